"""The nearest place on each of many polylines, for many points at once, on numpy or torch."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .devices import run_dense
from .vectors import Array

CHUNK_PAIRS = 2**19  # of a point and a segment: 4 MB for each of the kernel's arrays


def rib_polylines(points: Array, closed: Array) -> Array:
    """Ribs (R, M, 3) as polylines (R, M + 1, 3): a closed one returns to its start, an open one repeats its end."""
    return np.concatenate([points, np.where(closed[:, None, None], points[:, :1], points[:, -1:])], axis=1)


def project_in_chunks(points: Array, polylines: Array, device: str | None = None) -> Iterator[tuple[Array, Array]]:
    """For successive runs of n of the points (N, 3), distances (n, R) and places (n, R) on polylines (R, M + 1, 3).

    A place is a segment's index plus the share of the way along it. With no device, numpy does the work.
    """
    origin = polylines.mean(axis=(0, 1))  # the kernel subtracts squares, which is exact only near the origin
    starts, steps = polylines[:, :-1] - origin, np.diff(polylines, axis=1)
    segments = steps.size // 3
    rows = max(CHUNK_PAIRS // segments, 1)
    for first in range(0, len(points), rows):
        arrays = (points[first : first + rows] - origin, starts, steps)
        if device is None:
            yield _nearest_segments(np, *arrays)
        else:
            yield run_dense(_nearest_segments, device, *arrays, work=10.0 * len(points) * segments)


def project(points: Array, polylines: Array) -> tuple[Array, Array]:
    """All of `project_in_chunks` at once, for when (N, R) numbers are few enough to hold."""
    empty = np.zeros((0, len(polylines)))
    distances, places = zip((empty, empty), *project_in_chunks(points, polylines), strict=True)
    return np.concatenate(distances), np.concatenate(places)


def _nearest_segments(xp: Any, points: Any, starts: Any, steps: Any) -> tuple[Any, Any]:
    count, segments = len(points), starts.shape[1]
    starts, steps = starts.reshape(-1, 3), steps.reshape(-1, 3)
    squared_lengths = (steps * steps).sum(1)
    along = points @ steps.T - (starts * steps).sum(1)
    shares = xp.clip(along / (squared_lengths + (squared_lengths == 0)), 0, 1)
    # The point's own squared length is the same for every segment, so it is added after the choice.
    squared = (starts * starts).sum(1) - points @ (2 * starts.T) - shares * (2 * along - shares * squared_lengths)
    squared, shares = squared.reshape(-1, segments), shares.reshape(-1, segments)
    pairs, nearest = xp.arange(len(squared)), squared.argmin(1)
    least = squared[pairs, nearest].reshape(count, -1) + (points * points).sum(1)[:, None]
    return xp.sqrt(xp.clip(least, 0, None)), (shares[pairs, nearest] + nearest).reshape(count, -1)
