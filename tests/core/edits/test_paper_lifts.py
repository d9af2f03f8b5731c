"""The paper's lifts, on a tube whose ribs, nodes and weights are laid out exactly."""

from dataclasses import replace

import numpy as np
import pytest
from known_rigs import RADIUS, X, Y, Z, cross_rig, tube_rig
from scipy.spatial.transform import Rotation

from fishbone_core import Bend, MoveNodes, MoveRibPoints, Scale, Settings, Stretch, Translate, Twist
from fishbone_core.edits.paper_lifts import bind_to_segments, segment_turns

LIFTS = ["displacement", "cylindrical"]


def as_paper(rig, lift="displacement"):
    return replace(rig, settings=Settings.paper(lift=lift))


TUBE = as_paper(tube_rig())
REST = TUBE.vertices
ON_WALL = np.hypot(REST[:, 0], REST[:, 2]) > RADIUS / 2


@pytest.mark.parametrize("lift", LIFTS)
def test_neutral_edits_leave_everything_in_place(lift):
    rig = as_paper(cross_rig(), lift)
    pose = rig.pose([Bend(0, 0), Twist(1, 0), Stretch(2, 1), Scale(3, 1)])
    assert pose.vertices == pytest.approx(rig.vertices, abs=1e-12)
    assert pose.spine.points == pytest.approx(rig.spine.points, abs=1e-12)
    assert pose.ribs[3].points == pytest.approx(rig.ribs[3].points, abs=1e-12)


def test_a_vertex_moves_as_its_projection_on_the_rib_does():
    # Twice as far out as the rib, it still moves only as far as the rib.
    wide = replace(TUBE, vertices=REST * [2, 1, 2])
    shares = TUBE.rib_weights[:, 4].toarray()
    shifts = wide.pose([Scale(4, 1.5)]).vertices - wide.vertices
    assert shifts[ON_WALL] == pytest.approx((0.5 * shares * REST * [1, 0, 1])[ON_WALL], abs=1e-9)


def test_a_projection_between_two_rib_points_takes_from_both():
    rig, offsets = as_paper(tube_rig(sides=64)), np.zeros((32, 3))
    offsets[0] = Y
    rises = (rig.pose([MoveRibPoints(4, offsets)]).vertices - rig.vertices)[rig.vertices[:, 1] == 2, 1]
    assert np.sort(rises)[-4:] == pytest.approx([0, 0.5, 0.5, 1], abs=1e-6)


def test_the_spine_follows_a_rib_edit_through_its_weights():
    pose = TUBE.pose([Translate("body", X)])
    assert pose.vertices == pytest.approx(REST + X) and pose.spine.points == pytest.approx(TUBE.spine.points + X)


def test_the_displacement_lift_shears_rings_without_turning_them():
    pose = TUBE.pose([Bend(0, np.pi / 2)])
    assert pose.vertices == pytest.approx(REST + TUBE.spine_weights @ (pose.spine.points - TUBE.spine.points))
    assert pose.spine.points == pytest.approx(tube_rig().pose([Bend(0, np.pi / 2)]).spine.points)
    assert pose.ribs[8].points == pytest.approx(TUBE.ribs[8].points + pose.spine.points[8] - 4 * Y)


def test_the_cylindrical_lift_blends_toward_the_turned_tube_by_distance():
    turn = Rotation.from_rotvec(0.8 * X)
    edits = [MoveNodes(0, turn.apply(TUBE.spine.points) - TUBE.spine.points)]
    displaced = TUBE.pose(edits).vertices
    sigma = 0.05 * np.linalg.norm(np.ptp(REST, axis=0))
    shares = np.exp(-0.5 * (RADIUS * ON_WALL / sigma) ** 2)[:, None]
    expected = displaced + shares * (turn.apply(REST) - displaced)
    assert as_paper(TUBE, "cylindrical").pose(edits).vertices == pytest.approx(expected, abs=1e-9)


def test_frames_are_carried_along_the_posed_spine_without_roll():
    rest = np.arange(4)[:, None] * Y
    turns = segment_turns(rest, np.cumsum([0 * Y, Y, Z, X], axis=0), np.arange(-1, 3))
    assert turns[1:] @ Y == pytest.approx(np.array([Y, Z, X]))
    assert turns[1:] @ X == pytest.approx(np.array([X, X, -Z]))


@pytest.mark.parametrize("lift", LIFTS)
def test_a_twist_turns_offsets_by_a_ramp_and_leaves_the_spine(lift):
    pose = as_paper(TUBE, lift).pose([Twist(0, 2.0, start=0.25, end=0.75)])
    angles = 2.0 * np.clip((REST[:, 1] - 1) / 2, 0, 1)
    assert pose.vertices == pytest.approx(Rotation.from_rotvec(angles[:, None] * Y).apply(REST), abs=1e-9)
    cross = as_paper(cross_rig(), lift)
    assert cross.pose([Twist(0, 2.0)]).spine.points == pytest.approx(cross.spine.points)


def test_vertices_outside_a_corner_all_choose_the_same_segment():
    points = TUBE.spine.points + np.maximum(TUBE.spine.points[:, 1:2] - 2, 0) * (X - Y)
    cloud = points[4] + np.random.default_rng(0).uniform(0.1, 1, REST.shape) * [-1, 1, 1]
    assert (bind_to_segments(replace(TUBE, spine=replace(TUBE.spine, points=points)), cloud).end == 4).all()
