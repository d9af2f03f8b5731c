"""Distance over the surface by the heat method of Crane, Weischedel and Wardetzky."""

import numpy as np
import scipy.sparse as sp

from ...geometry.areas import area_vectors
from ...geometry.graphs import adjacency, factorise, group_least, laplacian, unique_pairs
from ...geometry.vectors import Array, dot, length, unit

MAX_STEPS = 200  # diffusion lengths across a part; heat underflows beyond about 400
THINNEST = 1e-6  # a face's area over its squared sides; also the pull along each edge that keeps slivers solvable


def heat_distance(points: Array, faces: Array, part: Array, is_root: Array) -> Array:
    """Distance (n,) from the roots (n,) within each connected part (n,). Every part needs a root."""
    sides = points[faces[:, [2, 0, 1]]] - points[faces[:, [1, 2, 0]]]
    normals = area_vectors(points, faces)
    areas = np.maximum(length(normals), THINNEST * dot(sides, sides).sum(axis=1))
    gradient = _gradient(faces, np.cross(unit(normals)[:, None], sides) / (2 * areas[:, None, None]), len(points))
    divergence = gradient.T.tocsr() @ sp.diags(np.repeat(areas, 3))
    edges = unique_pairs(np.c_[faces.ravel(), faces[:, [1, 2, 0]].ravel()])
    stiffness = divergence @ gradient + laplacian(adjacency(edges, THINNEST, len(points)))

    face_part = part[faces[:, 0]]
    mean_edge = np.bincount(face_part, length(sides).mean(axis=1)) / np.bincount(face_part)
    reach = np.zeros(len(mean_edge))
    np.maximum.at(reach, part, length(points - points[group_least(part, ~is_root)][part]))
    time = np.maximum(mean_edge, reach / MAX_STEPS) ** 2
    mass = np.bincount(faces.ravel(), np.repeat(areas / 3, 3)) / time[part]
    heat = factorise(stiffness + sp.diags(mass))(mass * is_root)

    slopes = (gradient @ heat).reshape(-1, 3)
    outward = -unit(slopes / np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-300))
    pinned = np.zeros(len(points))
    pinned[group_least(part, ~is_root)] = 1.0
    distance = factorise(stiffness + sp.diags(pinned))(divergence @ outward.ravel())
    return distance - distance[group_least(part, distance)][part]


def _gradient(faces: Array, corner_slopes: Array, count: int) -> sp.csr_matrix:
    """The matrix (3 F, n) from values at the points to each face's gradient, given each corner's (F, 3, 3)."""
    columns = np.repeat(faces, 3, axis=0).ravel()
    starts = np.arange(0, len(columns) + 1, 3)
    return sp.csr_matrix((corner_slopes.swapaxes(1, 2).ravel(), columns, starts), shape=(3 * len(faces), count))
