"""Gaussian weights with a cut-off, by straight-line distance within each part."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...geometry.graphs import members
from ...geometry.projection import project_in_chunks
from ...geometry.vectors import Array
from .parts import Parts

NEIGHBOURS = 2  # spacings of the levels at which a weight ends, which keeps an edit local
MIN_WEIGHT = 1e-4  # the paper's cut-off, which keeps the weights sparse


def gaussian_weights(distances: Array, spacing: float) -> Array:
    """Rows (n, R) that sum to one and end at NEIGHBOURS spacings. A point beyond every handle takes its nearest."""
    sigma = NEIGHBOURS * spacing / np.sqrt(-2 * np.log(MIN_WEIGHT))
    weights = np.maximum(np.exp(-0.5 * (distances / sigma) ** 2) - MIN_WEIGHT, 0.0)
    beyond = np.flatnonzero(~weights.any(axis=1))
    weights[beyond, distances[beyond].argmin(axis=1)] = 1.0
    return weights / weights.sum(axis=1, keepdims=True)


def weights_to(points: Array, parts: Parts, polylines: Array, polyline_part: Array, device: str) -> sp.csr_matrix:
    """Weights (n, R) to polylines (R, M, 3). A part that has none copies the nearest point of a part that has."""
    blocks, weighted = [], []
    for part, own in enumerate(members(polyline_part, len(parts.points))):
        if not len(own):
            continue
        weighted.append(parts.points[part])
        for distances, _ in project_in_chunks(points[weighted[-1]], polylines[own], device):
            block = sp.csr_matrix(gaussian_weights(distances, parts.extent[part] / parts.levels[part]))
            blocks.append(
                sp.csr_matrix((block.data, own[block.indices], block.indptr), (len(distances), len(polylines)))
            )
    rows, row_of = np.concatenate(weighted), np.full(len(points), -1)
    row_of[rows] = np.arange(len(rows))
    if len(rows) < len(points):
        row_of[row_of < 0] = KDTree(points[rows], balanced_tree=False).query(points[row_of < 0])[1]
    return sp.vstack(blocks, format="csr")[row_of]
