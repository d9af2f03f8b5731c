"""What the paper decides for each part: its root, its number of levels and whether it is a shell."""

from dataclasses import dataclass

import numpy as np

from ...geometry.areas import area_vectors
from ...geometry.graphs import members, pair_keys, pairs_of, runs
from ...geometry.vectors import Array, length
from ..surface.cleaning import CleanMesh
from ..surface.guide import Guide

ROOT_SHARE = 0.01  # of a part's vertices, as in the paper
MIN_LEVELS, MAX_LEVELS = 3, 10  # the paper's, for the smallest part and for one as long as the object
SHELL_SHARE = 0.02  # of a part's edges, on one face only
NOISE_EXTENT = 0.02  # of the object's: a smaller part gets no levels
TIE = 1e-6  # of the diagonal, the tolerance of welding


@dataclass(frozen=True, eq=False)
class Parts:
    """For each part: its `points` as indices, `area`, longest box side `extent`, count of `levels`, and `is_shell`."""

    points: list[Array]
    area: Array
    extent: Array
    levels: Array
    is_shell: Array


def measure_parts(mesh: CleanMesh, guide: Guide) -> Parts:
    count = len(mesh.is_open)
    points = members(mesh.part, count)
    area = np.bincount(mesh.part[mesh.faces[:, 0]], length(area_vectors(mesh.points, mesh.faces)), count)
    extent = np.array([np.ptp(mesh.points[own], axis=0).max() for own in points])
    shares = extent / np.ptp(mesh.points, axis=0).max()
    is_rigged = np.zeros(count, bool) if guide.settings.largest_only else shares >= NOISE_EXTENT
    is_rigged[area.argmax()] = True
    return Parts(points, area, extent, level_counts(shares, guide.settings.detail) * is_rigged, shells(mesh))


def level_counts(shares: Array, detail: float = 1.0) -> Array:
    """Levels for parts whose extents are these shares of the object's."""
    return np.maximum(np.rint(MAX_LEVELS * detail * shares), MIN_LEVELS).astype(int)


def shells(mesh: CleanMesh) -> Array:
    """Whether each part is a thin shell, by the share of its edges that lie on a border."""
    keys, uses = runs(pair_keys(mesh.faces, mesh.faces[:, [1, 2, 0]]))
    part = mesh.part[pairs_of(keys)[:, 0]]
    return np.bincount(part, uses == 1) > SHELL_SHARE * np.bincount(part)


def root_mask(points: Array, guide: Guide) -> Array:
    """The 1% of a part's points (n, 3) that are nearest to its root, and all that tie with them."""
    if guide.axis is not None and np.ptp(points @ guide.axis) > TIE:
        away = points @ guide.axis
    elif guide.axis is None and guide.root is not None:
        away = length(points - guide.root)
    else:
        away = points @ _from_box_face(points, guide.up)
    last = int(np.ceil(ROOT_SHARE * len(points))) - 1
    near = away <= np.partition(away, last)[last] + TIE
    return np.arange(len(points)) == away.argmin() if near.all() else near


def _from_box_face(points: Array, up: Array) -> Array:
    """Up if that is the box's longest side; else along that side, from the face nearer to the object's centre."""
    low, high = points.min(axis=0), points.max(axis=0)
    side = (high - low).argmax()
    if up[side]:
        return up
    return np.eye(3)[side] * (-1 if abs(high[side]) < abs(low[side]) - TIE else 1)
