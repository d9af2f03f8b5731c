"""Graphs given as arrays of index pairs, and sums over labelled groups."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..model.vectors import Array


def pair_keys(first: Array, second: Array) -> Array:
    """One integer for each unordered pair of indices."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def pairs_of(keys: Array) -> Array:
    return np.stack([(keys >> 32).astype(np.int32), keys.astype(np.int32)], axis=1)


def runs(keys: Array) -> tuple[Array, Array]:
    """The distinct keys, in order, and how often each occurs."""
    keys = np.sort(keys, axis=None)
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]][: len(keys)])
    return keys[starts], np.diff(starts, append=len(keys))


def unique_pairs(pairs: Array) -> Array:
    """Each pair of different indices once, the smaller first."""
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs_of(runs(pair_keys(pairs[:, 0], pairs[:, 1]))[0])


def adjacency(pairs: Array, weights: Array | float, size: int) -> sp.csr_matrix:
    """The symmetric matrix of distinct pairs."""
    upper = sp.csr_matrix((np.broadcast_to(weights, len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return upper + upper.T


def components(pairs: Array, size: int) -> Array:
    """A label from 0 for each of `size` items."""
    links = sp.csr_matrix((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return connected_components(links, directed=False)[1]


def group_sums(labels: Array, values: Array, count: int) -> Array:
    """Sums (count, D) of the rows (n, D) that share a label."""
    return np.stack([np.bincount(labels, column, count) for column in values.T], axis=1)


def group_means(labels: Array, values: Array, weights: Array, count: int) -> Array:
    totals = np.maximum(np.bincount(labels, weights, count), 1e-300)
    return group_sums(labels, values * weights[:, None], count) / totals[:, None]


def group_least(labels: Array, values: Array) -> Array:
    """For each label that occurs, in order, the index of its least value."""
    order = np.lexsort((values, labels))
    return order[np.r_[True, np.diff(labels[order]) != 0][: len(order)]]


def members(labels: Array, count: int) -> list[Array]:
    """The indices that carry each label."""
    order = np.argsort(labels.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=count)))[:-1]


def laplacian(conductance: sp.csr_matrix) -> sp.csr_matrix:
    return sp.diags(np.asarray(conductance.sum(axis=1)).ravel()).tocsr() - conductance


def factorise(matrix: sp.spmatrix) -> Callable[[Array], Array]:
    """A solver for a symmetric positive definite matrix. Banding it first makes SuperLU's ordering much quicker."""
    matrix = sp.csr_matrix(matrix)
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    back = np.argsort(order)
    factors = splu(
        matrix[order][:, order].tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return lambda values: factors.solve(values[order])[back]
