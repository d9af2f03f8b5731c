"""Symmetric linear systems whose 6 x 6 blocks follow the spine's tree."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..geometry.vectors import Array


class TreeSystem:
    """Eliminating children before parents causes no fill, so a solve is linear in the number of nodes."""

    def __init__(self, parents: Array, depths: Array, free: Array) -> None:
        self._order = np.flatnonzero(free)[np.argsort(-depths[free], kind="stable")]
        self._coupled = np.flatnonzero(free & free[parents])
        slot = np.zeros(len(parents), int)
        slot[self._order] = np.arange(len(self._order))
        child, parent = slot[self._coupled], slot[parents[self._coupled]]
        row_blocks, column_blocks = np.r_[slot[self._order], child, parent], np.r_[slot[self._order], parent, child]
        rows = (6 * row_blocks[:, None, None] + np.arange(6)[:, None] + np.zeros(6, int)).ravel()
        columns = (6 * column_blocks[:, None, None] + np.arange(6) + np.zeros((6, 1), int)).ravel()
        self._matrix = sp.csc_matrix((np.arange(len(rows)) + 1.0, (rows, columns)), shape=(6 * len(self._order),) * 2)
        self._sources = self._matrix.data.astype(int) - 1

    def solve(self, diagonal: Array, coupling: Array, right: Array) -> Array:
        """Solve for (K, 6), zero at fixed nodes. `coupling` (K, 6, 6) has a node's rows and its parent's columns."""
        solution = np.zeros_like(right)
        if len(self._order):
            coupled = coupling[self._coupled]
            self._matrix.data = np.concatenate([diagonal[self._order], coupled, coupled.swapaxes(1, 2)]).take(
                self._sources
            )
            factors = splu(self._matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
            solution[self._order] = factors.solve(right[self._order].ravel()).reshape(-1, 6)
        return solution
