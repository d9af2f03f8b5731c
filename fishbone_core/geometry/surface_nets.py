"""A closed mesh around the negative values of a grid."""

import numpy as np

from .vectors import Array


def surface_nets(values: Array) -> tuple[Array, Array]:
    """Vertices (N, 3), in grid steps, and quads (Q, 4) around the negative values of a grid with a positive border."""
    values = _without_pinches(values)
    cells, crossings = [], []
    for axis in range(3):
        step, second, third = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        starts = np.argwhere(np.diff(values < 0, axis=axis))
        here, there = values[tuple(starts.T)], values[tuple((starts + step).T)]
        around = starts[:, None] - [second + third, third, 0 * step, second]
        cells.append(np.where((here < 0)[:, None, None], around, around[:, ::-1]))
        crossings.append(starts + (here / (here - there))[:, None] * step)
    keys = np.ravel_multi_index(tuple(np.concatenate(cells).reshape(-1, 3).T), values.shape)
    quads = np.unique(keys, return_inverse=True)[1].reshape(-1, 4)
    return mean_at_corners(np.concatenate(crossings), quads), quads


def _without_pinches(values: Array) -> Array:
    """Fill each square or cube of the grid in which one side holds two opposite corners alone."""
    values = values.copy()
    while True:
        filled = np.zeros(values.shape, bool)
        for extent in ((2, 2, 1), (2, 1, 2), (1, 2, 2), (2, 2, 2)):
            corners = [
                tuple(
                    slice(at, count - span + 1 + at)
                    for at, count, span in zip(start, values.shape, extent, strict=True)
                )
                for start in np.ndindex(extent)
            ]
            inside = np.array([values[corner] < 0 for corner in corners])
            pinched = (inside == inside[::-1]).all(axis=0) & np.isin(inside.sum(axis=0), (2, len(corners) - 2))
            for corner in corners:
                filled[corner] |= pinched
        if not filled.any():
            return values
        values[filled] = np.minimum(values[filled], -1e-12)


def mean_at_corners(points: Array, quads: Array) -> Array:
    """For each vertex, the mean of the `points` (Q, 3) of the quads (Q, 4) around it."""
    sums = np.stack([np.bincount(quads.ravel(), np.repeat(column, 4)) for column in points.T], axis=1)
    return sums / np.bincount(quads.ravel())[:, None]
