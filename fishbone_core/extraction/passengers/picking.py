"""The parts at the points that a user has given."""

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, dot, length, unit
from ..surface.cleaning import CleanMesh

ON_A_VERTEX = 1e-5  # of the diagonal: more than a vertex moves when it is welded or stored as a 32-bit float


def parts_at(mesh: CleanMesh, places: Array) -> Array:
    """A mask of the parts whose surface is nearest to one of some places (n, 3)."""
    chosen = np.zeros(len(mesh.is_open), bool)
    if len(chosen) == 1 or not len(places):
        return chosen | bool(len(places))
    gaps, nearest = KDTree(mesh.points, balanced_tree=False).query(places)
    on_a_face = gaps > ON_A_VERTEX
    chosen[mesh.part[nearest[~on_a_face]]] = True
    if on_a_face.any():  # on a coarse mesh, the nearest vertex may be another part's
        corners = mesh.points.astype(np.float32)[mesh.faces.T]
        low, high = corners.min(axis=0).T.copy(), corners.max(axis=0).T.copy()
        for place, gap in zip(places[on_a_face], gaps[on_a_face] + ON_A_VERTEX, strict=True):
            near = np.flatnonzero((low[0] <= place[0] + gap) & (high[0] >= place[0] - gap))
            faces = mesh.faces[near[((low.T[near] <= place + gap) & (high.T[near] >= place - gap)).all(axis=1)]]
            chosen[mesh.part[faces[_distances(mesh.points[faces] - place).argmin(), 0]]] = True
    return chosen


def _distances(corners: Array) -> Array:
    """From the origin to each triangle (n, 3, 3)."""
    sides = np.roll(corners, -1, axis=1) - corners
    along = np.clip(-dot(corners, sides) / np.maximum(dot(sides, sides), 1e-300), 0, 1)
    normals = unit(np.cross(sides[:, 0], sides[:, 1]))
    is_over = (dot(np.cross(corners, sides), normals[:, None]) > 0).all(axis=1)
    to_sides = length(corners + along[..., None] * sides).min(axis=1)
    return np.where(is_over, np.abs(dot(corners[:, 0], normals)), to_sides)
