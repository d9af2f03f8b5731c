"""The surface as a graph of about ten thousand patches, whatever the mesh's own resolution."""

from dataclasses import dataclass

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.areas import area_vectors, point_areas
from ...geometry.chunks import chunks
from ...geometry.graphs import components, group_means, group_sums, unique_pairs
from ...geometry.vectors import Array, perpendicular, principal_axes
from .cleaning import KEY_BITS, CleanMesh
from .refinement import split_long_edges

CELLS = 8000  # in the surface's area: a finger is a few cells round, and the graph is still quick to solve
LONGEST_EDGE = 1.3  # cells: a longer edge could step over a cell and leave it without a patch
SPECK = 1e-3  # of the largest part's area: smaller parts have no say in the grid, so that debris changes nothing
LEAST_AREA = 1e-4  # square cells: a patch of slivers must still conduct, or its weights cannot be solved
DISTINCT_SPREAD = 0.02  # of the larger: principal axes with spreads nearer than this point anywhere


@dataclass(frozen=True, eq=False)
class Proxy:
    """A patch is a connected piece of surface within one cubic cell, so limbs that nearly touch stay apart.

    For each patch: points (P, 3), areas, area-weighted normals (P, 3), and part.
    edges (E, 2) join neighbouring patches of one part. `cell` is the cell's width.
    fine_points and fine_faces are the clean mesh with long edges split, and patch_of gives each fine point's patch.
    """

    points: Array
    areas: Array
    normals: Array
    part: Array
    edges: Array
    cell: float
    fine_points: Array
    fine_faces: Array
    patch_of: Array

    def only(self, parts: Array) -> "Proxy":
        """The proxy of a mask of parts, with the same cells."""
        patches = parts[self.part]
        points = patches[self.patch_of]
        part_number, patch_number, point_number = (
            np.cumsum(kept, dtype=np.int32) - 1 for kept in (parts, patches, points)
        )
        return Proxy(
            points=self.points[patches],
            areas=self.areas[patches],
            normals=self.normals[patches],
            part=part_number[self.part[patches]].astype(int),
            edges=patch_number[self.edges[patches[self.edges[:, 0]]]],
            cell=self.cell,
            fine_points=self.fine_points.compress(points, axis=0),
            fine_faces=point_number[self.fine_faces.compress(points[self.fine_faces[:, 0]], axis=0)],
            patch_of=patch_number[self.patch_of[points]],
        )


def build_proxy(mesh: CleanMesh, least_cell: float = 0.0) -> Proxy:
    vectors, areas = mesh.vectors, mesh.areas
    if max(areas.sum(), least_cell) < 1e-12:
        raise FishboneError(
            "The mesh has almost no area for its size; delete stray faces far from it, or give it width."
        )
    part_areas = np.bincount(mesh.part, areas)
    is_sizable = part_areas >= SPECK * part_areas.max()
    cell = max(float(np.sqrt(part_areas[is_sizable].sum() / CELLS)), least_cell)

    points, faces, origin = split_long_edges(mesh.points, mesh.faces, LONGEST_EDGE * cell)
    part = mesh.part[origin]
    if len(points) > len(mesh.points):
        vectors = area_vectors(points, faces)
        areas = point_areas(faces, vectors, len(points))

    keys = _cell_keys(points, areas * is_sizable[part], cell)
    patch_of, edges = _patches(faces, keys)
    count = patch_of.max() + 1
    patch_part = np.zeros(count, int)
    patch_part[patch_of] = part
    areas = areas + 1e-9 * cell**2
    return Proxy(
        points=group_means(patch_of, points, areas, count),
        areas=np.maximum(np.bincount(patch_of, areas), LEAST_AREA * cell**2),
        normals=group_sums(patch_of[faces[:, 0]], vectors, count),
        part=patch_part,
        edges=edges,
        cell=cell,
        fine_points=points,
        fine_faces=faces,
        patch_of=patch_of,
    )


def _cell_keys(points: Array, areas: Array, cell: float) -> Array:
    centroid, directions = own_frame(points, areas)
    keys = np.empty(len(points), np.int64)
    for rows in chunks(len(points)):
        x, y, z = np.rint((points[rows] - centroid) @ directions.T / cell).astype(np.int64).T
        keys[rows] = (x << 2 * KEY_BITS) + (y << KEY_BITS) + z
    return keys


def own_frame(points: Array, areas: Array) -> tuple[Array, Array]:
    """The centroid and the principal axes. A grid there turns with the mesh and keeps its symmetry."""
    centroid, spreads, directions = principal_axes(points, areas)
    distinct = np.diff(spreads) > DISTINCT_SPREAD * spreads[1:]
    if not distinct.any():
        directions = np.eye(3)
    elif not distinct.all():
        axle = directions[0 if distinct[0] else 2]
        directions = np.array([axle, perpendicular(axle.round(6)), np.cross(axle, perpendicular(axle.round(6)))])
    return centroid, directions


def _patches(faces: Array, cell_keys: Array) -> tuple[Array, Array]:
    inner, crossing = [], []
    for rows in chunks(len(faces)):
        a, b, c = cell_keys.take(faces[rows].T)
        is_within = (a == b) & (b == c)  # as most faces of a dense mesh are, and two sides then join all corners
        inner.append(faces[rows].compress(is_within, axis=0).take([0, 1, 1, 2], axis=1).reshape(-1, 2))
        sides = faces[rows].compress(~is_within, axis=0).take([0, 1, 1, 2, 2, 0], axis=1).reshape(-1, 2)
        keys = cell_keys.take(sides)
        together = keys[:, 0] == keys[:, 1]
        inner.append(sides.compress(together, axis=0))
        crossing.append(sides.compress(~together, axis=0))
    patch_of = components(np.concatenate(inner), len(cell_keys))
    return patch_of, unique_pairs(patch_of[np.concatenate(crossing)])
