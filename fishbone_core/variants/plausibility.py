"""Whether a posed mesh is still a sound surface."""

from dataclasses import dataclass

import numpy as np

from ..extraction.surface.cleaning import clean
from ..geometry.areas import area_vectors
from ..geometry.graphs import pair_keys, pairs_of
from ..geometry.vectors import Array, dot, unit

MAX_STRETCH, MIN_STRETCH = 2.5, 0.35  # posed over rest length of an edge
STRAY_SHARE = 0.002  # of the edges may be outside those limits: slivers stretch freely and unseen
FOLDED_SHARE = 0.001  # of the smooth edges
MAX_CHECKED = 30_000  # edges, spread over the mesh


@dataclass(frozen=True)
class Damage:
    """Shares of the edges that have grown too long, collapsed, or folded over."""

    stretched: float
    collapsed: float
    folded: float

    @property
    def is_sound(self) -> bool:
        return max(self.stretched, self.collapsed) <= STRAY_SHARE and self.folded <= FOLDED_SHARE


class Inspector:
    """Compares posed vertices (N, 3) with those of one rest mesh."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        mesh = clean(vertices, faces)
        vertex_of = np.zeros(len(mesh.points), int)
        vertex_of[mesh.point_of[mesh.point_of >= 0]] = np.flatnonzero(mesh.point_of >= 0)
        welded = mesh.faces[mesh.faces.max(axis=1) <= mesh.point_of.max()]  # without the faces that bridge holes
        keys = pair_keys(welded, welded[:, [1, 2, 0]]).ravel()
        order = np.argsort(keys, kind="stable")
        shared = np.flatnonzero(np.diff(keys[order]) == 0)
        edges = vertex_of[_some(pairs_of(np.unique(keys)))].T
        self._edges = np.ascontiguousarray(edges[:, _squares(vertices.T, edges) > (1e-5 * mesh.size) ** 2])
        squares = _squares(vertices.T, self._edges)
        self._longest, self._shortest = MAX_STRETCH**2 * squares, MIN_STRETCH**2 * squares
        normals, pairs = unit(area_vectors(mesh.points, welded)), np.c_[order[shared], order[shared + 1]] // 3
        used, pairs = np.unique(
            _some(pairs[dot(normals[pairs[:, 0]], normals[pairs[:, 1]]) > 0.7]), return_inverse=True
        )
        self._corners, self._smooth = vertex_of[welded[used]].T.copy(), pairs.reshape(-1, 2).T.copy()

    def damage(self, posed: Array) -> Damage:
        columns = np.ascontiguousarray(posed.T)
        squares, start = _squares(columns, self._edges), _picked(columns, self._corners[0])
        a, b = (_picked(columns, corner) - start for corner in self._corners[1:])
        turns = np.zeros(self._smooth.shape[1])
        for axis in range(3):
            normals = a[axis - 2] * b[axis - 1] - a[axis - 1] * b[axis - 2]
            turns += _picked(normals, self._smooth[0]) * _picked(normals, self._smooth[1])
        faults = (squares > self._longest, squares < self._shortest, turns < 0)
        return Damage(*(np.count_nonzero(fault) / max(len(fault), 1) for fault in faults))


def _picked(columns: Array, indices: Array) -> Array:
    return columns.take(indices, axis=-1, mode="wrap")  # the default mode is slower


def _squares(columns: Array, edges: Array) -> Array:
    """The squared lengths (E,) of edges (2, E) between points (3, N)."""
    steps = _picked(columns, edges[0]) - _picked(columns, edges[1])
    return np.einsum("ie,ie->e", steps, steps)


def _some(rows: Array) -> Array:
    return rows[:: len(rows) // MAX_CHECKED + 1]
