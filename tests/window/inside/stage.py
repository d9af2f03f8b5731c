"""Runs in Blender: sets the stage and reads the scene. A test's `window.python` can use every name here."""

import signal
import sys

import bpy
import numpy as np
from bpy_extras.object_utils import world_to_camera_view
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Vector

PACKAGE = "bl_ext.user_default.fishbone"
MESH = "Creature"


def set_preferences():
    """Leave out what changes the screen with time alone, or makes two separate clicks a double one."""
    view, system = bpy.context.preferences.view, bpy.context.preferences.system
    view.show_splash = view.show_tooltips = view.use_save_prompt = False
    view.smooth_view = 0
    bpy.context.preferences.filepaths.file_preview_type = "NONE"
    system.viewport_aa = "OFF"
    system.use_overlay_smooth_wire = system.use_edit_mode_smooth_wire = False
    bpy.context.preferences.inputs.mouse_double_click_time = 1
    # It warps the pointer during a drag, which would add to the driver's own moves.
    bpy.context.preferences.inputs.use_mouse_continuous = False


def main_window():
    return bpy.context.window_manager.windows[0]


def viewport():
    return next(area for area in main_window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next((each for each in viewport().regions if each.type == kind), None)


def in_viewport(kind="WINDOW"):
    return bpy.context.temp_override(window=main_window(), area=viewport(), region=region(kind))


def box(part):
    """Left, top, right and bottom of an area or region, in pixels from the screen's top left."""
    bottom = main_window().height - part.y
    return [part.x, bottom - part.height, part.x + part.width, bottom]


def on_screen(point):
    view = region("WINDOW")
    x, y = location_3d_to_region_2d(view, view.data, Vector(point))
    return [round(view.x + x), round(main_window().height - 1 - view.y - y)]


def in_camera(world_points):
    """Places (N, 2) in the render, from 0 at its bottom left to 1."""
    scene = bpy.context.scene
    return [world_to_camera_view(scene, scene.camera, Vector(point)).xy for point in world_points]


def busy():
    return [operator.bl_idname for operator in main_window().modal_operators]


def stepping():
    from bl_ext.user_default.fishbone.jobs import stepped_job

    return bool(stepped_job.running())


def catching_up():
    """Whether short work that a click began is still going on. Tests watch rigging, bakes and exports themselves."""
    if not (extension := sys.modules.get(PACKAGE)):
        return False
    jobs, motion = extension.jobs, extension.ui.motion_handlers
    if job := jobs.stepped_job.running():
        return job.stage not in ("Building the rig", "Bake", "Export")
    if jobs.guard.is_due(extension.ui.stepped._redo):
        return True
    is_moving = any("fishbone_areas" in obj for obj in bpy.context.scene.objects)
    return is_moving and jobs.guard.is_due(motion.catch_up) and not (motion._ready or busy())


def install(path):
    bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
    assert PACKAGE in bpy.context.preferences.addons, f"Blender {bpy.app.version_string} did not enable {path}"
    bpy.ops.wm.save_userpref()


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)


def show_alone(vertices, faces):
    """Make a y-up mesh the scene's one mesh, selected, and look at it from the side."""
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type != "CAMERA"])
    mesh = bpy.data.meshes.new(MESH)
    mesh.from_pydata([(x, -z, y) for x, y, z in vertices], [], faces, shade_flat=False)
    obj = bpy.data.objects.new(MESH, mesh)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    low, high = np.min(corners := points(), axis=0), np.max(corners, axis=0)
    space, size = viewport().spaces.active, np.linalg.norm(high - low)
    view, camera = space.region_3d, bpy.context.scene.camera
    view.view_rotation = Euler(np.radians([75, 0, 65])).to_quaternion()
    view.view_location, view.view_distance = (low + high) / 2, 1.5 * size
    camera.rotation_euler = view.view_rotation.to_euler()
    camera.location = view.view_location + view.view_rotation @ Vector((0, 0, 1.5 * size))
    camera.hide_set(True)
    # The grid is slow to draw in software, and the text and gizmos change although the scene does not.
    overlay = space.overlay
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = overlay.show_cursor = False
    overlay.show_text = space.show_gizmo_navigate = False


def points(name=MESH):
    """World positions (N, 3) of a mesh's vertices, as the viewport should show them."""
    evaluated = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    vertices = evaluated.to_mesh().vertices
    local = np.empty((len(vertices), 3), np.float32)
    vertices.foreach_get("co", local.ravel())
    evaluated.to_mesh_clear()
    return _moved(evaluated.matrix_world, local)


def handle_points(handle):
    """World positions (N, 3) of a handle's own points, or in Edit Mode of those that it shows."""
    return _moved(handle.matrix_world, np.array([point.co[:3] for point in handle.data.splines[-1].points]))


def frame_of_bend(branch):
    from bl_ext.user_default.fishbone.scene.rig.bend_frame import bend_frame

    return bend_frame(rig(), spine(branch), bpy.context.evaluated_depsgraph_get())


def select_alone(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj


def _moved(matrix, local):
    return local @ np.array(matrix)[:3, :3].T + np.array(matrix)[:3, 3]


def rig():
    """The scene's first rig, or None."""
    from bl_ext.user_default.fishbone.scene.rig.handles import find_rig

    return next(filter(None, map(find_rig, bpy.context.scene.objects)), None)


def spine(branch):
    return rig().branches[rig().branch_names.index(branch)]


def ribs(branch):
    from bl_ext.user_default.fishbone.scene.rig.limbs import ribs_of

    return [rig().ribs[rib] for rib in ribs_of(rig(), [rig().branch_names.index(branch)])]


def rest_points():
    """World positions (K, 3) of the spine's points at rest, the root first."""
    from bl_ext.user_default.fishbone.scene.rig.storage import rest_controls

    rest = rest_controls(rig()).spine
    return _moved(rig().rig_to_world(), rest.points[np.argsort(rest.parents >= 0, kind="stable")])


def flank():
    """A point of the body's surface that faces the eye, half-way between two ribs."""
    between = np.concatenate([handle_points(rib) for rib in ribs("body")[4:6]]).mean(axis=0)
    surface = points()
    return surface[np.linalg.norm(surface - between - (0.2, 0, 0.2), axis=1).argmin()]


def hold_next_worker():
    """Stop the next rigging job's process as it starts, so that the job lasts until `release_worker` on any machine."""

    def hold():
        if not (process := worker()):
            return 0
        process.send_signal(signal.SIGSTOP)

    bpy.app.timers.register(hold)


def release_worker():
    worker().send_signal(signal.SIGCONT)


def worker():
    from bl_ext.user_default.fishbone.jobs import rig_job

    return rig_job.running() and rig_job.running()._worker.process
