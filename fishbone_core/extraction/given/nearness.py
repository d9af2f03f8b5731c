"""Which line of a spine each bit of surface is nearest to, and whether a point lies within the surface."""

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, dot, length, unit

THICKNESS_SHARE = 0.5  # of a line's depth under the surface, taken off its distance: a torso keeps its own flanks
FACING_AWAY = -0.3  # cosine between a normal and the way from a line, under which the line lies outside that wall
OUTSIDE_COST = 3.0  # times the distance: a flank is not the skin of the arm that hangs beside it
RAYS = 96  # enough to tell an open side from a hole
RAY_WIDTH = 0.9  # cells: a ray this near to a patch's middle meets the surface


def along_line(line: Array, points: Array) -> tuple[Array, Array]:
    """For points (n, 3): the fractional index of the nearest place on a polyline (m, 3), and the offset from it."""
    if len(line) == 1:
        return np.zeros(len(points)), points - line[0]
    steps, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    shares = np.clip(dot(offsets, steps) / np.maximum(dot(steps, steps), 1e-300), 0, 1)
    offsets = offsets - shares[..., None] * steps
    rows, edge = np.arange(len(points)), dot(offsets, offsets).argmin(axis=1)
    return edge + shares[rows, edge], offsets[rows, edge]


def nearest_lines(lines: list[Array], points: Array, normals: Array, surface: KDTree) -> Array:
    """For points (n, 3) of a surface with unit outward normals, the index of the polyline whose skin they are."""
    nearest, least = np.zeros(len(points), int), np.full(len(points), np.inf)
    for index, line in enumerate(lines):
        if not len(line):
            continue
        station, offsets = along_line(line, points)
        depths = np.interp(station, np.arange(len(line)), surface.query(line)[0])
        costs = length(offsets) * np.where(dot(unit(offsets), normals) < FACING_AWAY, OUTSIDE_COST, 1)
        costs -= THICKNESS_SHARE * depths
        nearest[costs < least] = index
        least = np.minimum(least, costs)
    return nearest


def outward(points: Array, normals: Array) -> Array:
    """Unit normals (n, 3) from area-weighted ones, turned round if the mesh is inside out."""
    return unit(normals) * (1 if dot(points - points.mean(axis=0), normals).sum() >= 0 else -1)


def enclosure(point: Array, patches: Array, cell: float) -> float:
    """The share of all directions in which a point (3,) sees patches (P, 3). It needs no normals and no closed mesh."""
    turns = np.arange(RAYS) + 0.5
    heights, angles = 1 - 2 * turns / RAYS, turns * np.pi * (3 - np.sqrt(2 + 3))  # a Fibonacci sphere
    rays = np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(angles), np.sin(angles)], heights]
    offsets = patches - point
    ahead = np.maximum(offsets @ rays.T, 0)
    return float((dot(offsets, offsets)[:, None] - ahead**2 < (RAY_WIDTH * cell) ** 2).any(axis=0).mean())
