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
        self._lean = np.array([(axis[:, self._fan] * normals.T).sum(axis=0) for axis in self._frames(points)])
        self._lean[:, ~normals.any(axis=1)] = np.eye(3, 1)

    def __call__(self, points: Array) -> Array:
        """Unit normals (n, 3) for the same points, moved."""
        normals = np.zeros((3, len(points)))
        for axis, share in zip(self._frames(points), self._lean, strict=True):
            normals += axis.take(self._fan, axis=1) * share
        return np.ascontiguousarray(normals.T)

    def _frames(self, points: Array) -> tuple[Array, Array, Array]:
        """Each fan's normal, the way of its longest edge, and their product. As (3, fans), it takes half the time."""
        normals = unit(np.array([self._sum @ row for row in unit(area_vectors(points, self._faces)).T]).T)
        normals[length(normals) < 0.5] = (0, 0, 1)
        start, end = points.take(self._edges, axis=0)
        tangents = across(unit(np.asfortranarray(end - start)), normals)
        collapsed = length(tangents) < 1e-6
        tangents[collapsed] = perpendicular(normals[collapsed])
        n, t = normals.T, unit(tangents).T
        return n, t, np.array([n[y] * t[z] - n[z] * t[y] for y, z in ((1, 2), (2, 0), (0, 1))])


def _corner_angles(points: Array, faces: Array) -> Array:
    """Weights (F, 3), the same however polygons were cut. A sliver's normal is noise, so it counts less."""
    sides = unit(points[np.roll(faces, -1, axis=1)] - points[faces])
    angles = np.arccos(-dot(sides, np.roll(sides, 1, axis=1)).clip(-1, 1))
    return angles * np.minimum(np.sin(angles).min(axis=1, keepdims=True) / SLIVER, 1.0) ** 2
