"""The wire that stands for the rest spine during Edit Rest: one vertex for each node, then those extruded."""

from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core import Array, FishboneError, RigData, move, swing
from ..data.attributes import read_array
from ..data.modes import leave_mode
from .bake_record import bake_of
from .handles import OWNER, ROLE, BlenderRig
from .skin import rig_modifiers
from .storage import rest_controls

GUIDE = "rest_guide"  # in the rig's record while Edit Rest lasts
FRAME = "fishbone_frame"  # on the wire: its matrix when it was made


class Wire(NamedTuple):
    """points (n, 3) in rig space, of which an unmoved one is exact; edges (e, 2); and the selected points."""

    points: Array
    edges: Array
    selected: list[int]
    mirrors: bool


def is_editing_rest(blender_rig: BlenderRig) -> bool:
    return GUIDE in blender_rig.record


def open_guide(context: Any, blender_rig: BlenderRig, mirrors: bool = True) -> None:
    """Show the meshes at rest, hide the handles, and enter Edit Mode on the wire."""
    blender_rig.check_editable()
    rig = rest_controls(blender_rig)
    spine, (frame, places) = rig.spine, _wire_space(blender_rig, rig)
    leave_mode(context)
    name, children = f"{blender_rig.armature.name} Rest", np.flatnonzero(spine.parents >= 0)
    guide = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    edges = np.c_[children, spine.parents[children]]
    guide.data.from_pydata(places.tolist(), edges.tolist(), [])
    guide.matrix_basis, guide.data.use_mirror_x = frame.T.tolist(), mirrors and rig.mirror is not None
    for elements in (guide.data.vertices, guide.data.edges):
        elements.foreach_set("select", [False] * len(elements))
    guide[OWNER], guide[ROLE], guide.parent = blender_rig.armature, "helper", blender_rig.armature
    guide[FRAME] = np.array(guide.matrix_basis, float).ravel().tolist()  # as Blender rounds it
    guide.show_in_front = guide.hide_render = True
    context.scene.collection.objects.link(guide)
    blender_rig.record[GUIDE] = guide
    for obj in context.selected_objects:
        obj.select_set(False)
    _show_pose(blender_rig, False)
    guide.select_set(True)
    context.view_layer.objects.active = guide
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="VERT")


def close_guide(context: Any, blender_rig: BlenderRig) -> None:
    """End Edit Rest, if it is going on, and forget the wire's moves."""
    if not is_editing_rest(blender_rig):
        return
    leave_mode(context)
    guide = blender_rig.record[GUIDE]
    del blender_rig.record[GUIDE]
    if guide:
        bpy.data.batch_remove([guide, guide.data])
    _show_pose(blender_rig, True)
    context.view_layer.update()
    if mesh := next((mesh for mesh in blender_rig.scene_meshes if mesh.visible_get()), None):
        mesh.select_set(True)
        context.view_layer.objects.active = mesh


def read_guide(blender_rig: BlenderRig) -> Wire:
    guide, rig = blender_rig.record[GUIDE], rest_controls(blender_rig)
    rest = rig.spine.points
    if guide:
        guide.update_from_editmode()
    if not guide or len(guide.data.vertices) < len(rest):
        raise FishboneError("Points of the rest spine were added or deleted; undo that, or cancel Edit Rest.")
    if FRAME not in guide:
        raise FishboneError("Edit Rest was begun with an older Fishbone; cancel it, and begin again.")
    mesh, matrix = guide.data, np.array(guide.matrix_basis, float)
    places = move(matrix, read_array(mesh.vertices, "co", 3).astype(float))
    points, begun = places + blender_rig.record["origin"], np.reshape(guide[FRAME], (4, 4))
    points[: len(rest)] = rest + (places[: len(rest)] - move(begun, _wire_space(blender_rig, rig)[1].astype(float)))
    selected = np.flatnonzero(read_array(mesh.vertices, "select", dtype=bool)).tolist()
    return Wire(points, read_array(mesh.edges, "vertices", 2, np.int32), selected, mesh.use_mirror_x)


def _wire_space(blender_rig: BlenderRig, rig: RigData) -> tuple[Array, Array]:
    """The wire's matrix (4, 4), and the nodes (K, 3) in it. Blender's own mirror needs the rig's to be at x = 0."""
    frame, origin = np.eye(4), np.array(blender_rig.record["origin"])
    if rig.mirror is not None:
        normal = rig.mirror[:3]
        frame[:3, :3] = swing(np.eye(3)[0], normal if normal[0] >= 0 else -normal)
        frame[:3, 3] = (rig.mirror[3] - origin @ normal) * normal
    return frame, move(np.linalg.inv(frame), rig.spine.points - origin).astype(np.float32)


def _show_pose(blender_rig: BlenderRig, shown: bool) -> None:
    if blender_rig.collection:
        blender_rig.collection.hide_viewport = not shown
    for obj in filter(None, blender_rig.meshes):
        for modifier in rig_modifiers(obj, blender_rig):
            modifier.show_viewport = shown and not bake_of(obj)
