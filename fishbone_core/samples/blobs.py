"""Smooth, closed meshes made from tapered capsules."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, product

import numpy as np

from ..geometry.surface_nets import mean_at_corners, surface_nets
from ..geometry.vectors import Array, length

Stroke = Sequence[Sequence[float]]


def blob_mesh(strokes: Iterable[Stroke], spacing: float, blend: float) -> tuple[Array, Array]:
    """Vertices (N, 3) and outward triangles (F, 3) around strokes, each a row of (x, y, z, radius) points.

    Edges are about `spacing` long, and strokes melt into each other over `blend`. Strokes that are
    symmetric about a coordinate plane give symmetric vertices.
    """
    paths = [np.array(stroke, float) for stroke in strokes]
    knots = np.concatenate(paths)
    low = np.floor(((knots[:, :3] - knots[:, 3:]).min(axis=0) - blend) / spacing) - 1
    high = np.ceil(((knots[:, :3] + knots[:, 3:]).max(axis=0) + blend) / spacing) + 1
    grid = np.stack(np.meshgrid(*map(np.arange, low, high + 1), indexing="ij"), axis=-1) * spacing
    vertices, quads = surface_nets(_distance(grid, paths, blend))
    vertices = (vertices + low) * spacing
    for _ in range(2):
        vertices = _onto_surface(_relaxed(vertices, quads), paths, blend, spacing)
    return vertices, _triangles(vertices, quads)


def _relaxed(vertices: Array, quads: Array) -> Array:
    return mean_at_corners(vertices[quads].mean(axis=1), quads)


def _distance(points: Array, paths: list[Array], blend: float) -> Array:
    """About the signed distance to the surface. The soft minimum does not depend on the strokes' order."""
    total = np.full(points.shape[:-1], -np.inf)
    for path in paths:
        nearest = np.full(total.shape, np.inf)
        for start, end in pairwise(path if len(path) > 1 else path[[0, 0]]):
            offsets, span = points - start[:3], end - start
            share = np.clip(offsets @ span[:3] / max(span[:3] @ span[:3], 1e-300), 0, 1)
            nearest = np.minimum(nearest, length(offsets - share[..., None] * span[:3]) - start[3] - share * span[3])
        total = np.logaddexp(total, -nearest / blend)
    return -blend * total


def _onto_surface(vertices: Array, paths: list[Array], blend: float, spacing: float) -> Array:
    steps = np.array([sign * axis for sign, axis in product((1, -1), np.eye(3))]) * 0.1 * spacing
    around = _distance(vertices[:, None] + steps, paths, blend)
    slope = (around[:, :3] - around[:, 3:]) / (0.2 * spacing)
    return vertices - slope * (around.mean(axis=1) / np.maximum(length(slope) ** 2, 0.25))[:, None]


def _triangles(vertices: Array, quads: Array) -> Array:
    """Cut each quad along its shorter diagonal."""
    diagonals = length(vertices[quads[:, :2]] - vertices[quads[:, 2:]])
    quads = np.where((diagonals[:, 0] <= diagonals[:, 1])[:, None], quads, np.roll(quads, 1, axis=1))
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
