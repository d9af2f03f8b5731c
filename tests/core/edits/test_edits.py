"""Edits against answers known from geometry. The tube runs from y = 0 to 4 with a node every 0.5."""

from dataclasses import replace

import numpy as np
import pytest
from known_rigs import RADIUS, SHOULDER, X, Y, Z, cross_rig, tube_rig
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from fishbone_core import (
    Bend,
    Drag,
    FishboneError,
    MoveNodes,
    MoveRibPoints,
    Reshape,
    Rotate,
    Scale,
    Stretch,
    Translate,
    Twist,
    extract,
)
from fishbone_core.samples.creature import creature

TUBE, MIDDLE_ROOTED, CROSS = tube_rig(), tube_rig(root=4), cross_rig()
HEIGHT = TUBE.vertices[:, 1]
FIT = 1e-3 * RADIUS  # the ridge in a rib's affine fit
WAVE = 0.1 * np.sin(np.arange(27.0)).reshape(9, 3)
ONE_OF_EACH = [
    MoveRibPoints(2, 0.02 * np.sin(np.arange(96.0)).reshape(32, 3)),
    Reshape(3, "star", 0.7),
    Drag(3, (0.1, 0, 0.2), at=0.3),
    Scale([3, 4], (1.5, 0.8, 1)),
    Rotate(4, (0.2, 0.1, 0.5)),
    Translate(5, (0.1, 0.1, 0)),
    MoveNodes(0, WAVE, np.linspace(0, 0.5, 9)),
    Stretch(0, 1.3),
    Twist(0, 0.8),
    Bend(0, 1.1, direction=0.4),
]


def ring(height):
    return np.isclose(HEIGHT, height) & (radii(TUBE.vertices) > 0)


def radii(points):
    return np.hypot(points[:, 0], points[:, 2])


def turned(points, axis, angles):
    return Rotation.from_rotvec(np.multiply.outer(angles, axis)).apply(points)


