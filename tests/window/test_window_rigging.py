import pytest
from desktop import wait_for
from driver import differ
from steps import click_rib, lift_tail_tip, moving_the_mesh, redo, same, script, select, undo

OBJECTS = "sorted(obj.name for obj in bpy.context.scene.objects)"


def start_rigging(window):
    window.python("hold_next_worker()")
    window.click("Rig with Fishbone")
    assert window.python("busy()") == ["FISHBONE_OT_rig"]


def test_a_click_rigs_in_the_background_as_one_undo_step(bare_window):
    window = bare_window
    objects, rest = window.python(OBJECTS), window.points()
    start_rigging(window)
    with window.changing_the_view():
        window.drag_at(window.on_screen((0, 0, 0)), (30, 0), button=2)
    bare = window.view()
    window.python("release_worker()")
    window.wait_until_done()
    assert differ(bare, window.view())
    rigged = window.python(OBJECTS)
    assert "4 Legs" in window.text()
    assert same(window.points(), rest)

    undo(window)
    assert window.python(OBJECTS) == objects
    assert not differ(window.view(), bare)
    redo(window)
    assert window.python(OBJECTS) == rigged
    assert differ(window.view(), bare)
    window.click("Remove Rig")
    assert window.python(OBJECTS) == objects
    assert not differ(window.view(), bare)


@pytest.mark.parametrize("way", ["key", "button"])
def test_cancelling_leaves_no_rig_and_no_progress(bare_window, way):
    window = bare_window
    objects, idle = window.python(OBJECTS), window.status_bar()
    start_rigging(window)
    window.wait_until("worker() is not None")
    window.point_at_view()
    assert differ(window.status_bar(), idle)
    if way == "key":
        window.press("Escape")
    else:
        window.click("fishbone.cancel")
    window.wait_until_done()
    assert window.python("worker()") is None
    assert window.python(OBJECTS) == objects
    assert "Rig with Fishbone" in window.text()
    window.point_at_view()
    wait_for(lambda: not differ(window.status_bar(), idle), "the status bar to clear")


def test_handles_are_moved_in_the_viewport_and_undone(window):
    rest = window.points()
    rib = click_rib(window, "body", 3)
    with moving_the_mesh(window):
        window.press("s")
        window.type("1.5")
    assert window.python("bpy.data.objects[rib].scale", rib=rib) == pytest.approx([1.5] * 3)
    undo(window)
    assert same(window.points(), rest)

    with moving_the_mesh(window):
        lift_tail_tip(window, 0.3)
    # The tip's vertices follow the next point a little.
    assert 0.15 < (window.points() - rest)[:, 2].max() < 0.301


def test_rerig_with_more_detail_keeps_the_pose(window):
    select(window, "tail")
    script(window, "fishbone.bend(angle=1)")
    ribs, bent = window.python("len(rig().ribs)"), window.points()
    window.enter("Detail", 2)
    with window.changing_the_view():
        window.click("Re-rig")
        window.wait_until_done()
    assert window.python("len(rig().ribs)") > 1.5 * ribs
    assert window.python("spine('tail')['bend']") == pytest.approx(1)
    assert abs(window.points() - bent).max() < 0.1
    undo(window)
    assert window.python("len(rig().ribs)") == ribs
    assert same(window.points(), bent)


def test_a_deleted_rib_is_repaired(window):
    whole = window.python(OBJECTS)
    rib = click_rib(window, "body", 3)
    window.press("Delete")
    assert rib not in window.python(OBJECTS)
    assert "needs repair" in window.text()
    window.click_at(window.on_screen(window.python("flank()")))
    with window.changing_the_view():
        window.click("Repair Handles")
    assert window.python(OBJECTS) == whole
    assert "needs repair" not in window.text()


def test_a_duplicate_gets_its_own_rig(window):
    window.press("shift+d", "z")
    window.type("1")
    with window.changing_the_view():
        window.click("Give Copy Its Own Rig")
    assert window.python("sum(obj.type == 'ARMATURE' for obj in bpy.context.scene.objects)") == 2


def test_a_deleted_modifier_is_restored(window):
    select(window, "tail")
    script(window, "fishbone.bend()")
    bent = window.points()
    window.python("bpy.data.objects[MESH].modifiers.clear()")
    with moving_the_mesh(window):
        window.click("Restore Modifiers")
    assert same(window.points(), bent)


def test_a_coarse_mesh_is_subdivided(bare_window):
    window = bare_window
    script(window, "object.delete()")
    script(window, "mesh.primitive_cylinder_add(vertices=6, radius=0.2); bpy.context.object.name = MESH")
    script(window, "fishbone.rig()")
    coarse = len(window.points())
    window.click("Subdivide and Re-rig")
    window.wait_until_done()
    assert len(window.points()) > 4 * coarse
    assert "too few vertices" not in window.text()
