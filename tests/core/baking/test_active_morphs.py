"""Morph targets with few active at once."""

import numpy as np
import pytest

from fishbone_core import FishboneError
from fishbone_core.baking.active_morphs import few_active
from fishbone_core.baking.compact import few_shapes

TOLERANCE = 0.01
SHAPES = np.random.default_rng(0).normal(size=(60, 900, 3))
BUMP = np.sin(np.linspace(0, np.pi, 10))[:, None, None] ** 2


def waves(frames, rank, first=0):
    """A loop with its closing frame, made of `rank` shapes."""
    phases = np.linspace(0, 2 * np.pi, frames)[np.r_[: frames - 1, 0], None] * (np.arange(rank) // 2 + 1)
    return np.tensordot(np.sin(phases + np.arange(rank)) / np.arange(1, rank + 1) ** 2, SHAPES[first:][:rank], 1)


def checked(clips, most, reached=True):
    """The morphs, and each clip's weights."""
    offsets, lengths = np.concatenate(clips).astype(np.float32), [len(clip) for clip in clips]
    morphs = few_active(offsets, lengths, TOLERANCE, most)
    missed = np.linalg.norm(np.tensordot(morphs.weights, morphs.shapes, 1) - offsets, axis=2).max()
    assert morphs.error == pytest.approx(missed, abs=1e-4)
    assert (morphs.error <= TOLERANCE) == reached
    assert ((morphs.weights >= 0) & (morphs.weights <= 1)).all()
    parts = np.split(morphs.weights, np.cumsum(lengths)[:-1])
    for weights in parts:
        assert np.count_nonzero(weights + np.roll(weights, 1, 0) * (np.arange(len(weights)) > 0)[:, None], 1).max() <= (
            most or 99
        )
    return morphs, parts


@pytest.mark.parametrize(("most", "shapes"), [(None, 24), (8, 40), (4, 80), (3, 100), (2, 100)])
def test_the_tolerance_is_reached_and_loops_close(most, shapes):
    clips = [waves(80, 16), 0 * waves(5, 1), waves(30, 3, first=20), SHAPES[30:31]]
    morphs, (rich, still, plain, _) = checked(clips, most)
    assert len(morphs.shapes) <= shapes
    assert not still.any()
    for weights in (rich, plain):
        np.testing.assert_allclose(weights[0], weights[-1], atol=1e-6)


def test_clips_share_shapes():
    assert len(checked([waves(20, 4), waves(33, 4)[::-1] / 2, waves(20, 6, first=9)], 8)[0].shapes) == 5 + 7


def test_a_repeated_loop_adds_few_shapes():
    loop = waves(41, 16)[:-1]
    twice, often = (len(checked([np.concatenate([loop] * rounds)], 6)[0].shapes) for rounds in (4, 12))
    assert often <= twice + 6


def test_a_vertex_that_moves_little_and_alone_is_not_missed():
    offsets = waves(60, 12)
    offsets[31, np.ptp(offsets, axis=0).sum(axis=1).argmin()] += 0.05
    checked([offsets], 5)


def test_one_active_shape_takes_turns_or_tells_its_error():
    assert len(checked([np.concatenate([BUMP * SHAPES[0], BUMP * SHAPES[1]]), BUMP * SHAPES[0]], 1)[0].shapes) == 2
    checked([waves(20, 4)], 1, reached=False)


def test_no_motion_needs_no_shapes():
    assert checked([np.zeros((4, 10, 3))], 8)[0].shapes.shape == (0, 10, 3)


@pytest.mark.parametrize("rank", [5, 50])
def test_the_components_of_many_frames_are_found(rank):
    offsets = np.tensordot(np.random.default_rng(1).normal(size=(1500, rank)), SHAPES[:rank, :60], 1)
    morphs = few_shapes(offsets.astype(np.float32), 1e-3)
    assert len(morphs.shapes) == rank + 1
    np.testing.assert_allclose(np.tensordot(morphs.weights, morphs.shapes, 1), offsets, atol=1e-3)


@pytest.mark.parametrize(("lengths", "most"), [([5], 0), ([4], 8)])
def test_bad_numbers_are_refused(lengths, most):
    with pytest.raises(FishboneError):
        few_active(waves(5, 2), lengths, TOLERANCE, most)
