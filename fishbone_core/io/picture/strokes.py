"""Thick lines and dots on a picture (size, size, 4). Points are (column, row, depth) in pixels."""

import numpy as np

from ...geometry.vectors import Array, length
from .raster import runs


def along_segments(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Points about a pixel apart on segments (S, 3), and the segment of each."""
    counts = np.ceil(length((ends - starts)[:, :2])).astype(int) + 1
    segment, step = runs(np.zeros_like(counts), counts)
    return starts[segment] + (ends - starts)[segment] * (step / counts[segment])[:, None], segment


def unhidden(points: Array, depth: Array) -> Array:
    """Which points lie on or before the surface. The slack allows for ribs that cut corners of it."""
    around = [depth.ravel()[_pixels(points, step, len(depth))[:, 0]] for step in ([[1, 1]], [[-1, -1]], [[1, -1]])]
    return points[:, 2] < np.max(around, axis=0) + 0.012 * len(depth)


def stamp(picture: Array, points: Array, colours: Array, radius: float, opacity: float = 1.0) -> None:
    """Paint a disc at each point (n, 3), the nearest last, in one colour (3,) or one each (n, 3), from 0 to 1."""
    reach = np.arange(-int(radius), int(radius) + 1)
    disc = np.argwhere(np.hypot(reach, reach[:, None]) <= radius) - int(radius)
    order = np.argsort(-points[:, 2])
    order = order[((points[order, :2] >= 0) & (points[order, :2] < len(picture))).all(axis=1)]  # a close view crops
    painter = np.full(len(picture) ** 2, -1, np.int32)
    painter[_pixels(points[order], disc, len(picture))] = order[:, None]
    painted, flat = np.flatnonzero(painter >= 0), picture.reshape(-1, 4)
    paint = np.broadcast_to(colours, points.shape)[painter[painted]]
    flat[painted, :3] = flat[painted, :3] * (1 - opacity) + paint * (255 * opacity)


def _pixels(points: Array, steps: Array | list[list[int]], size: int) -> Array:
    """Flat indices (n, steps) of the pixels at some steps from each point."""
    reach = np.abs(steps).max()
    return (points[:, :2].astype(int).clip(reach, size - 1 - reach) @ [1, size])[:, None] + np.dot(steps, [1, size])
