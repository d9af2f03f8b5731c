import numpy as np
from steps import MOVED, distance, moving_the_mesh, same, script, shape_on, undo


def test_walk_loops_follows_its_redo_panel_and_is_one_undo_step(window):
    rest = window.points()
    assert "Fly" not in {control["label"] for control in window.controls()}
    with moving_the_mesh(window):
        window.click("Walk")
    with moving_the_mesh(window):
        window.adjust("stride", 0.5)
    first = window.points()
    assert distance(shape_on(window, 7), first) > MOVED
    assert np.allclose(shape_on(window, 25), first, atol=1e-4)
    undo(window)
    assert same(window.points(), rest)
    assert not window.python("len(bpy.data.actions)")

    script(window, "curve.primitive_bezier_curve_add(radius=0.5, location=(0, 1, 0))")
    window.python("bpy.context.view_layer.objects.active = bpy.data.objects[MESH]")
    window.click_at(window.find("FISHBONE_MT_follow_path"))
    window.press("Down", "Return")
    window.wait_until("len(bpy.data.actions) and not stepping()")
    assert shape_on(window, 24).mean(axis=0)[1] > 0.7
