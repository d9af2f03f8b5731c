"""Meshes of any size, made in code, as vertices (N, 3) and triangles (F, 3) with y up."""

import numpy as np

from fishbone_core.geometry.graphs import adjacency, unique_pairs
from fishbone_core.geometry.vectors import Array
from fishbone_core.samples.creature import creature
from tests.support.shapes import leafy_tree, subdivided

BOUGHS = 7


def dense_creature(vertices: int) -> tuple[Array, Array]:
    """The sample creature with about this many vertices, rounded off as a subdivision surface is."""
    coarsest = len(creature()[0])
    subdivisions = max(round(np.log(vertices / coarsest) / np.log(4)), 0)
    points, faces = creature(fineness=np.sqrt(vertices / 4**subdivisions / coarsest))
    for _ in range(subdivisions):
        points, faces = subdivided((points, faces))
        neighbours = adjacency(unique_pairs(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), 1.0, len(points))
        points = (points + neighbours @ points / np.diff(neighbours.indptr)[:, None]) / 2
    return points, faces


def tree_of_parts(parts: int) -> tuple[Array, Array]:
    """A tree of about this many separate parts, nearly all of them leaves."""
    return leafy_tree(BOUGHS, round((parts - 1) / BOUGHS) - 1)
