"""Bone motions and smaller skeletons, on a rod whose motion is known."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from fishbone_core import FishboneError
from fishbone_core.baking.fewer_bones import fewer_bones
from fishbone_core.baking.fitting import fitted_motions, skin_error, skinned
from fishbone_core.baking.skin import Skin
from fishbone_core.geometry.vectors import length, move, rigid_motions

PHASES = np.linspace(0, 2 * np.pi, 31)[np.r_[:30, 0]]


def rod(bones, turns, count=600, place=0.0):
    """An empty root, unit bones along y, and an empty tip. `turns` (F, bones + 2, 3) are about their heads."""
    points = np.random.default_rng(0).uniform([-0.3, 0, -0.3], [0.3, bones, 0.3], (count, 3))
    along = np.clip(points[:, 1:2] + 0.5, 1, bones)
    weights = sp.csr_matrix(np.maximum(1 - np.abs(along - np.arange(bones + 2)), 0))
    heads = np.outer(np.r_[0, : bones + 1], [0.0, 1, 0]) + place
    motions = np.array([rigid_motions(Rotation.from_rotvec(each).as_matrix(), heads, heads) for each in turns])
    for bone in range(1, bones + 2):
        motions[:, bone] = motions[:, bone - 1] @ motions[:, bone]
    names, ups = [f"bone {bone}" for bone in range(bones + 2)], np.tile([0.0, 0, 1], (bones + 2, 1))
    skin = Skin(names, np.arange(-1, bones + 1), heads, heads + np.eye(3)[1], ups, weights, motions)
    shapes = (points + place)[None].astype(np.float32)
    return skin, shapes, skinned(weights, motions, shapes).astype(np.float32)


def swaying(bones, moving, angle):
    turns = np.zeros((len(PHASES), bones + 2, 3))
    turns[:, moving] = angle * np.c_[np.sin(PHASES), np.sin(2 * PHASES) / 3, np.cos(PHASES)][:, None]
    return turns


def test_the_error_is_that_of_the_farthest_vertex():
    skin, shapes, targets = rod(4, swaying(4, [2], 0.3), count=20_000)
    targets[17, 19_000] += [0.3, 0, 0.4]
    assert skin_error(skin, shapes, targets) == pytest.approx(0.5, abs=1e-5)


def test_motions_that_fit_stay_exactly_with_their_scale():
    skin, shapes, _ = rod(4, swaying(4, [1, 2, 3], 0.3))
    skin = replace(skin, motions=skin.motions @ np.diag([1.5, 0.5, 2, 1]))
    targets = skinned(skin.weights, skin.motions, shapes).astype(np.float32)
    np.testing.assert_array_equal(fitted_motions(skin, shapes, targets), skin.motions)


@pytest.mark.parametrize(("count", "place"), [(600, 0.0), (9_000, 500.0)])
def test_turns_of_a_tail_are_found_and_the_body_stays(count, place):
    body = swaying(6, [0, 1, 2], 0.4)
    skin, shapes, _ = rod(6, body, count, place)
    wanted, _, targets = rod(6, body + swaying(6, [5, 6], 0.6), count, place)
    motions = fitted_motions(skin, shapes, targets)
    assert skin_error(replace(skin, motions=motions), shapes, targets) < 0.02
    np.testing.assert_allclose(motions[..., :3, :3], wanted.motions[..., :3, :3], atol=0.04)  # the empty tip too
    np.testing.assert_array_equal(motions[:, :4], skin.motions[:, :4])
    np.testing.assert_allclose(motions[0], motions[-1], atol=1e-9)
    assert length(move(motions[:, 1:], skin.heads[1:]) - move(motions[:, :-1], skin.heads[1:])).max() < 0.01


def test_a_slight_turn_is_found_far_from_a_large_one():
    skin, shapes, _ = rod(8, swaying(8, [], 0))
    wanted, _, targets = rod(8, swaying(8, [2], 0.004) + swaying(8, [8], 1.0))
    np.testing.assert_allclose(fitted_motions(skin, shapes, targets)[:, 3], wanted.motions[:, 3], atol=4e-4)


def test_shapes_that_change_and_a_shift_of_the_whole_are_fitted():
    skin, shapes, _ = rod(3, swaying(3, [2], 0.5))
    shapes = shapes * (1 + 0.3 * np.sin(PHASES)[:, None, None] * [1, 0, 1])
    targets = skinned(skin.weights, skin.motions, shapes) + np.array([0.2, 0.1, 0])
    motions = fitted_motions(skin, shapes, targets)
    assert skin_error(replace(skin, motions=motions), shapes, targets) < 1e-3
    np.testing.assert_array_equal(motions[:, 0], skin.motions[:, 0])


def test_a_bone_with_one_vertex_does_not_spin():
    skin, shapes, _ = rod(3, swaying(3, [], 0))
    weights = skin.weights.tolil()
    weights[tip := shapes[0, :, 1].argmax()] = np.eye(5)[4]
    targets = rod(3, swaying(3, [2], 0.5))[2]
    targets[:, tip] += 0.05
    motions = fitted_motions(replace(skin, weights=weights.tocsr()), shapes, targets)[..., :3, :3]
    assert Rotation.from_matrix(motions[:, 3].swapaxes(1, 2) @ motions[:, 4]).magnitude().max() < 0.3


def test_the_bones_that_move_are_the_ones_that_stay():
    skin, shapes, targets = rod(12, swaying(12, [4, 9], 0.5))
    small = pickle.loads(pickle.dumps(fewer_bones(skin, shapes, targets, 3)))
    assert (small.names, small.parents.tolist()) == (["bone 0", "bone 4", "bone 9"], [-1, 0, 1])
    assert skin_error(small, shapes, targets) < 1e-4


def test_a_smooth_sway_needs_few_bones_and_nothing_tears():
    skin, shapes, targets = rod(24, swaying(24, range(1, 25), 0.04))
    twice = np.r_[:600, :600]
    skin, shapes, targets = replace(skin, weights=skin.weights[twice]), shapes[:, twice], targets[:, twice]
    small = fewer_bones(skin, shapes, targets, 5)
    assert len(small.names) == 5
    assert skin_error(small, shapes, targets) < 0.01 * length(targets - shapes).max()
    weights = small.weights.toarray()
    assert weights.min() >= 0
    assert (weights > 0).sum(axis=1).max() <= 4
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    np.testing.assert_array_equal(weights[:600], weights[600:])
    assert np.abs(np.diff(weights[shapes[0, :, 1].argsort()], axis=0)).max() < 0.2
    np.testing.assert_allclose(small.motions[0], small.motions[-1], atol=1e-9)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_bones_that_hold_props_keep_their_motion_while_there_is_room(count):
    skin, shapes, targets = rod(8, swaying(8, range(9), 0.1))
    small = fewer_bones(skin, shapes, targets, count, keep=[9, 3])
    assert len(small.names) == count
    for bone in [0, 9, 3][:count]:
        np.testing.assert_array_equal(small.motions[:, small.names.index(f"bone {bone}")], skin.motions[:, bone])


def test_bones_may_come_before_their_parents_and_stand_still():
    skin, shapes, targets = rod(5, swaying(5, [], 0))
    small = fewer_bones(replace(skin, parents=np.array([-1, 2, 3, 0, 3, 4, 5])), shapes, targets, 4)
    assert (small.parents < np.arange(4)).all()
    assert skin_error(small, shapes, targets) < 1e-6


def test_no_bones_are_refused():
    with pytest.raises(FishboneError, match="at least one"):
        fewer_bones(*rod(2, swaying(2, [1], 0.1)), 0)
