"""From a dragged handle back to sliders and hand moves."""

from copy import deepcopy

import numpy as np
import pytest
from known_rigs import cross_rig, tube_rig

from fishbone_core import Bend, Drag, Grow, Reshape, Stretch, Twist
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.edits.rib_shapes import shaped_points
from fishbone_core.edits.steering import (
    bend_axes,
    free_ends,
    move_posed_nodes,
    move_shaped_points,
    posed_nodes,
    pulled_bend,
)
from fishbone_core.geometry.vectors import length, rotate, rotation_about, unit

POSER = Poser(cross_rig())
CHAINS = POSER.chains
POSE = [
    Bend(0, 1.0, direction=0.4),
    Twist(0, 1.0),
    Grow(0, 0.7),
    Grow(1, 1.5),
    Stretch(1, 1.6, anchor=0.4),
    Bend(1, -1.2, direction=2.0, anchor=0.2),
]
TIP = np.flatnonzero(CHAINS.branch == 1)[-1]


@pytest.mark.parametrize("branch", [0, 1])
def test_posed_nodes_go_exactly_where_they_are_moved(branch):
    sliders = apply_edits(POSER, POSE).spine
    before = posed_nodes(CHAINS, sliders, branch)
    moves = np.random.default_rng(0).uniform(-0.1, 0.1, before.shape)
    move_posed_nodes(CHAINS, sliders, branch, moves)
    np.testing.assert_allclose(posed_nodes(CHAINS, sliders, branch), before + moves, atol=1e-10)


@pytest.mark.parametrize(("angle", "direction"), [(0.3, 2.5), (-2.0, 1.0), (-1.21, 2.0)])
def test_a_pull_finds_the_bend_that_ends_there(angle, direction):
    sliders = apply_edits(POSER, POSE).spine
    bent = deepcopy(sliders)
    bent.bend[1], bent.bend_direction[1] = angle, direction
    offset = posed_nodes(CHAINS, bent, 1)[-1] - posed_nodes(CHAINS, sliders, 1)[-1]
    assert pulled_bend(CHAINS, sliders, TIP, offset) == pytest.approx((angle, direction), abs=2e-3)
    assert pulled_bend(CHAINS, sliders, TIP, np.zeros(3)) == (-1.2, 2.0)


def test_pulling_an_end_inward_curls_its_branch():
    sliders = apply_edits(POSER, []).spine
    base, *_, tip = posed_nodes(CHAINS, sliders, 1)
    sliders.bend[1], sliders.bend_direction[1] = pulled_bend(CHAINS, sliders, TIP, (base - tip) * 0.4)
    assert 0.55 < (posed_nodes(CHAINS, sliders, 1)[-1] - base) @ (tip - base) / length(tip - base) ** 2 < 0.75


def test_an_end_comes_as_near_as_it_can_to_a_goal_out_of_reach():
    sliders = apply_edits(POSER, []).spine
    goal = posed_nodes(CHAINS, sliders, 1)[-1] + (1, 0, 1)
    angle, direction = pulled_bend(CHAINS, sliders, TIP, np.array([1.0, 0, 1]))
    ends = [
        posed_nodes(CHAINS, apply_edits(POSER, [Bend(1, angle + more, direction=direction)]).spine, 1)[-1]
        for more in (-0.01, 0, 0.01)
    ]
    assert length(ends - goal).argmin() == 1


def test_a_bend_and_its_direction_turn_about_their_axes():
    edges = np.diff(posed_nodes(CHAINS, apply_edits(POSER, [Bend(2, 1.0, direction=0.3)]).spine, 2), axis=0)
    axis, swivel = bend_axes(CHAINS, 2, 0.3)
    np.testing.assert_allclose(unit(np.cross(edges[0], edges[1])), axis, atol=1e-12)
    turned = rotate(rotation_about(swivel, np.array(0.5)), axis)
    np.testing.assert_allclose(bend_axes(CHAINS, 2, 0.8)[0], turned, atol=1e-12)


@pytest.mark.parametrize(("root", "ends"), [(0, [8]), (1, [8]), (3, [8, 0]), (5, [0, 8]), (8, [0])])
def test_a_body_is_pulled_by_the_ends_that_are_far_from_its_root(root, ends):
    assert free_ends(Poser(tube_rig(root)).chains, 0) == ends


@pytest.mark.parametrize(("blend", "left"), [(0, 0), (0.5, 0.5), (1, 0)])
def test_a_reshaped_ribs_points_go_where_they_are_moved(blend, left):
    ribs = apply_edits(POSER, [Reshape(2, "square", blend), Drag(2, (0.1, 0, 0.1))]).ribs
    before = shaped_points(POSER.ribs, ribs)[2]
    moves = np.zeros_like(before)
    moves[5] = 0.3 * before[5] + (0, 0.02, 0.03)
    move_shaped_points(POSER.ribs, ribs, 2, moves, keep_blend=False)
    np.testing.assert_allclose(shaped_points(POSER.ribs, ribs)[2], before + moves, atol=1e-12)
    assert ribs.blend[2] == left


def test_under_a_blend_that_must_stay_a_point_slides_along_the_outline():
    ribs = apply_edits(POSER, [Reshape(2, "circle", 1)]).ribs
    before = shaped_points(POSER.ribs, ribs)[2]
    moves = np.zeros_like(before)
    moves[5] = (before[6] - before[5]) / 2
    move_shaped_points(POSER.ribs, ribs, 2, moves, keep_blend=True)
    assert ribs.blend[2] == 1
    assert length(shaped_points(POSER.ribs, ribs)[2] - before - moves).max() < 0.1 * length(moves[5])
