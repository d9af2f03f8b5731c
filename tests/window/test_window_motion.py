import numpy as np
from desktop import wait_for
from driver import differ
from PIL import Image
from scipy import ndimage
from steps import MOVED, distance, go_to_frame, moving_the_mesh, playing, same, script, select, shape_on

MOTION = "bpy.data.objects[MESH].fishbone_motion"


def test_wind_plays_and_follows_a_dial(window):
    rest = window.points()
    window.click("Wind")
    start = window.view()
    with playing(window):
        wait_for(lambda: differ(window.view(), start), "the wind to show")
    go_to_frame(window, 15)
    with moving_the_mesh(window):
        window.drag("Stiffness", -60)
    with moving_the_mesh(window):
        window.click("Off")
    assert same(window.points(), rest)


def test_each_preset_shows_on_the_present_frame(window):
    go_to_frame(window, 10)
    with moving_the_mesh(window):
        window.click("Droop")
    for preset in ("Jiggle", "Tail"):
        window.click(preset)
        assert window.python(f"{MOTION}.preset") == preset.upper()


def test_a_poke_lands_where_the_mesh_is_clicked(window):
    rest, flank = window.points(), window.python("flank()")
    window.click("Poke")
    window.point_at_view()
    window.press("Escape")
    assert not window.python("busy()")

    window.click("Poke")
    window.click_at(window.on_screen((0, 0, 2)))
    assert window.python("busy()"), "A click beside the mesh ended the tool"
    window.click_at(window.on_screen(flank))
    assert not window.python("busy()")
    assert (
        np.linalg.norm(np.subtract(window.python("bpy.context.window_manager.operators[-1].properties.point"), flank))
        < 0.02
    )
    assert distance(shape_on(window, 4), rest) > MOVED
    with moving_the_mesh(window):
        window.click("fishbone.clear_pokes")
    assert same(window.points(), rest)


def test_pins_dials_and_colliders_show_at_once(window):
    script(window, "fishbone.preset(name='DROOP')")
    select(window, "tail")
    free = shape_on(window, 10)
    with moving_the_mesh(window):
        window.click("Pin")
    with moving_the_mesh(window):
        window.click("Unpin")
    script(window, "fishbone.pin(action='PIN')")
    with moving_the_mesh(window):
        window.click("Unpin All")
    window.click("Own Droop")
    with moving_the_mesh(window):
        window.enter(window.python("next(name for name in spine('tail').keys() if 'droop' in name)"), 0)
    with moving_the_mesh(window):
        window.click("fishbone.override", dial="DROOP", clear=True)
    assert same(window.points(), free)

    window.python(
        """
        with in_viewport():
            bpy.ops.mesh.primitive_uv_sphere_add(radius=0.3, location=handle_points(spine('tail'))[-2])
        bpy.context.view_layer.objects.active = bpy.data.objects[MESH]
        """
    )
    with moving_the_mesh(window):
        window.click("Add Selected as Colliders")
    with moving_the_mesh(window):
        window.click("fishbone.remove_collider")
    window.python("bpy.context.scene.frame_end = 12")
    window.click("Update Simulation")
    assert same(window.points(), free)


def test_a_rendered_animation_shows_the_motion(window, tmp_path):
    script(window, "fishbone.preset(name='WIND')")
    window.python(
        """
        scene = bpy.context.scene
        scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "OFF"
        scene.render.resolution_x, scene.render.resolution_y, scene.render.film_transparent = 320, 240, True
        scene.render.filepath, scene.frame_end, scene.frame_step = path, 21, 10
        bpy.context.preferences.view.render_display_type = "NONE"
        """,
        path=tmp_path / "frame-##",
    )
    window.press("ctrl+F12")
    wait_for((tmp_path / "frame-21.png").exists, "the last frame")
    window.wait_until("not bpy.app.is_job_running('RENDER')")
    outlines = {frame: np.asarray(Image.open(tmp_path / f"frame-{frame:02}.png"))[..., 3] > 0 for frame in (1, 11, 21)}
    assert (outlines[1] != outlines[21]).sum() > 50
    for frame, outline in outlines.items():
        go_to_frame(window, frame)
        places = np.array(window.python("in_camera(points())")) * outline.shape[::-1]
        columns, rows = places.astype(int).T
        # Every vertex of that frame lies on the rendered shape, to a pixel.
        assert ndimage.binary_dilation(outline[::-1], np.ones((3, 3)))[rows, columns].mean() > 0.999
