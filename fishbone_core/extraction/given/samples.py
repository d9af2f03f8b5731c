"""Samples of a weighted surface, few enough to store with a spine."""

import numpy as np
import scipy.sparse as sp

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length, unit

SAMPLES = 6000  # not far from one for each patch, so that a border moves by about a cell
SPREAD = (0.7548776662, 0.5698402910)  # steps of the R2 sequence, which covers a square evenly


def sample_surface(vertices: Array, faces: Array, weights: sp.csr_matrix) -> tuple[Array, Array, Array, sp.csr_matrix]:
    """Points (n, 3), unit normals, the area that each stands for, and their rows of the vertices' weights (N, K).

    What has no weight gets no sample. A column that holds little of the surface, as a finger's does, gets more than
    its share.
    """
    is_usable = np.isfinite(vertices).all(axis=1) & (weights @ np.ones(weights.shape[1]) > 0)
    faces = faces[is_usable[faces].all(axis=1)]
    corners = vertices[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    areas = length(normals)
    if not areas.sum() > 0:
        raise FishboneError("No face has weights; give the mesh weights, or let Fishbone find the spine.")
    held = weights.T @ np.bincount(faces.ravel(), np.repeat(areas, 3), len(vertices))
    density = (weights @ (held / held.sum() + 1 / SAMPLES) ** -0.5)[faces].mean(axis=1)
    passed, turns = np.cumsum(areas * density), np.arange(SAMPLES) + 0.5
    face = np.searchsorted(passed, turns / SAMPLES * passed[-1])
    square = turns[:, None] * SPREAD % 1
    square = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square)
    entries = np.c_[square, 1 - square.sum(axis=1)].ravel(), (np.repeat(np.arange(SAMPLES), 3), faces[face].ravel())
    blend = sp.csr_matrix(entries, (SAMPLES, len(vertices)))
    return blend @ vertices, unit(normals[face]), passed[-1] / SAMPLES / density[face], sp.csr_matrix(blend @ weights)


def strongest_places(weights: Array, branch: Array, station: Array) -> tuple[Array, Array]:
    """For rows of weights (n, K) on things that lie at a `station` of a `branch` (K,): each row's own two."""
    owner = (weights @ np.eye(branch.max() + 1)[branch]).argmax(axis=1)
    own = weights * (branch == owner[:, None])
    return owner, own @ station / np.maximum(own.sum(axis=1), 1e-300)
