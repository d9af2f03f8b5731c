"""Cycles, against what gaits and waves are known to do."""

import numpy as np
import pytest
import shapes
from animated_rigs import branch, made_rig, played, size_of
from scipy.spatial.transform import Rotation

from fishbone_core import FishboneError, Settings, extract

FRAMES = 32


def legs_of(rig):
    return [each for each in rig.spine.branches if each.role == "leg"]


def peak(values, beats=1):
    """The share of the round at which a wave is highest."""
    return -np.angle(np.fft.rfft(values)[beats]) / (2 * np.pi) % 1


def lag(first, second):
    return (second - first + 0.25) % 1 - 0.25


@pytest.mark.parametrize("name", ["walk", "run"])
@pytest.mark.parametrize(("kind", "scale"), [("biped", 1.0), ("quadruped", 1.0), ("bug", 1.0), ("raptor", 300.0)])
def test_planted_feet_hold_and_nothing_sinks(kind, scale, name):
    rig = made_rig(kind, scale)
    clip = rig.cycle(name, FRAMES)
    vertices, nodes = played(rig, clip)
    assert vertices[..., 1].min() > rig.vertices[:, 1].min() - 0.01 * size_of(rig)
    for leg in legs_of(rig):
        size = np.linalg.norm(np.diff(rig.spine.points[list(leg.own_nodes)], axis=0), axis=1).sum()
        ends = nodes[:, leg.nodes[-1]]
        is_down = ends[:, 1] < ends[:, 1].min() + 0.004 * size
        steps = np.linalg.norm(np.diff(ends[:, [0, 2]], axis=0), axis=1)[is_down[1:] & is_down[:-1]]
        assert steps.sum() < 0.01 * size and is_down.mean() > (0.45 if name == "walk" else 0.22)
        assert np.ptp(ends[:, 1]) > 0.05 * size and clip.velocity[2] * FRAMES > 0.3 * size


@pytest.mark.parametrize(
    ("kind", "name", "order"),
    [
        ("biped", "walk", {"leg.L": 0, "leg.R": 0.5}),
        ("quadruped", "walk", {"hind_leg.L": 0, "front_leg.L": 0.25, "hind_leg.R": 0.5, "front_leg.R": 0.75}),
        ("quadruped", "run", {"hind_leg.L": 0, "front_leg.R": 0, "hind_leg.R": 0.5, "front_leg.L": 0.5}),
        ("bug", "walk", {"leg_1.L": 0, "leg_2.R": 0, "leg_3.L": 0, "leg_1.R": 0.5, "leg_2.L": 0.5, "leg_3.R": 0.5}),
    ],
)
def test_feet_fall_in_the_gaits_order(kind, name, order):
    rig = made_rig(kind)
    nodes = played(rig, rig.cycle(name, FRAMES))[1]
    lifts = np.array([peak(nodes[:, branch(rig, leg).nodes[-1], 1]) for leg in order])
    assert (lifts - lifts[0] + 0.1) % 1 - 0.1 == pytest.approx(list(order.values()), abs=0.04)


@pytest.mark.parametrize(
    ("kind", "name"),
    [("biped", "walk"), ("biped", "idle"), ("fish", "swim"), ("snake", "slither"), ("bird", "fly"), ("bug", "run")],
)
def test_the_first_frame_follows_the_last(kind, name):
    rig = made_rig(kind)
    nodes = np.array([rig.pose(edits).spine.points for edits in rig.cycle(name, FRAMES)])
    steps = np.linalg.norm(np.roll(nodes, -1, axis=0) - nodes, axis=2).max(axis=1)
    assert 0 < steps[-1] <= 1.2 * steps[:-1].max()


def test_a_figure_lowers_its_arms_and_swings_them_against_its_legs():
    rig = extract(*shapes.biped())
    nodes = np.array([rig.pose(edits).spine.points for edits in rig.cycle("walk", FRAMES)])
    arm, leg = branch(rig, "arm.L"), branch(rig, "leg.L")
    hands = nodes[:, arm.nodes[-1]] - nodes[:, arm.own_nodes[0]]
    assert (-hands[:, 1] > 0.7 * np.linalg.norm(hands, axis=1)).all()
    assert np.corrcoef(hands[:, 2], nodes[:, leg.nodes[-1], 2])[0, 1] < -0.8


