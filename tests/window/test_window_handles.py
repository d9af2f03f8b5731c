from math import radians

import numpy as np
import pytest
from desktop import wait_for
from steps import distance, lift_point, moving_the_mesh, redo, same, script, select, undo

TAIL = "handle_points(spine('tail'))"
BEND = "frame_of_bend('tail')"


def slider(window, name):
    return window.python("spine('tail')[name]", name=name)


def lengths(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def test_g_r_and_s_steer_a_spine(window):
    select(window, "tail")
    rest, tip = window.points(), np.array(window.on_screen(window.python(TAIL)[-1]))
    window.move(tip.tolist())
    window.press("g")
    with moving_the_mesh(window):
        window.move(np.add(tip, (-60, 0)).tolist())
    pulled = np.array(window.on_screen(window.python(f"{BEND}.points[-1]")))
    assert np.linalg.norm(pulled - tip - (-60, 0)) < 12
    window.press("Escape")
    assert same(window.points(), rest)

    for key, typed in (("r", "90"), ("s", "1.5")):
        window.press(key)
        window.type(typed)
    assert (slider(window, "twist"), slider(window, "stretch")) == pytest.approx((radians(90), 1.5))
    window.adjust("amount", 2)
    assert slider(window, "stretch") == pytest.approx(2)
    undo(window)
    window.press("alt+r")
    assert same(window.points(), rest)


def test_the_gizmo_moves_a_bend_along_its_branch(window):
    select(window, "tail")
    script(window, "fishbone.bend(angle=1)")
    points, along = window.python(f"{BEND}.points, {BEND}.along")
    start, middle = (np.array(window.on_screen(points[row])) for row in (0, len(points) // 2))
    window.move((start + 2).tolist())
    with moving_the_mesh(window):
        window.drag_at(start.tolist(), (middle - start).tolist())
    assert slider(window, "bend_anchor") == pytest.approx(along[len(points) // 2], abs=0.15)


def test_a_bent_spines_end_is_picked_on_the_limb_and_dragged_smoothly(window):
    select(window, "tail")
    script(window, "fishbone.bend(angle=1.5)")
    bent, drawn = window.points(), np.array(window.python(f"{BEND}.points"))
    window.point_at_view()
    window.press("Tab")
    assert same(np.array(window.python(TAIL)), drawn)
    lift_point(window, drawn[-1], -0.2)
    moved, points = window.points(), np.array(window.python(TAIL))
    assert distance(points[-1:], drawn[-1:] - (0, 0, 0.2)) < 0.05
    np.testing.assert_allclose(lengths(points), lengths(drawn), atol=1e-4)

    window.press("g")
    with moving_the_mesh(window):
        window.move(np.add(window.on_screen(drawn[-1]), (-40, 0)).tolist())
    window.press("Escape")
    assert same(window.points(), moved)
    undo(window)
    assert same(window.points(), bent)
    redo(window)

    window.press("e")
    wait_for(lambda: window.python("busy()"), "the extrusion")
    window.move(window.on_screen(drawn[-3]))
    window.python("import time; time.sleep(0.1)")
    assert len(window.python(TAIL)) == len(drawn) + 1
    window.press("Return")
    window.wait_until(f"len({TAIL}) == count", count=len(drawn))
    window.press("Escape")
    window.press("Tab")
    assert same(window.points(), moved) and slider(window, "bend") == 1.5


def test_undo_gives_back_a_reshape_that_a_moved_point_took_in(window):
    script(window, "fishbone.reshape(rib=3, template='STAR')")
    script(window, "object.select_all(action='DESELECT'); select_alone(rig().ribs[3])")
    starred = window.points()
    window.point_at_view()
    window.press("Tab")
    outline = np.array(window.python("handle_points(rig().ribs[3])"))
    lift_point(window, outline[outline[:, 2].argmax()], 0.2)
    lifted = np.array(window.python("handle_points(rig().ribs[3])")) - outline
    assert np.sort(np.linalg.norm(lifted, axis=1))[-2:] == pytest.approx([0, 0.2], abs=1e-4)
    undo(window)
    assert same(window.points(), starred) and window.python("rig().ribs[3]['blend']") == 1
