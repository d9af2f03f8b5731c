"""Meshes of any size, made in code, as vertices (N, 3) and triangles (F, 3) with y up."""

import numpy as np

from fishbone_core.geometry.graphs import adjacency, unique_pairs
from fishbone_core.geometry.vectors import Array
from fishbone_core.samples.creature import creature
from tests.support.shapes import grid_faces, join, leafy_tree, subdivided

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


def ferns(clumps: int = 4, fronds: int = 13) -> tuple[Array, Array]:
    """Clumps a metre apart, whose fronds are separate sheets of 84 vertices."""
    along, aside = np.linspace(0, 1, 28)[:, None, None], np.linspace(-1, 1, 3)[:, None]
    sheets = []
    for clump, frond in np.ndindex(clumps, fronds):
        turn, reach = 2.4 * frond + clump, 0.2 + 0.2 * frond / fronds
        out, left = np.array([np.cos(turn), 0, np.sin(turn)]), np.array([-np.sin(turn), 0, np.cos(turn)])
        rib = (0.005 + reach * along**1.5) * out + (1.2 - 1.2 * reach - 0.4 * along) * along * [0, 1, 0]
        sheet = rib + (0.003 + 0.03 * np.sin(np.pi * along**1.5)) * aside * left + [clump % 2, 0, clump // 2]
        sheets.append((sheet.reshape(-1, 3), grid_faces(28, 3)))
    return join(*sheets)
