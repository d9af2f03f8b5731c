"""Whether the thin walls of a posed mesh are still whole."""

import numpy as np
from scipy.spatial import KDTree

from ..geometry.areas import area_vectors, finite_faces
from ..geometry.on_surface import even_places
from ..geometry.vectors import Array, dot, length, unit

PROBES, TRIED = 1500, 24  # places on the surface, and the faces near to each that may be the wall's other side
SAMPLES = 6000  # by which those faces are found
OPPOSITE = -0.8  # the cosine between the normals of a wall's two sides
THINNEST = 1e-3  # of the mesh's size: closer faces are one sheet that was made twice
LEAST_THICKNESS = 0.3  # of what a wall had


class Walls:
    """Places on a rest mesh, each paired with the place straight through the wall from it."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        faces = finite_faces(vertices, faces)
        areas = area_vectors(vertices, faces)
        chosen, shares = even_places(length(areas), SAMPLES)
        points, normals = _mixed(vertices, faces[chosen], shares), unit(areas[chosen])
        near = KDTree(points).query(points[:PROBES], TRIED)[1]
        probes, tried = np.nonzero(dot(normals[near], normals[:PROBES, None]) < OPPOSITE)
        others = near[probes, tried]
        spokes = vertices[faces[chosen[others]]] - points[probes, None]
        parts = dot(np.cross(np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1)), normals[others, None])
        depths = np.abs(dot(spokes[:, 0], normals[others]))
        hits = np.flatnonzero((parts > 0).all(axis=1) & (depths > THINNEST * np.ptp(points, axis=0).max()))
        hits = hits[np.unique(probes[hits], return_index=True)[1]]
        self._near, self._shares = faces[chosen[probes[hits]]], shares[probes[hits]]
        self._far = faces[chosen[others[hits]]]
        self._rest = self._thicknesses(vertices)

    def kept(self, posed: Array) -> Array:
        """The share (n,) of its thickness that each place has; below zero where one side has gone through the other."""
        return self._thicknesses(posed) / self._rest

    def are_whole(self, posed: Array) -> bool:
        return bool(self.kept(posed).min(initial=1) > LEAST_THICKNESS)

    def _thicknesses(self, vertices: Array) -> Array:
        apart = _mixed(vertices, self._near, self._shares) - vertices[self._far[:, 0]]
        return dot(apart, unit(area_vectors(vertices, self._far)))


def _mixed(vertices: Array, corners: Array, shares: Array) -> Array:
    return np.einsum("nc,nci->ni", shares, vertices.take(corners, axis=0))
