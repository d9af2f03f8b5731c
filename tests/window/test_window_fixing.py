"""The Fix tab. The creature faces -y, and shows the eye its left side."""

import numpy as np
import pytest
from desktop import wait_for
from driver import differ
from steps import redo, script, select, undo

TIPS = "[tip.at for tip in rig().settings.tips]"
NAMES = "rig().branch_names"
TAIL_TIP = (0, 1.17, 1.5)


def choose(window, menu, number):
    """Open a menu of the sidebar, and take an entry by its turn."""
    window.click_at(window.find(menu))
    window.press(str(number))


def test_add_limb_takes_click_after_click_each_an_undo_step(window):
    window.point_at_view()
    count, idle = len(window.python(NAMES)), window.status_bar()
    flank = np.array(window.python("flank()"))
    window.click("Add Limb")
    assert differ(window.status_bar(), idle)
    window.click_at(window.on_screen((0, 0, 2)))
    assert window.python("worker()") is None, "A click beside the mesh started a job"

    with window.changing_the_view():
        window.click_at(window.on_screen(flank))
        window.wait_until(f"len({TIPS}) == 1")
    assert window.python(TIPS)[0] == pytest.approx(flank, abs=0.03)
    assert len(window.python(NAMES)) == count + 1

    # A click during a job joins it, and ending the tool loses neither.
    window.python("hold_next_worker()")
    window.click_at(window.on_screen(TAIL_TIP))
    window.python("hold_next_worker()")
    window.click_at(window.on_screen((0.17, -0.45, 0.06)))
    window.press("Escape")
    window.python("release_worker()")
    window.wait_until_done()
    assert len(window.python(TIPS)) == 3
    assert "Tip of tail" in window.text()

    undo(window)
    assert len(window.python(TIPS)) == 1
    undo(window)
    assert (window.python(TIPS), len(window.python(NAMES))) == ([], count)
    redo(window)
    window.click("fishbone.remove_correction", index=0)
    window.wait_until_done()
    assert (window.python(TIPS), len(window.python(NAMES))) == ([], count)


def test_add_as_marks_both_sides_of_a_posed_mesh(window):
    rest, flank = window.points(), window.python("flank()")
    script(window, "fishbone.bend(branch=0, angle=0.8)")
    window.python("with in_viewport(): rig().meshes[0].select_set(True)")
    posed = window.points()[np.linalg.norm(rest - flank, axis=1).argmin()]
    window.click("mirror")
    choose(window, "Add As", 9)  # Arm; an ear here would move the base of the head
    window.click_at(window.on_screen(posed))
    window.desktop.xdotool("click", 3)
    window.wait_until_done()
    window.click("mirror")
    left, right = window.python("[(tip.at, tip.role) for tip in rig().settings.tips]")
    assert left == [pytest.approx(flank, abs=0.03), "arm"]
    assert right == [pytest.approx(np.multiply(flank, (-1, 1, 1)), abs=0.03), "arm"]
    assert window.python("rig().branches[0]['bend']") == pytest.approx(0.8)


def test_flip_front_set_role_and_set_side(window):
    select(window, "tail")
    choose(window, "Set Role", 3)  # Head, Jaw, Ear
    window.wait_until_done()
    assert "tail" not in window.python(NAMES)
    window.python(
        "with in_viewport(): bpy.ops.fishbone.select(branch=rig().tip_branches[0], handles='SPINE')",
    )
    choose(window, "Set Side", 2)
    window.wait_until_done()
    assert window.python("[(tip.role, tip.side) for tip in rig().settings.tips]") == [["ear", "R"]]
    window.click("Flip Front")
    window.wait_until_done()
    assert "Faces +Y" in window.text()


def test_ride_along_takes_a_click_or_the_selection(bare_window):
    window, ball = bare_window, (0.35, 0, 0.9)
    window.python(
        """
        with in_viewport():
            bpy.ops.mesh.primitive_ico_sphere_add(radius=0.2, location=ball)
            bpy.data.objects[MESH].select_set(True)
        """,
        ball=ball,
    )
    script(window, "fishbone.rig()")
    window.point_at_view()
    idle = window.status_bar()
    window.click("Ride Along")
    window.press("Escape")
    assert not window.python("busy()")
    window.point_at_view()
    wait_for(lambda: not differ(window.status_bar(), idle), "the status bar to clear")

    window.click("Ride Along")
    window.click_at(window.on_screen(ball))
    window.press("Escape")
    window.wait_until_done()
    assert "Icosphere rides along" in window.text()
    undo(window)
    assert "rides along" not in window.text()

    window.python("bpy.data.objects[MESH].select_set(False)")
    window.click("fishbone.ride_along", selected=True)
    window.wait_until_done()
    assert "Icosphere rides along" in window.text()
