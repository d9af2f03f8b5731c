"""Graphs given as arrays of index pairs, and sums over labelled groups."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from .chunks import chunks
from .vectors import Array

SUPERNODE = 4  # columns; a surface's factors are so sparse that SuperLU's wider default takes a quarter longer


def ordered_keys(first: Array, second: Array) -> Array:
    """One integer for each ordered pair of indices. Keys sort as their pairs do."""
    return first.astype(np.int64, copy=False) << 32 | second


def pair_keys(first: Array, second: Array) -> Array:
    """One integer for each unordered pair of indices."""
    return ordered_keys(np.minimum(first, second), np.maximum(first, second))


def pairs_of(keys: Array) -> Array:
    """The pairs (n, 2) that keys stand for."""
    pairs = np.empty((len(keys), 2), np.int32)
    for rows in chunks(len(keys)):
        pairs[rows, 0], pairs[rows, 1] = keys[rows] >> 32, keys[rows] & 0xFFFFFFFF
    return pairs


def runs(keys: Array) -> tuple[Array, Array]:
    """The distinct keys, in order, and how often each occurs."""
    return sorted_runs(np.sort(keys, axis=None))


def sorted_runs(ordered: Array) -> tuple[Array, Array]:
    """`runs` of keys that are in order already."""
    bounds = _run_bounds(ordered)
    return ordered[bounds[:-1]], np.diff(bounds)


def _run_bounds(ordered: Array) -> Array:
    """Where each run of equal values starts, and where the last one ends."""
    is_bound = np.ones(len(ordered) + 1, bool)
    is_bound[1:-1] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(is_bound)


def _between_different(pairs: Array) -> Array:
    return pairs.compress(pairs[:, 0] != pairs[:, 1], axis=0)


def unique_pairs(pairs: Array) -> Array:
    """Each pair of different indices once, the smaller first."""
    pairs = _between_different(pairs)
    return pairs_of(runs(pair_keys(pairs[:, 0], pairs[:, 1]))[0])


def adjacency(pairs: Array, weights: Array | float, size: int) -> sp.csr_matrix:
    """The symmetric matrix of distinct pairs."""
    upper = sp.csr_matrix((np.broadcast_to(weights, len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return upper + upper.T


def components(pairs: Array, size: int) -> Array:
    """A label from 0 for each of `size` items, in the order of each component's first item.

    Every group joins its lowest neighbour until no pair lies between two groups. Unlike scipy's
    search this builds no matrix, which costs more than the search on both tiny and huge graphs.
    """
    leader = np.arange(size, dtype=np.int32)
    pairs = pairs.astype(np.int32, copy=False)
    while len(pairs):
        for rows in chunks(len(pairs)):
            first, second = pairs[rows].T
            np.minimum.at(leader, np.maximum(first, second), np.minimum(first, second))
        while ((above := leader[leader]) != leader).any():
            leader = above
        pairs = np.concatenate([_between_different(leader.take(pairs[rows])) for rows in chunks(len(pairs))])
    return np.cumsum(leader == np.arange(size), dtype=np.int32)[leader] - 1


def group_sums(labels: Array, values: Array, count: int) -> Array:
    """Sums (count, D) of the rows (n, D) that share a label."""
    return np.stack([np.bincount(labels, column, count) for column in values.T], axis=1)


def group_means(labels: Array, values: Array, weights: Array, count: int) -> Array:
    totals = np.maximum(np.bincount(labels, weights, count), 1e-300)
    return group_sums(labels, values * weights[:, None], count) / totals[:, None]


def group_least(labels: Array, values: Array) -> Array:
    """For each label that occurs, in order, the first index of its least value."""
    order = np.argsort(labels)
    bounds, values = _run_bounds(labels[order]), values[order]
    is_more = values > np.repeat(np.minimum.reduceat(values, bounds[:-1]), np.diff(bounds))
    return np.minimum.reduceat(np.where(is_more, len(order), order), bounds[:-1])


def members(labels: Array, count: int) -> list[Array]:
    """The indices that carry each label."""
    order = np.argsort(labels.astype(np.min_scalar_type(count)), kind="stable")
    ends = np.cumsum(np.bincount(labels, minlength=count)).tolist()
    return [order[start:end] for start, end in pairwise([0, *ends])]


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
        relax=SUPERNODE,
        panel_size=SUPERNODE,
        options={"SymmetricMode": True},
    )
    return lambda values: factors.solve(values[order])[back]