@pytest.mark.parametrize(("roll", "axis"), [(0, 0), (90, 1)], ids=["fish", "whale"])
def test_a_wave_runs_to_the_tail_in_the_plane_that_its_fin_pushes(roll, axis):
    fish = made_rig("fish")
    turned = Rotation.from_euler("z", roll, degrees=True).apply(fish.vertices)
    rig = extract(turned, fish.faces, Settings(kind="creature", forward="+z")) if roll else fish
    vertices = np.array([rig.pose(edits).vertices for edits in rig.cycle("swim", FRAMES)])
    along = rig.vertices[:, 2]
    middle, rear, tail = (
        vertices[:, abs(along - np.interp(share, [0, 1], [along.max(), along.min()])) < 0.05].mean(axis=1)
        for share in (0.55, 0.75, 0.97)
    )
    assert np.ptp(tail[:, axis]) > max(5 * np.ptp(tail[:, 1 - axis]), 2 * np.ptp(middle[:, axis]))
    assert 0.05 < lag(peak(rear[:, axis]), peak(tail[:, axis])) < 0.4


def test_a_snakes_body_follows_its_own_track():
    rig = made_rig("snake")
    clip = rig.cycle("slither", FRAMES)
    nodes = played(rig, clip)[1][:, list(rig.spine.branches[0].nodes)][..., [0, 2]]
    period = clip.velocity[2] * FRAMES
    middle = nodes[:, nodes.shape[1] // 2]
    wanted = np.interp(nodes[..., 1], middle[:, 1], middle[:, 0], period=period)
    assert np.abs(nodes[..., 0] - wanted).mean() < 0.15 * np.ptp(middle[:, 0])


def test_wings_lag_toward_the_tip_and_fold_on_the_way_up():
    rig = made_rig("bird")
    nodes, wing = np.array([rig.pose(edits).spine.points for edits in rig.cycle("fly", FRAMES)]), branch(rig, "wing.L")
    elbow, tip = (nodes[:, node] - nodes[:, wing.pivots[0]] for node in (wing.pivots[1], wing.nodes[-1]))
    is_rising, spans = np.gradient(tip[:, 1]) > 0, np.linalg.norm(tip, axis=1)
    assert 0.01 < lag(peak(elbow[:, 1]), peak(tip[:, 1])) < 0.25
    assert spans[is_rising].mean() < 0.98 * spans[~is_rising].mean()


def test_an_idle_chest_breathes_while_the_feet_stay():
    rig = made_rig("quadruped")
    poses = [rig.pose(edits) for edits in rig.cycle("idle", 8)]
    girths = np.array([[np.linalg.norm(rib.points - rib.centre, axis=1).mean() for rib in pose.ribs] for pose in poses])
    ends = [leg.nodes[-1] for leg in legs_of(rig)]
    assert 1.02 < (girths.max(axis=0) / girths.min(axis=0)).max() < 1.06
    assert max(np.abs(pose.spine.points[ends] - rig.spine.points[ends]).max() for pose in poses) < 0.002 * size_of(rig)


def test_the_dials_scale_the_stride_and_the_motion():
    rig = made_rig("biped")
    usual, short, calm = rig.cycle("walk"), rig.cycle("walk", stride=0.5), rig.cycle("walk", amplitude=0.5)
    assert 0.45 < short.velocity[2] / usual.velocity[2] < 0.7
    assert np.ptp(played(rig, calm)[1][:, 0, 1]) == pytest.approx(np.ptp(played(rig, usual)[1][:, 0, 1]) / 2, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("fly",), "needs two wings.*walk, run"), (("hop",), "choose one of walk"), (("walk", 2), "frames")],
)
def test_what_cannot_be_done_says_why(arguments, words):
    with pytest.raises(FishboneError, match=words):
        made_rig("biped").cycle(*arguments)
