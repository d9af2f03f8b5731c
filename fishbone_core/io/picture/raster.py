"""A z-buffer: the nearest triangle at each pixel. Points are (column, row, depth) in pixels."""

import numpy as np

from ...geometry.vectors import Array

BATCH = 200_000  # pixel rows or pixels handled at once, which bounds memory whatever the overdraw
DEPTH_STEPS = 1024  # for each pixel of depth
_EMPTY = np.iinfo(np.int64).max


def rasterise(points: Array, faces: Array, size: int) -> tuple[Array, Array]:
    """The depth (size, size) at each pixel, inf on the background, and the index of the face there, or -1."""
    heights = np.ceil(points[:, 1] - 0.5).clip(0, size).astype(np.int32)[faces.T]
    top = heights.min(axis=0)
    row_counts = heights.max(axis=0) - top
    drawn = np.flatnonzero(row_counts)
    nearest = np.full(size * size, _EMPTY)
    for batch in _batches(row_counts[drawn]):
        chosen = drawn[batch]
        owner, rows = runs(top[chosen], row_counts[chosen])
        corners = np.take(points.T, faces[chosen].T, axis=1)
        _fill(nearest, size, chosen[owner], rows, *_crossings(corners, owner, rows))
    empty = nearest == _EMPTY
    depth = (nearest >> 32).astype(np.float32) / DEPTH_STEPS
    face = nearest.astype(np.int32)
    depth[empty], face[empty] = np.inf, -1
    return depth.reshape(size, size), face.reshape(size, size)


def runs(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Runs of consecutive integers, joined: the run that each integer belongs to, and the integer."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + np.repeat(starts - np.cumsum(counts) + counts, counts)


def _batches(counts: Array) -> list[slice]:
    cuts = np.searchsorted(np.cumsum(counts), np.arange(BATCH, counts.sum(), BATCH))
    return [slice(start, end) for start, end in zip([0, *cuts], [*cuts, len(counts)], strict=True)]


def _crossings(corners: Array, owner: Array, rows: Array) -> tuple[Array, Array]:
    """Where the middle of each pixel row enters and leaves its triangle: column and depth, (2, n) each."""
    order = np.argsort(corners[1], axis=0)
    top, middle, bottom = np.take_along_axis(corners, order[None], axis=1).swapaxes(0, 1)
    height = rows.astype(np.float32) + 0.5
    top, middle, bottom = (np.take(corner, owner, axis=1) for corner in (top, middle, bottom))

    def on_edge(start: Array, end: Array) -> Array:
        return start[::2] + (end[::2] - start[::2]) * ((height - start[1]) / np.maximum(end[1] - start[1], 1e-12))

    upper = height < middle[1]
    long, short = on_edge(top, bottom), on_edge(np.where(upper, top, middle), np.where(upper, middle, bottom))
    long_is_left = long[0] < short[0]
    return np.where(long_is_left, long, short), np.where(long_is_left, short, long)


def _fill(nearest: Array, size: int, faces: Array, rows: Array, left: Array, right: Array) -> None:
    first, end = (np.ceil(side[0] - 0.5).clip(0, size).astype(np.int64) for side in (left, right))
    slope = (right[1] - left[1]) / np.maximum(right[0] - left[0], 1e-6)
    start = left[1] + slope * (first + 0.5 - left[0])
    for batch in _batches(end - first):
        span, step = runs(np.zeros_like(first[batch]), (end - first)[batch])
        depth = (start[batch][span] + slope[batch][span] * step) * DEPTH_STEPS
        # Depth in the high bits and the face in the low ones, so that one minimum finds both.
        keys = depth.astype(np.int64) << 32 | faces[batch][span]
        np.minimum.at(nearest, (rows[batch] * size + first[batch])[span] + step, keys)
