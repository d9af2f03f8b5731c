from math import radians

import numpy as np
import pytest
from desktop import wait_for
from driver import differ
from steps import (
    MOVED,
    distance,
    go_to_frame,
    lift_tail_tip,
    moving_the_mesh,
    playing,
    redo,
    same,
    script,
    select,
    shape_on,
    undo,
)

BEND = "spine('tail')['bend']"


def sides_moved(window, rest):
    """The signs of x on which the creature has moved."""
    return {*np.sign(rest[np.linalg.norm(window.points() - rest, axis=1) > MOVED, 0])}


@pytest.mark.parametrize(
    "button", ["Bend", "Twist", "Stretch", "Thicken", "Scale by Axis", "Move", "Rotate", "Drag", "Reshape"]
)
def test_a_button_shows_its_edit_at_once(window, button):
    select(window, "body")
    with moving_the_mesh(window):
        window.click(button)


def test_the_redo_panel_changes_a_bend_that_is_then_undone_in_one_step(window):
    select(window, "tail")
    rest, straight = window.points(), window.view()
    window.click("Bend")
    with moving_the_mesh(window):
        window.adjust("angle", 100)
    assert window.python(BEND) == pytest.approx(radians(100))
    with moving_the_mesh(window):
        window.drag_at(window.find_in_redo_panel("angle"), (-40, 0))
    assert window.python(BEND) < radians(100)
    bent = window.points()
    undo(window)
    assert same(window.points(), rest)
    assert not differ(window.view(), straight)
    redo(window)
    assert same(window.points(), bent)


def test_the_redo_panel_sets_a_slider_that_is_keyed(window):
    select(window, "tail")
    script(window, "fishbone.bend(angle=0.3)")
    script(window, "fishbone.key_pose()")
    angles = {2: 100, 3: -60}
    for angle in angles.values():
        # By the key, whose undo step makes the redo panel play the pose's keys again. A script's does not.
        window.point_at_view()
        window.press("Right")
        window.click("Bend")
        with moving_the_mesh(window):
            window.adjust("angle", angle)
        window.click("Key Pose")
    for frame, angle in angles.items():
        go_to_frame(window, frame)
        assert window.python(BEND) == pytest.approx(radians(angle))


def test_mirror_edits_both_legs(window):
    rest = window.points()
    select(window, "front_leg.L", "RIBS")
    window.click("Mirror")
    with moving_the_mesh(window):
        window.click("Drag")
    assert sides_moved(window, rest) >= {-1, 1}


def test_a_bend_is_copied_to_the_other_side_and_reset(window):
    rest = window.points()
    select(window, "ear.L")
    script(window, "fishbone.bend()")
    assert sides_moved(window, rest) == {1}
    with moving_the_mesh(window):
        window.click("Copy to Other Side")
    assert sides_moved(window, rest) == {-1, 1}
    with moving_the_mesh(window):
        window.click("fishbone.reset", scope="SELECTED")
    assert sides_moved(window, rest) == {-1}
    select(window, "ear.R", "RIBS")
    with moving_the_mesh(window):
        window.click("fishbone.reset", scope="BRANCH")
    assert same(window.points(), rest)


def test_points_that_are_keyed_in_edit_mode_play(window):
    select(window, "body")
    script(window, "fishbone.bend(angle=0.2)")
    window.click("Key Pose")
    first = window.points()
    go_to_frame(window, 21)
    lift_tail_tip(window, 0.3)
    window.click("Key Pose")
    window.point_at_view()
    window.press("Tab")
    last = window.points()
    assert distance(first, last) > 0.2
    assert same(shape_on(window, 21), last)
    assert same(shape_on(window, 1), first)
    start = window.view()
    with playing(window):
        wait_for(lambda: differ(window.view(), start), "the keys to play")


def test_a_pose_is_saved_reset_and_loaded_with_the_handles_hidden(window, tmp_path):
    rest = window.points()
    select(window, "tail")
    script(window, "fishbone.bend()")
    with window.changing_the_view():
        window.click("Handles")
    posed, picture = window.points(), window.view()
    window.click("Save Pose...")
    window.choose_file(tmp_path / "pose.json")
    with moving_the_mesh(window):
        window.click("fishbone.reset", scope="ALL")
    assert same(window.points(), rest)
    window.click("Load Pose...")
    window.choose_file(tmp_path / "pose.json")
    assert not differ(window.view(), picture)
    assert same(window.points(), posed)
