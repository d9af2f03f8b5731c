"""Whether a posed mesh is still a sound surface."""

from dataclasses import dataclass

import numpy as np

from ..extraction.surface.cleaning import clean
from ..geometry.areas import area_vectors
from ..geometry.graphs import pair_keys, pairs_of
from ..geometry.vectors import Array, dot, length, unit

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
        self._edges = vertex_of[_some(pairs_of(np.unique(keys)))]
        self._edges = self._edges[self._lengths(vertices) > 1e-5 * mesh.size]
        self._rest_lengths = self._lengths(vertices)
        normals, pairs = unit(area_vectors(mesh.points, welded)), np.c_[order[shared], order[shared + 1]] // 3
        used, pairs = np.unique(
            _some(pairs[dot(normals[pairs[:, 0]], normals[pairs[:, 1]]) > 0.7]), return_inverse=True
        )
        self._faces, self._smooth = vertex_of[welded[used]], pairs.reshape(-1, 2)

    def damage(self, posed: Array) -> Damage:
        ratios, normals = self._lengths(posed) / self._rest_lengths, area_vectors(posed, self._faces)
        folded = dot(normals.take(self._smooth[:, 0], axis=0), normals.take(self._smooth[:, 1], axis=0)) < 0
        faults = (ratios > MAX_STRETCH, ratios < MIN_STRETCH, folded)
        return Damage(*(np.count_nonzero(fault) / max(len(fault), 1) for fault in faults))

    def _lengths(self, vertices: Array) -> Array:
        return length(vertices.take(self._edges[:, 0], axis=0) - vertices.take(self._edges[:, 1], axis=0))


def _some(rows: Array) -> Array:
    return rows[:: len(rows) // MAX_CHECKED + 1]
