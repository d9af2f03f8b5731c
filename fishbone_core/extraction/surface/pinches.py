"""A part that happens to touch another at one vertex, as an eye of Suzanne does, is still a separate part."""

import numpy as np

from ...geometry.graphs import components
from ...geometry.vectors import Array

SMALLEST_SHELL = 16  # points: a smaller one is a card or a scrap, which is better off where it hangs
TAG_LIMIT = 2**40  # sums of such whole numbers are exact in double precision


def pinches(faces: Array, point_of: Array, count: int) -> Array:
    """Which of `count` points weld a vertex that has a closed fan of the caller's `faces` (F, 3) to another one."""
    is_welded = np.bincount(point_of + 1, minlength=count + 1)[1:] > 1
    if not is_welded.any():
        return is_welded
    # Around a closed fan each neighbour comes once before the vertex and once after it.
    tags = np.random.default_rng(0).integers(TAG_LIMIT, size=len(point_of)).astype(float)[faces]
    balance = sum(np.bincount(faces[:, at], tags[:, at - 1] - tags[:, at - 2], len(point_of)) for at in range(3))
    return is_welded & (np.bincount(point_of[(balance == 0) & (point_of >= 0)], minlength=count) > 0)


def loose_shells(is_pinch: Array, edges: Array) -> tuple[Array, Array]:
    """For each point its shell, and for each shell the one pinch that it hangs by, or -1. With none, both are empty."""
    count = len(is_pinch)
    if not is_pinch.any():
        return np.zeros(0, int), np.zeros(0, int)
    at_pinch = is_pinch[edges]
    shell = components(edges[~at_pinch.any(axis=1)], count)
    spokes = at_pinch.sum(axis=1) == 1
    holds = np.unique(np.c_[shell[edges[spokes][~at_pinch[spokes]]], edges[spokes][at_pinch[spokes]]], axis=0)
    sizes, (shells, points) = np.bincount(shell), holds.T
    largest = np.zeros(count, int)
    np.maximum.at(largest, points, sizes[shells])
    is_loose = (np.bincount(shells)[shells] == 1) & (sizes[shells] >= SMALLEST_SHELL)
    is_loose &= sizes[shells] < largest[points]
    hangs_by = np.full(len(sizes), -1)
    hangs_by[shells[is_loose]] = points[is_loose]
    return shell, hangs_by


def parted(faces: Array, shell: Array, hangs_by: Array) -> Array:
    """The faces (F, 3), in which each loose shell has a new point, after all others, for the one that it hangs by."""
    numbers, result = len(shell) + np.cumsum(hangs_by >= 0) - 1, faces.copy()
    for step in (1, 2):
        beside = shell[np.roll(faces, step, axis=1)]
        is_own = (hangs_by[beside] == faces) & (faces >= 0)
        result[is_own] = numbers[beside[is_own]]
    return result
