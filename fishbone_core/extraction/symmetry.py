"""The plane, if any, in which the shape is its own mirror image."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..model.vectors import Array, dot
from .proxy import Proxy

MATCHED_SHARE = 0.93  # of the area; leaves room for a pouch or a parting
PROBES = 1500


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane normal . x = offset, and for each patch the `image` patch nearest to its reflection."""

    normal: Array
    offset: float
    image: Array

    def side(self, points: Array) -> Array:
        return points @ self.normal - self.offset

    def reflect(self, points: Array) -> Array:
        return points - 2 * self.side(points)[..., None] * self.normal

    def reflect_directions(self, vectors: Array) -> Array:
        return vectors - 2 * dot(vectors, self.normal)[..., None] * self.normal


def principal_axes(points: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The centroid, the standard deviations from least to most, and their unit directions as rows."""
    centroid = weights @ points / weights.sum()
    offsets = points - centroid
    variances, directions = np.linalg.eigh((offsets.T * weights) @ offsets / weights.sum())
    return centroid, np.sqrt(np.maximum(variances, 0.0)), directions.T


def find_mirror(proxy: Proxy, patches: Array, up: Array) -> Mirror | None:
    """Try the coordinate and principal planes of some patches. Of several, an upright, lengthwise one wins."""
    points, areas = proxy.points[patches], proxy.areas[patches]
    centroid, spreads, directions = principal_axes(points, areas)
    nearest = KDTree(points)
    probes = points[np.searchsorted(np.cumsum(areas), (np.arange(PROBES) + 0.5) / PROBES * areas.sum())]
    best, best_score = None, -np.inf
    for rank, normal in enumerate(np.r_[np.eye(3), directions]):
        sides = (probes - centroid) @ normal
        misses = nearest.query(probes - 2 * sides[:, None] * normal, distance_upper_bound=2 * proxy.cell)[0]
        if np.mean(misses < proxy.cell) < MATCHED_SHARE or np.abs(sides).max() < 0.25 * proxy.cell:
            continue
        crosswise = sides.std() > 0.9 * spreads[2] > 1.2 * spreads[1]
        score = -np.minimum(misses / proxy.cell, 2).mean() - abs(normal @ up) - 0.5 * crosswise - 0.02 * rank
        if score > best_score:
            best, best_score = normal, score
    if best is None:
        return None
    reflected = proxy.points - 2 * ((proxy.points - centroid) @ best)[:, None] * best
    return Mirror(best, float(centroid @ best), patches[nearest.query(reflected)[1]])
