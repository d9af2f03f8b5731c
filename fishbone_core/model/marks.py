"""What a rig's tips and passengers lie on."""

import numpy as np
from scipy.spatial import KDTree

from ..geometry.vectors import Array, length
from .chains import chains_of
from .rig import RigData


def surface_vertices(rig: RigData) -> Array:
    """The indices (n,) of the finite vertices that have a face."""
    has_face = np.bincount(rig.faces.ravel(), minlength=len(rig.vertices)) > 0
    return np.flatnonzero(has_face & np.isfinite(rig.vertices).all(axis=1))


def nearest_vertices(rig: RigData, points: Array) -> Array:
    """The index (n,) of the surface's vertex nearest to each point (n, 3) in rig space."""
    if not len(points):
        return np.zeros(0, int)
    usable = surface_vertices(rig)
    return usable[KDTree(rig.vertices[usable], balanced_tree=False).query(points)[1]]


def strongest_nodes(rig: RigData, vertices: Array) -> Array:
    """The node (n,) that each of some vertices (n,) follows most."""
    weights = rig.spine_weights[vertices].tocoo()
    order, nodes = np.argsort(weights.data, kind="stable"), np.zeros(len(vertices), int)
    nodes[weights.row[order]] = weights.col[order]
    return nodes


def tip_branches(rig: RigData) -> Array:
    """The branch (n,) of each tip's nearest node among those that move it. A flat limb's weights may be slight."""
    points = np.array([tip.at for tip in rig.settings.tips]).reshape(-1, 3)
    gaps = length(points[:, None] - rig.spine.points)
    moves = rig.spine_weights[nearest_vertices(rig, points)].toarray() > 0
    return chains_of(rig.spine).branch[np.where(moves, gaps, np.inf).argmin(axis=1)]


def vertex_parts(rig: RigData) -> Array:
    """Each vertex's part (N,), or -1."""
    parts = np.full(len(rig.vertices), -1)
    for index, part in enumerate(rig.parts):
        parts[part.vertices] = index
    return parts
