"""Cutting weights down to what a skin holds."""

import numpy as np
import scipy.sparse as sp

from .rig import MAX_INFLUENCES


def strongest(weights: sp.csr_matrix) -> sp.csr_matrix:
    """Weights (N, n) cut to MAX_INFLUENCES in a row, which then sums to one.

    The first weight left out is subtracted from the others, so that none jumps where two change places.
    """
    counts = np.diff(weights.indptr)
    if counts.max(initial=0) <= MAX_INFLUENCES:
        return weights
    rows = np.repeat(np.arange(len(counts)), counts)
    order = np.lexsort((-weights.data, rows))
    values, rank = weights.data[order].astype(float), np.arange(len(rows)) - weights.indptr[rows]
    floor = np.zeros(len(counts))
    floor[counts > MAX_INFLUENCES] = values[rank == MAX_INFLUENCES]
    kept = rank < MAX_INFLUENCES
    rows, values = rows[kept], values[kept]
    values = values - floor[rows] * (1 - 1e-9)  # five equal weights leave four equal ones
    values /= np.maximum(np.bincount(rows, values)[rows], np.finfo(float).tiny)
    return sp.csr_matrix((values, (rows, weights.indices[order[kept]])), shape=weights.shape)
