"""Carries a file's own normals to a deformed mesh."""

import numpy as np
import scipy.sparse as sp

from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, across, dot, length, perpendicular, unit

SAME_PLACE, SAME_NORMAL = 1e-6, 1e-3  # the first is a share of the mesh's size
SLIVER = 0.01  # the sine of a triangle's sharpest corner


class NormalCarrier:
    """Points with one place and one normal form a fan of faces, and the normal turns with that fan.

    So a seam stays smooth, a hard edge stays hard, and a hand-made normal keeps its lean.
    `points` (n, 3) and `normals` (n, 3) are at rest. A zero normal is replaced by that of its faces.
    """

    def __init__(self, points: Array, faces: Array, normals: Array) -> None:
        normals, self._faces = unit(normals), faces
        places = (points - points.min(axis=0)) / (SAME_PLACE * (np.ptp(points, axis=0).max() or 1.0))
        keys = np.ascontiguousarray(np.c_[places, normals / SAME_NORMAL].round(), np.int32)
        _, firsts, self._fan = np.unique(keys.view("V24").ravel(), return_index=True, return_inverse=True)
        fans, face = self._fan[faces].ravel(), np.repeat(np.arange(len(faces)), 3)
        # Faces count toward the normal's side, or the two sides of a leaf would cancel.
        sides = np.where(dot(area_vectors(points, faces)[face], normals[firsts[fans]]) < 0, -1.0, 1.0)
        self._sum = sp.csr_matrix(
            (sides * _corner_angles(points, faces).ravel(), (fans, face)), (len(firsts), len(faces))
        )

        starts, ends = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        shortest_first = np.argsort(length(points[ends] - points[starts]))
        self._edges = np.zeros((2, len(firsts)), int)
        self._edges[:, fans[shortest_first]] = starts[shortest_first], ends[shortest_first]
        self._lean = np.einsum("nij,nj->ni", self._frames(points), normals)
        self._lean[~normals.any(axis=1)] = (1, 0, 0)

    def __call__(self, points: Array) -> Array:
        """Unit normals (n, 3) for the same points, moved."""
        return np.einsum("nij,ni->nj", self._frames(points), self._lean)

    def _frames(self, points: Array) -> Array:
        """For each point, the rows are its fan's normal, the way of the fan's longest edge, and their product."""
        normals = unit(self._sum @ unit(area_vectors(points, self._faces)))
        normals[length(normals) < 0.5] = (0, 0, 1)
        edges = unit(points[self._edges[1]] - points[self._edges[0]])
        tangents = across(edges, normals)
        collapsed = length(tangents) < 1e-6
        tangents[collapsed] = perpendicular(normals[collapsed])
        tangents = unit(tangents)
        return np.stack([normals, tangents, np.cross(normals, tangents)], axis=1)[self._fan]


def _corner_angles(points: Array, faces: Array) -> Array:
    """Weights (F, 3), the same however polygons were cut. A sliver's normal is noise, so it counts less."""
    sides = unit(points[np.roll(faces, -1, axis=1)] - points[faces])
    angles = np.arccos(-dot(sides, np.roll(sides, 1, axis=1)).clip(-1, 1))
    return angles * np.minimum(np.sin(angles).min(axis=1, keepdims=True) / SLIVER, 1.0) ** 2
