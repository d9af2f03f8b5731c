"""The plane, if any, in which the shape is its own mirror image."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, dot, principal_axes
from .proxy import Proxy

MATCHED_SHARE = 0.88  # of the area; leaves room for a pouch or a parting
PROBES = 1000
SETTLING_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane normal . x = offset, and for each patch the `image` patch nearest to its reflection."""

    normal: Array
    offset: float
    image: Array

    def side(self, points: Array) -> Array:
        return points @ self.normal - self.offset

    def plane_facing(self, left: Array) -> Array:
        """The normal and offset (4,), with the normal toward `left`."""
        return np.r_[self.normal, self.offset] * (1 if self.normal @ left >= 0 else -1)

    def reflect(self, points: Array) -> Array:
        return points - 2 * self.side(points)[..., None] * self.normal

    def reflect_directions(self, vectors: Array) -> Array:
        return vectors - 2 * dot(vectors, self.normal)[..., None] * self.normal


def find_mirror(proxy: Proxy, patches: Array, up: Array) -> Mirror | None:
    """Try the coordinate and principal planes of some patches. Of several, an upright, lengthwise one wins."""
    points, areas = proxy.points[patches], proxy.areas[patches]
    centroid, spreads, directions = principal_axes(points, areas)
    nearest = KDTree(points)
    probes = points[np.searchsorted(np.cumsum(areas), (np.arange(PROBES) + 0.5) / PROBES * areas.sum())]
    best, best_score = None, -np.inf
    for rank, normal in enumerate(np.r_[np.eye(3), directions]):
        offset, misses = _settle(nearest, probes, normal, float(centroid @ normal), proxy.cell)
        sides = probes @ normal - offset
        if np.mean(misses < 1) < MATCHED_SHARE or np.abs(sides).max() < 0.25 * proxy.cell:
            continue
        crosswise = sides.std() > 0.9 * spreads[2] > 1.2 * spreads[1]
        score = -np.minimum(misses, 2).mean() - abs(normal @ up) - 0.5 * crosswise - 0.02 * rank
        if score > best_score:
            best, best_score = Mirror(normal, offset, patches), score
    return best and replace(best, image=patches[nearest.query(best.reflect(proxy.points))[1]])


def _settle(nearest: KDTree, probes: Array, normal: Array, offset: float, cell: float) -> tuple[float, Array]:
    """Slide a plane to where most of the shape matches, since a pouch shifts the centroid. Misses are in cells."""
    for _ in range(SETTLING_ROUNDS):
        images = probes - 2 * (probes @ normal - offset)[:, None] * normal
        misses, found = nearest.query(images, distance_upper_bound=3 * cell)
        near = np.isfinite(misses)
        if near.mean() < MATCHED_SHARE:
            break
        shift = np.mean((nearest.data[found[near]] - images[near]) @ normal)
        if abs(shift) < 0.01 * cell:
            break
        offset += shift
    return offset, misses / cell
