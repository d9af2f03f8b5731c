"""Which patches can't be seen from outside, judged by parallel rays through the shape."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...geometry.graphs import adjacency, components
from ...geometry.vectors import Array, perpendicular, unit
from .proxy import Proxy, own_frame

HIDDEN = 0.05  # of the rays through a patch end on it; the bottom of a mug has more
GLIMPSED = 0.3  # the same for a stretch with hidden surface all round it, which a hole lights from one side
RECESSED, DETAIL = 0.4, 0.01  # the same for a stretch with less than that of the area, such as an eye behind a visor
COINCIDENT = 0.01  # cells: walls this near each other are one wall, such as a face and its backing
# A cube's axes and diagonals. The set is its own mirror image, so a symmetric shape is judged alike on both sides.
WAYS = unit(np.array([way for way in product((1.0, -1.0, 0.0), repeat=3) if way > (0, 0, 0)]))


def hidden_patches(proxy: Proxy, walls: Array, least: float) -> Array:
    """Which patches of the mask `walls` the others hide; none, if that is less than `least` of their area."""
    count = len(proxy.points)
    first, second, third = (corners := proxy.patch_of.take(proxy.fine_faces)).T
    faces = corners.compress((first != second) & (second != third) & (third != first) & walls[first], axis=0)
    tallies = np.zeros((2, len(faces)))
    for way, (face, is_outermost) in zip(WAYS, _views(proxy, walls, faces), strict=True):
        # One oblique view that shows nearly all spares a plain shape the others. A straight one may miss whole walls.
        if way.all() and np.count_nonzero(~is_outermost) < least * len(face):
            return np.zeros(count, bool)
        tallies += np.bincount(face, is_outermost, len(faces)), np.bincount(face, minlength=len(faces))
    own = np.stack([np.bincount(faces.ravel(), np.repeat(tally, 3), count) for tally in tallies], axis=1)
    seen, met = (own + adjacency(proxy.edges, 0.5, count) @ own).T
    hidden = walls & (seen < HIDDEN * met)
    stretch = components(proxy.edges[~hidden[proxy.edges].any(axis=1)], count)
    needed = np.where(np.bincount(stretch, proxy.areas) < DETAIL * proxy.areas.sum(), RECESSED, GLIMPSED)
    hidden |= walls & (np.bincount(stretch, seen) < needed * np.bincount(stretch, met))[stretch]
    return hidden & (proxy.areas @ hidden >= least * (proxy.areas @ walls))


def _views(proxy: Proxy, walls: Array, faces: Array) -> Iterator[tuple[Array, Array]]:
    centroid, frame = own_frame(proxy.points[walls], proxy.areas[walls])
    points = frame @ (proxy.points - centroid).T / proxy.cell
    for way in WAYS:
        side = perpendicular(way)
        yield _hits(np.array([side, np.cross(way, side), way]) @ points, faces)


def _hits(points: Array, faces: Array) -> tuple[Array, Array]:
    """The faces that rays along z meet at whole x and y of points (3, P), and which hits are a ray's first or last."""
    x, y, z = points.astype(np.float32).take(faces.T, axis=1)
    low_x, low_y = np.ceil(x.min(axis=0)), np.ceil(y.min(axis=0))
    columns, rows = ((np.floor(v.max(axis=0)) - low + 1).astype(int) for v, low in ((x, low_x), (y, low_y)))
    counts = columns * rows
    face = np.repeat(np.arange(len(faces)), counts)
    row, column = np.divmod(np.arange(len(face)) - (np.cumsum(counts) - counts)[face], columns[face])
    ray_x, ray_y = low_x[face] + column.astype(np.float32), low_y[face] + row.astype(np.float32)
    x, y = x.take(face, axis=1) - ray_x, y.take(face, axis=1) - ray_y
    shares = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    inside = (shares > 0).all(axis=0) | (shares < 0).all(axis=0)
    face, shares = face[inside], shares[:, inside]
    depth = (shares * z.take(face, axis=1)).sum(axis=0) / shares.sum(axis=0)
    ray = np.unique(ray_x[inside] + 1j * ray_y[inside], return_inverse=True)[1]
    nearest, furthest = np.full(len(ray), np.inf, np.float32), np.full(len(ray), -np.inf, np.float32)
    np.minimum.at(nearest, ray, depth)
    np.maximum.at(furthest, ray, depth)
    return face, (depth < nearest[ray] + COINCIDENT) | (depth > furthest[ray] - COINCIDENT)
