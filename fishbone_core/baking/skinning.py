"""Splits a deformation into a linear skin, and the offsets that must come before it."""

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, dot, rotate

DAMPING = 1e-10  # where bones half a turn apart flatten the skin, offsets stay finite
MIN_SCALE = 1e-4


def bone_motions(motions: Array, heads: Array) -> Array:
    """The nearest to affine motions (K, 4, 4) that bones can play: rotations, and a uniform scale for each.

    The bones' heads (K, 3) go exactly where the motions take them.
    """
    left, stretches, right = np.linalg.svd(motions[:, :3, :3])
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    linear = np.maximum(np.cbrt(stretches.prod(axis=1)), MIN_SCALE)[:, None, None] * left @ right
    result = motions.copy()
    result[:, :3, 3] += rotate(motions[:, :3, :3] - linear, heads)
    result[:, :3, :3] = linear
    return result


def offsets_before_skin(weights: sp.csr_matrix, motions: Array, rest: Array, target: Array) -> Array:
    """What to add to `rest` (N, 3) so that bone motions (K, 4, 4), blended by weights (N, K), take it to `target`."""
    blended = (weights @ motions[:, :3].reshape(-1, 12)).reshape(-1, 3, 4)
    linear = blended[..., :3]
    miss = target - rotate(linear, rest) - blended[..., 3]
    x, y, z = linear.transpose(2, 0, 1)
    adjugate = np.stack([np.cross(y, z), np.cross(z, x), np.cross(x, y)], axis=1)
    volume = dot(adjugate[:, 0], x)
    damping = DAMPING * np.linalg.det(motions[0, :3, :3]) ** 2
    return rotate(adjugate, miss) * (volume / (volume**2 + damping))[:, None]
