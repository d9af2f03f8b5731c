"""How a deformation turns and stretches the space about each point of a surface."""

import numpy as np
import scipy.sparse as sp

from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, length, rotate, unit
from .normals import SAME_PLACE

MOST_ROUNDS = 24  # of smoothing; more would cost more than the rest of a file


class SurfaceMaps:
    """`points` (n, 3) are at rest. Those at one place share a map, so what is carried opens no seam.

    reach: the length of the vectors to be carried. A long one would magnify one triangle's noise, so maps are
    averaged over about that distance.
    """

    def __init__(self, points: Array, faces: Array, reach: float = 0.0) -> None:
        size = np.ptp(points, axis=0).max() or 1.0
        keys = np.ascontiguousarray(((points - points.min(axis=0)) / (SAME_PLACE * size)).round(), np.int32)
        self._place = np.unique(keys.view("V12").ravel(), return_inverse=True)[1].ravel()
        areas = length(area_vectors(points, faces))
        has_area = areas > (SAME_PLACE * size) ** 2
        self._faces, areas = faces[has_area], areas[has_area]
        self._undo = np.linalg.inv(self._frames(points))
        corners = self._place[self._faces].ravel(), np.repeat(np.arange(len(areas)), 3)
        touches = sp.csr_matrix((np.ones(3 * len(areas)), corners), (self._place.max() + 1, len(areas)))
        weighted = touches @ sp.diags(areas)
        self._mean = sp.diags(1 / np.maximum(touches @ areas, 1e-300)) @ weighted
        self._blur = self._mean @ touches.T / 3
        self._rounds = int(min(reach**2 / (2 * areas.mean()), MOST_ROUNDS)) if len(areas) else 0

    def __call__(self, points: Array) -> Array:
        """Linear maps (n, 3, 3) for the same points, moved."""
        changes = self._mean @ (self._frames(points) @ self._undo - np.eye(3)).reshape(-1, 9)
        for _ in range(self._rounds):
            changes = self._blur @ changes
        return changes.reshape(-1, 3, 3)[self._place] + np.eye(3)

    def _frames(self, points: Array) -> Array:
        """The columns are two edges, and a normal that grows with them."""
        first, second, third = points[self._faces.T]
        normals = area_vectors(points, self._faces)
        return np.stack([second - first, third - first, unit(normals) * np.sqrt(length(normals))[:, None]], axis=-1)


def carried_normals(maps: Array, normals: Array) -> Array:
    """Normals (n, 3) under linear maps (n, 3, 3), at their old lengths."""
    cofactors = np.cross(np.roll(maps, -1, axis=1), np.roll(maps, -2, axis=1))
    return unit(rotate(cofactors, normals)) * length(normals)[:, None]


def carried_tangents(maps: Array, tangents: Array) -> Array:
    """Likewise for vectors along the surface."""
    return unit(rotate(maps, tangents)) * length(tangents)[:, None]
