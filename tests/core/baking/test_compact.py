"""Motion as a few shapes, and as a skin with offsets."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from fishbone_core.baking.compact import few_shapes
from fishbone_core.baking.skinning import bone_motions, offsets_before_skin

RANDOM = np.random.default_rng(0)
WAVES = np.sin(np.linspace(0, 7, 100)[:, None] * [1, 2, 3]) * [1, 0.1, 0.01]
MOTION = (np.tensordot(WAVES, RANDOM.normal(size=(3, 3000, 3)), 1) + RANDOM.normal(size=(3000, 3))).astype(np.float32)


@pytest.mark.parametrize(("tolerance", "most", "count"), [(1e-4, None, 4), (0.1, None, 3), (0, 2, 2), (99, None, 0)])
def test_the_fewest_shapes_are_found_and_their_error_is_true(tolerance, most, count):
    morphs = few_shapes(MOTION, tolerance, most)
    assert len(morphs.shapes) == count
    assert ((morphs.weights >= 0) & (morphs.weights <= 1)).all()
    missed = np.linalg.norm(np.tensordot(morphs.weights, morphs.shapes, 1) - MOTION, axis=2).max()
    assert morphs.error == pytest.approx(missed, abs=1e-5)


@pytest.mark.parametrize("frames", [1, 7])
def test_a_still_pose_is_one_shape(frames):
    morphs = few_shapes(np.repeat(MOTION[:1], frames, axis=0), 1e-5)
    np.testing.assert_allclose(morphs.shapes, MOTION[:1], atol=1e-6)


def test_offsets_make_up_for_what_bones_cannot_do():
    motions = np.tile(np.eye(4), (2, 1, 1))
    motions[1, :3] = np.c_[Rotation.from_rotvec([0, 0, 1]).as_matrix() @ np.diag([1, 2, 3]), [1, 2, 3]]
    heads, (rest, target) = np.array([[0, 0, 0], [1.0, 1, 1]]), RANDOM.normal(size=(2, 50, 3))
    bones = bone_motions(motions, heads)
    np.testing.assert_allclose(bones[1, :3, :3] / np.cbrt(6), Rotation.from_rotvec([0, 0, 1]).as_matrix(), atol=1e-12)
    np.testing.assert_allclose(bones[1] @ np.ones(4), motions[1] @ np.ones(4))
    weights = np.linspace([0, 1], [1, 0], 50)
    before = rest + offsets_before_skin(sp.csr_matrix(weights), bones, rest, target)
    skinned = np.einsum("nk,kij,nj->ni", weights, bones[:, :3], np.c_[before, np.ones(50)])
    np.testing.assert_allclose(skinned, target, atol=1e-7)
