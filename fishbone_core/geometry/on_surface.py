"""Places on a triangle mesh, as mixes of its vertices."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from .vectors import Array, dot, length

TRIED_FACES = 32  # with the nearest middles; a long face's middle can be far from a point that lies on it
EVEN_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)  # their multiples fill a cube evenly, however many are taken


def surface_shares(vertices: Array, faces: Array, points: Array, likely: Array | None = None) -> sp.csr_matrix:
    """Weights (n, N) that mix vertices (N, 3) to a place on the faces (F, 3) at, or near to, each point (n, 3).

    `likely` (n, k, 3) are further faces to try for each point.
    """
    faces = faces[np.isfinite(vertices).all(axis=1)[faces].all(axis=1)]
    if not len(faces):
        return sp.csr_matrix((len(points), len(vertices)))
    middles = KDTree(vertices[faces].mean(axis=1), balanced_tree=False, compact_nodes=False)
    tried = faces[middles.query(points, np.arange(min(TRIED_FACES, len(faces))) + 1)[1]]
    if likely is not None:
        tried = np.concatenate([tried, likely], axis=1)
    spokes = vertices[tried] - points[:, None, None]
    areas = np.cross(np.roll(spokes, -1, axis=2), np.roll(spokes, -2, axis=2))
    shares = np.maximum(dot(areas, areas.sum(axis=2, keepdims=True)), 0) + np.finfo(float).tiny
    shares /= shares.sum(axis=2, keepdims=True)
    rows = np.arange(len(points))
    best = length((shares[..., None] * spokes).sum(axis=2)).argmin(axis=1)
    entries = (np.repeat(rows, 3), tried[rows, best].ravel())
    return sp.csr_matrix((shares[rows, best].ravel(), entries), (len(points), len(vertices)))


def places_by_area(areas: Array, draws: Array) -> tuple[Array, Array]:
    """A face (n,) and its corners' shares (n, 3) for draws (n, 3) from 0 to 1. Even draws cover areas (F,) evenly."""
    totals = np.cumsum(areas)
    chosen = np.minimum(np.searchsorted(totals, draws[:, 0] * totals[-1], side="right"), len(areas) - 1)
    away = np.sqrt(draws[:, 1])
    return chosen, np.c_[1 - away, away * (1 - draws[:, 2]), away * draws[:, 2]]


def even_places(areas: Array, count: int) -> tuple[Array, Array]:
    """`places_by_area` without chance. The first few of them cover the surface evenly too."""
    return places_by_area(areas, (0.5 + np.outer(np.arange(count), EVEN_STEPS)) % 1)
