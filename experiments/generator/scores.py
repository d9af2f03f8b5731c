"""Chamfer distance and F-score, as PartCrafter measures them."""

import numpy as np
from scipy.spatial import KDTree

from fishbone_core.geometry.areas import area_vectors
from fishbone_core.geometry.vectors import Array, length

SAMPLES = 10_000
SIDE = 2.0  # of the true shape's box, the longest
THRESHOLD = 0.1

Mesh = tuple[Array, Array]


def scores(found: Mesh, true: Mesh) -> tuple[float, float]:
    """The sum of the two mean distances, not squared, and the F-score, of two meshes in one space.

    Both are scaled by the factor that gives the true one its SIDE. Nothing is aligned.
    """
    random, scale = np.random.default_rng(0), SIDE / np.ptp(true[0], axis=0).max()
    ours, theirs = (scale * _samples(*mesh, random) for mesh in (found, true))
    there, back = KDTree(theirs).query(ours)[0], KDTree(ours).query(theirs)[0]
    precision, recall = np.mean(there < THRESHOLD), np.mean(back < THRESHOLD)
    return float(there.mean() + back.mean()), float(2 * precision * recall / max(precision + recall, 1e-12))


def _samples(vertices: Array, faces: Array, random: np.random.Generator) -> Array:
    areas = length(area_vectors(vertices, faces)) + 1e-30
    corners = vertices[faces[random.choice(len(faces), SAMPLES, p=areas / areas.sum())]]
    return np.einsum("nc,ncx->nx", random.dirichlet(np.ones(3), SAMPLES), corners)