def edge_lengths(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def assert_same_pose(first, second, rig=TUBE, atol=1e-9):
    assert_allclose(rig.pose(first).vertices, rig.pose(second).vertices, atol=atol)


@pytest.mark.parametrize(
    "edits", [[], [Scale(1), Translate(1), Rotate(1), Drag(1), Stretch(0), Twist(0), Bend(1), MoveNodes(0)]]
)
def test_the_rest_pose_is_the_identity(edits):
    pose = CROSS.pose(edits)
    assert_allclose(pose.vertices, CROSS.vertices, atol=1e-12)
    assert_allclose(pose.spine.points, CROSS.spine.points, atol=1e-12)
    assert_allclose([rib.points for rib in pose.ribs], [rib.points for rib in CROSS.ribs], atol=1e-12)


def test_posing_leaves_the_rig_and_later_poses_alone():
    rig = tube_rig()
    first = rig.pose(ONE_OF_EACH).vertices
    assert_allclose(rig.pose().vertices, TUBE.vertices, atol=1e-12)
    assert np.array_equal(rig.pose(ONE_OF_EACH).vertices, first)


def test_scale_thickens_its_ring_and_fades_to_the_next_ribs():
    posed = TUBE.pose([Scale(4, 2.0)]).vertices
    assert_allclose(radii(posed), radii(TUBE.vertices) * (1 + np.maximum(1 - np.abs(HEIGHT - 2) / 0.5, 0)), atol=FIT)
    assert_allclose(posed[:, 1], HEIGHT, atol=1e-12)


def test_scale_by_axis_uses_the_ribs_own_axes():
    assert_allclose(TUBE.pose([Scale("body", (2, 0.5, 1))]).vertices, TUBE.vertices * [0.5, 1, 2], atol=FIT)


def test_falloff_is_a_cosine_that_stays_on_the_branch():
    pose = CROSS.pose([Translate(7, Z, falloff=2)])
    assert_allclose([rib.centre[2] for rib in pose.ribs], [0] * 5 + [0.25, 0.75, 1, 0.75] + [0] * 10, atol=1e-12)


def test_translate_is_in_rig_space_and_the_spine_follows():
    offset = np.array([0.3, 0.1, -0.2])
    pose = TUBE.pose([Translate(4, offset)])
    assert_allclose(pose.vertices[ring(2)], TUBE.vertices[ring(2)] + offset, atol=1e-12)
    assert_allclose(pose.spine.points - TUBE.spine.points, np.outer(np.arange(9) == 4, offset), atol=1e-12)


@pytest.mark.parametrize(("angle", "axis"), [(0.7, Y), ((0.7, 0, 0), Z), ((0, 0.7, 0), X)])
def test_rotate_turns_a_ring_about_its_centre(angle, axis):
    expected = turned(TUBE.vertices[ring(2)] - 2 * Y, axis, 0.7) + 2 * Y
    assert_allclose(TUBE.pose([Rotate(4, angle)]).vertices[ring(2)], expected, atol=FIT)


def test_rotations_compose_in_order():
    expected = turned(turned(TUBE.ribs[4].points - 2 * Y, Y, 0.9), Z, 0.5) + 2 * Y
    assert_allclose(TUBE.pose([Rotate(4, 0.9), Rotate(4, (0.5, 0, 0))]).ribs[4].points, expected, atol=1e-12)


@pytest.mark.parametrize(("at", "side"), [(0.0, Z), (0.25, X), (1.0, Z)])
def test_drag_pulls_one_side_with_a_gaussian(at, side):
    moved = TUBE.pose([Drag(4, 0.2 * side, at=at, width=0.1)]).vertices - TUBE.vertices
    away = np.arccos(np.clip(TUBE.vertices[ring(2)] @ side / RADIUS, -1, 1)) / (2 * np.pi)
    assert_allclose(moved[ring(2)], np.outer(0.2 * np.exp(-0.5 * (away / 0.1) ** 2), side), atol=1e-7)


@pytest.mark.parametrize("template", ["square", [(3, 3), (5, 3), (5, 5), (3, 5)]])
def test_reshape_makes_a_square_of_the_same_mean_radius(template):
    square = TUBE.pose([Reshape(4, template)]).vertices[ring(2)]
    half_side = RADIUS * np.pi / (4 * np.arcsinh(1))
    assert_allclose(np.abs(square[:, ::2]).max(axis=1), half_side, rtol=2e-3)
    halfway = TUBE.pose([Reshape(4, template, 0.5)]).vertices[ring(2)]
    assert_allclose(halfway, (square + TUBE.vertices[ring(2)]) / 2, atol=1e-9)


def test_reshape_leaves_an_open_rib_alone():
    rig = replace(TUBE, ribs=tuple(replace(rib, closed=False) for rib in TUBE.ribs))
    assert_same_pose([Reshape(4, "star")], [], rig)


def test_the_surface_follows_a_hand_moved_rib_point():
    offsets = np.outer(np.arange(32) == 8, [0.1, 0.05, 0])
    moved = TUBE.pose([MoveRibPoints(4, offsets)]).vertices - TUBE.vertices
    assert_allclose(moved[KDTree(TUBE.vertices).query(TUBE.ribs[4].points)[1]], offsets, atol=1e-9)


@pytest.mark.parametrize(("rig", "anchor", "still"), [(TUBE, None, 0), (TUBE, 0.3, 1.2), (MIDDLE_ROOTED, None, 2)])
def test_stretch_lengthens_about_its_anchor_and_keeps_the_radius(rig, anchor, still):
    expected = (TUBE.vertices - still * Y) * [1, 1.5, 1] + still * Y
    assert_allclose(rig.pose([Stretch(0, 1.5, anchor=anchor)]).vertices, expected, atol=1e-9)


@pytest.mark.parametrize(("start", "end"), [(0, 1), (0.25, 0.75)])
def test_twist_builds_up_over_its_interval(start, end):
    at_nodes = np.isclose(HEIGHT * 2, np.round(HEIGHT * 2))
    angles = 2.0 * np.clip((HEIGHT / 4 - start) / (end - start), 0, 1)
    posed = TUBE.pose([Twist(0, 2.0, start=start, end=end)]).vertices
    assert_allclose(posed[at_nodes], turned(TUBE.vertices, Y, angles)[at_nodes], atol=1e-9)


@pytest.mark.parametrize("angle", [np.pi / 2, -1.0, 2 * np.pi])
def test_bend_follows_a_circle_and_keeps_lengths(angle):
    pose = TUBE.pose([Bend(0, angle)])
    radius, angles = 0.25 / np.sin(angle / 16), np.linspace(0, angle, 9)
    assert_allclose(pose.spine.points, radius * np.c_[0 * angles, np.sin(angles), 1 - np.cos(angles)], atol=1e-9)
    assert_allclose(
        pose.vertices[ring(4)], turned(TUBE.vertices[ring(4)] - 4 * Y, X, angle) + pose.spine.points[-1], atol=1e-9
    )


def test_bend_direction_turns_the_plane_about_the_branch():
    plain = TUBE.pose([Bend(0, 1.0)]).spine.points
    assert_allclose(TUBE.pose([Bend(0, 1.0, direction=0.6)]).spine.points, turned(plain, Y, 0.6), atol=1e-9)


def test_bend_is_confined_to_its_interval():
    pose = TUBE.pose([Bend(0, np.pi / 2, anchor=0.25, length=0.25)])
    assert_allclose(pose.vertices[HEIGHT <= 1], TUBE.vertices[HEIGHT <= 1], atol=1e-12)
    assert_allclose(np.diff(pose.spine.points[4:], axis=0), [0.5 * Z] * 4, atol=1e-9)


def test_a_branch_through_the_root_bends_at_both_ends():
    points = MIDDLE_ROOTED.pose([Bend(0, 1.0)]).spine.points - 2 * Y
    assert_allclose(points[::-1], points * [1, -1, 1], atol=1e-9)
    assert points[0, 2] > 0.4
    assert_allclose(points[4], 0, atol=1e-12)


@pytest.mark.parametrize("angle", [0.5, 2.0, 3.0])
def test_nodes_swung_by_hand_carry_the_surface_rigidly(angle):
    offsets = turned(TUBE.spine.points, X, angle) - TUBE.spine.points
    assert_allclose(TUBE.pose([MoveNodes(0, offsets)]).vertices, turned(TUBE.vertices, X, angle), atol=1e-9)


def test_tilt_rolls_the_surface():
    assert_allclose(TUBE.pose([MoveNodes(0, tilt=[0.4] * 9)]).vertices, turned(TUBE.vertices, Y, 0.4), atol=1e-9)


def test_limbs_ride_on_their_junction():
    arms = np.r_[CROSS.parts[1].vertices, CROSS.parts[2].vertices]
    own = CROSS.pose([Bend("arm.L", 0.7)]).vertices
    pose = CROSS.pose([Bend("arm.L", 0.7), Bend("body", 1.2)])
    assert_allclose(pose.vertices[arms], turned(own[arms] - 3 * Y, X, 0.9) + pose.spine.points[SHOULDER], atol=1e-9)


@pytest.mark.parametrize("edit", [Bend("arm.L", 1.0), Twist("arm.L", 1.0), Stretch("arm.L", 2.0), Scale("arm.L", 2.0)])
def test_a_limbs_edit_moves_that_limb_alone(edit):
    moved = np.flatnonzero(np.abs(CROSS.pose([edit]).vertices - CROSS.vertices).max(axis=1) > 1e-12)
    assert len(moved) > 100
    assert set(moved) <= set(CROSS.parts[1].vertices)


def test_the_same_edit_on_both_sides_is_mirrored():
    edits = [
        edit
        for arm in ("arm.L", "arm.R")
        for edit in (Bend(arm, 1, direction=0.7), Twist(arm, 0.5), Scale(arm, (2, 1, 1)))
    ]
    posed = CROSS.pose(edits).vertices
    assert KDTree(posed).query(posed * [-1, 1, 1])[0].max() < 1e-9


def test_ribs_stay_on_the_posed_surface():
    pose = TUBE.pose(ONE_OF_EACH)
    under = KDTree(TUBE.vertices).query([rib.points for rib in TUBE.ribs])[1]
    assert_allclose([rib.points for rib in pose.ribs], pose.vertices[under], atol=1e-9)


def test_a_pose_is_a_state_so_different_edits_commute():
    assert_same_pose(ONE_OF_EACH, ONE_OF_EACH[::-1])


@pytest.mark.parametrize(
    ("twice", "once"),
    [
        ([Scale(4, 2), Scale("body 4", 1.5)], Scale(4, 3)),
        ([Translate(4, X), Translate(4, Z)], Translate(4, X + Z)),
        ([Rotate(4, 2), Rotate(4, 2)], Rotate(4, 4)),
        ([Drag(4, X), Drag(4, Z)], Drag(4, X + Z)),
        ([Reshape(4, "star", 0.5)] * 2, Reshape(4, "star", 0.75)),
        ([Stretch(0, 2), Stretch("body", 0.75)], Stretch(0, 1.5)),
        ([Twist(0, 1), Twist(0, 0.5)], Twist(0, 1.5)),
        ([Bend(0, 1), Bend(0, -0.25)], Bend(0, 0.75)),
        ([Bend(0, 0.3), Bend(0, 0.4, direction=np.pi / 2)], Bend(0, 0.5, direction=np.arctan2(4, 3))),
    ],
)
def test_edits_of_one_slider_add_up(twice, once):
    assert_same_pose(twice, [once])


@pytest.mark.parametrize(
    "idle",
    [
        Bend(0, 0, anchor=0.5),
        Stretch(0, 1, anchor=0.5),
        Twist(0, 0, start=0.5),
        Drag(3, at=0.9),
        Reshape(3, "square", 0),
    ],
)
@pytest.mark.parametrize("rig", [TUBE, MIDDLE_ROOTED, CROSS], ids=["tube", "middle", "cross"])
def test_folding_sliders_away_keeps_the_shape(rig, idle):
    if isinstance(idle, Bend | Stretch):
        # Hand-moved nodes take their tangents from their neighbours, so an end ring turns by half an edge's angle.
        slack = 1.1 / 8 / 2 * RADIUS
        assert_same_pose([*ONE_OF_EACH, idle], ONE_OF_EACH, rig, atol=slack)
        before, after = (rig.pose(edits).spine.points[:9] for edits in (ONE_OF_EACH[6:], [*ONE_OF_EACH[6:], idle]))
        assert_allclose(after, before, atol=1e-9)
    else:
        assert_same_pose([*ONE_OF_EACH, idle], ONE_OF_EACH, rig)


def test_two_bends_on_one_branch_make_an_s():
    points = TUBE.pose([Bend(0, 1.0, length=0.25), Bend(0, -1.0, anchor=0.5, length=0.25)]).spine.points
    assert_allclose(edge_lengths(points), 0.5)
    assert_allclose(points[3] - points[2], turned(0.5 * Y, X, 1.0), atol=1e-9)
    assert_allclose(points[8] - points[7], 0.5 * Y, atol=1e-9)


def test_two_twists_and_two_drags_both_stay():
    posed = TUBE.pose([Twist(0, 1.0, end=0.5), Twist(0, -1.0, start=0.5)]).vertices
    assert_allclose(posed[ring(2)], turned(TUBE.vertices[ring(2)], Y, 1.0), atol=1e-9)
    assert_allclose(posed[ring(4)], TUBE.vertices[ring(4)], atol=1e-9)
    drags = [Drag(4, 0.1 * Z), Drag(4, 0.2 * X, at=0.25)]
    apart = sum(TUBE.pose([drag]).vertices - TUBE.vertices for drag in drags)
    assert_allclose(TUBE.pose(drags).vertices - TUBE.vertices, apart, atol=1e-9)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (Scale(9, 2), "Scale: .*no rib 9.*below 9"),
        (Scale(-1, 2), "no rib -1"),
        (Scale(True, 2), "no rib True"),
        (Scale(1.0, 2), "no rib 1.0"),
        (Scale([[1, 2]], 2), "no rib"),
        (Scale(np.array(99), 2), "no rib"),
        (Scale(np.zeros((3, 3), int), 2), "no rib"),
        (Scale(1, 0), "factor"),
        (Scale(1, (1, 2)), "3 numbers"),
        (Scale(1, "big"), "a number"),
        (Scale(1, 2, falloff=-1), "falloff"),
        (Translate(1, (0, np.nan, 0)), "finite"),
        (Translate(1, [0, [1], 0]), "3 numbers"),
        (Rotate(1, None), "angle"),
        (Drag(1, X, at=2), "at is 2"),
        (Drag(1, X, width=0), "width"),
        (Reshape(1, "hexagon"), "circle, square"),
        (Reshape(1, [(0, 0), (1, 1)]), "closed outline"),
        (Reshape(1, np.zeros((0, 2))), "closed outline"),
        (Reshape(1, "star", 2), "blend"),
        (MoveRibPoints(1, np.zeros((5, 3))), "32 x 3"),
        (Bend("tail", 1), "no branch 'tail'.*body"),
        (Bend(0, np.inf), "finite"),
        (Bend(0, 1, length=0), "length"),
        (Twist(0, 1, start=0.8, end=0.2), "end"),
        (Stretch(0, -1), "factor"),
        (MoveNodes(0, np.zeros((3, 3))), "9 x 3"),
        ("bend", "not an edit"),
    ],
)
def test_a_bad_argument_is_named_in_one_line(edit, words):
    with pytest.raises(FishboneError, match=words) as caught:
        TUBE.pose([edit])
    assert "\n" not in str(caught.value)


def test_on_the_creature_a_leg_bends_alone_and_keeps_its_length():
    rig = extract(*creature())
    paw = np.array([0.17, 0.06, 0.47])
    node = np.linalg.norm(rig.spine.points - paw, axis=1).argmin()
    leg, branch = next((index, branch) for index, branch in enumerate(rig.spine.branches) if node in branch.own_nodes)
    pose = rig.pose([Bend(leg, 1.0)])
    moved = np.linalg.norm(pose.vertices - rig.vertices, axis=1)
    x, y, z = rig.vertices.T
    assert moved[np.linalg.norm(rig.vertices - paw, axis=1) < 0.1].min() > 0.1
    assert moved[(z < -0.2) | (y > 1.15) | ((x < 0) & (y < 0.45))].max() < 1e-3
    own = list(branch.own_nodes)
    assert_allclose(edge_lengths(pose.spine.points[own]), edge_lengths(rig.spine.points[own]))
