"""The few vertices and frames on which a search runs, so that its cost does not grow with the recording."""

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, length

BLOCK = 100_000  # frames times vertices in one step, so that no second copy of the motion is made
VERTICES, VERTICES_A_BONE = 4_000, 12


def frames_of(shapes: Array, frames: slice | Array) -> Array:
    """Some frames of shapes (F, N, 3), or the only one of shapes (1, N, 3)."""
    return shapes if len(shapes) == 1 else shapes[frames]


def size_of(points: Array) -> float:
    """The diagonal of the box around points (N, 3), or 1 if it has none."""
    return float(length(np.ptp(points, axis=0))) or 1.0


def spread_vertices(weights: sp.csr_matrix, points: Array) -> Array:
    """Indices of some points (N, 3): for each bone of weights (N, K) an equal number, drawn by their weight.

    Those that lie farthest out along each axis are among them, since errors are largest there.
    """
    if len(points) <= VERTICES:
        return np.arange(len(points))
    columns, random = weights.tocsc(), np.random.default_rng(0)
    columns.eliminate_zeros()
    bones = np.flatnonzero(np.diff(columns.indptr))
    each, found = max(VERTICES // max(len(bones), 1), VERTICES_A_BONE), [np.zeros(1, int)]
    for bone in bones:
        own = slice(*columns.indptr[bone : bone + 2])
        rows, shares = columns.indices[own], columns.data[own]
        strong = rows[shares >= shares.max() / 2]
        waits = random.exponential(size=len(rows)) / shares
        found += [strong[points[strong].argmin(axis=0)], strong[points[strong].argmax(axis=0)]]
        found.append(rows[np.argpartition(waits, min(each, len(rows)) - 1)[:each]])
    return np.unique(np.concatenate(found))


def unlike_frames(poses: Array, count: int) -> Array:
    """Indices of `count` rows of poses (F, D) at most, each as far as can be from those before."""
    found: list[int] = []
    gaps = length(poses - poses.mean(axis=0)) + 1e-300
    while len(found) < count and gaps.max() > 0:
        found.append(int(gaps.argmax()))
        distances = length(poses - poses[found[-1]])
        gaps = np.minimum(gaps, distances) if len(found) > 1 else distances
    return np.array(found)
