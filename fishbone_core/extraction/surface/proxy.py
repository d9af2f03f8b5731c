"""The surface as a graph of about ten thousand patches, whatever the mesh's own resolution."""

from dataclasses import dataclass

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.areas import area_vectors, point_areas
from ...geometry.chunks import chunks
from ...geometry.graphs import components, group_means, group_sums, unique_pairs
from ...geometry.vectors import Array, perpendicular, principal_axes
from .cleaning import CleanMesh
from .refinement import split_long_edges

CELLS = 8000
LONGEST_EDGE = 1.3  # cells
SPECK = 1e-3  # of the largest part's area


@dataclass(frozen=True, eq=False)
class Proxy:
    """A patch is a connected piece of surface within one cubic cell, so limbs that nearly touch stay apart.

    For each patch: points (P, 3), areas, area-weighted normals (P, 3), part, and is_floor.
    edges (E, 2) join neighbouring patches of one part. `cell` is the cell's width.
    fine_points and fine_faces are the clean mesh with long edges split, and patch_of gives each fine point's patch.
    """

    points: Array
    areas: Array
    normals: Array
    part: Array
    is_floor: Array
    edges: Array
    cell: float
    fine_points: Array
    fine_faces: Array
    patch_of: Array


def build_proxy(mesh: CleanMesh, up: Array) -> Proxy:
    vectors = area_vectors(mesh.points, mesh.faces)
    areas = point_areas(mesh.faces, vectors, len(mesh.points))
    if areas.sum() < 1e-12:
        raise FishboneError(
            "The mesh has almost no area for its size; delete stray faces far from it, or give it width."
        )
    floor = _floors(mesh, areas, up)
    part_areas = np.bincount(mesh.part, areas) * ~floor
    is_sizable = part_areas >= SPECK * part_areas.max()
    cell = float(np.sqrt((areas * is_sizable[mesh.part]).sum() / CELLS))

    points, faces, origin = _refined(mesh, floor, LONGEST_EDGE * cell)
    part = mesh.part[origin]
    if len(points) > len(mesh.points) or floor.any():
        vectors = area_vectors(points, faces)
        areas = point_areas(faces, vectors, len(points))

    keys = np.where(floor[part], 0, _cell_keys(points, areas * is_sizable[part], cell))
    patch_of, edges = _patches(faces, keys)
    count = patch_of.max() + 1
    patch_part = np.zeros(count, int)
    patch_part[patch_of] = part
    areas += 1e-9 * cell**2
    return Proxy(
        points=group_means(patch_of, points, areas, count),
        areas=np.maximum(np.bincount(patch_of, areas), 1e-4 * cell**2),
        normals=group_sums(patch_of[faces[:, 0]], vectors, count),
        part=patch_part,
        is_floor=floor[patch_part],
        edges=edges,
        cell=cell,
        fine_points=points,
        fine_faces=faces,
        patch_of=patch_of,
    )


def _refined(mesh: CleanMesh, floor: Array, longest: float) -> tuple[Array, Array, Array]:
    """The mesh with its long edges split. A floor is one patch, so it needs no more points."""
    if not floor.any():
        return split_long_edges(mesh.points, mesh.faces, longest)
    on_floor = floor[mesh.part[mesh.faces[:, 0]]]
    points, faces, origin = split_long_edges(mesh.points, mesh.faces[~on_floor], longest)
    return points, np.r_[faces, mesh.faces[on_floor]], origin


def _cell_keys(points: Array, areas: Array, cell: float) -> Array:
    centroid, directions = _own_frame(points, areas)
    keys = np.empty(len(points), np.int64)
    for rows in chunks(len(points)):
        x, y, z = np.rint((points[rows] - centroid) @ directions.T / cell).astype(np.int64).T
        keys[rows] = (x << 42) + (y << 21) + z
    return keys


def _own_frame(points: Array, areas: Array) -> tuple[Array, Array]:
    """The centroid and the principal axes. A grid there turns with the mesh and keeps its symmetry."""
    centroid, spreads, directions = principal_axes(points, areas)
    distinct = np.diff(spreads) > 0.02 * spreads[1:]
    if not distinct.any():
        directions = np.eye(3)
    elif not distinct.all():
        axle = directions[0 if distinct[0] else 2]
        directions = np.array([axle, perpendicular(axle.round(6)), np.cross(axle, perpendicular(axle.round(6)))])
    return centroid, directions


def _floors(mesh: CleanMesh, areas: Array, up: Array) -> Array:
    """Which parts are a flat ground under the model, larger than all that stands on it."""
    part_areas = np.bincount(mesh.part, areas)
    floor = np.zeros(len(part_areas), bool)
    largest = part_areas.argmax()
    if part_areas[largest] > 0.5 * part_areas.sum() and part_areas[largest] < (1 - SPECK) * part_areas.sum():
        heights, own = mesh.points @ up, mesh.part == largest
        above = heights[~own] - heights[own].max()
        is_flat = np.ptp(heights[own]) < 0.05 * min(np.sqrt(part_areas[largest]), np.ptp(above))
        floor[largest] = is_flat and above.min() > -0.2 * above.max()
    return floor


def _patches(faces: Array, cell_keys: Array) -> tuple[Array, Array]:
    inner, crossing = [], []
    for rows in chunks(len(faces)):
        sides = faces[rows].take([0, 1, 1, 2, 2, 0], axis=1).reshape(-1, 2)
        keys = cell_keys.take(sides)
        together = keys[:, 0] == keys[:, 1]
        inner.append(sides.compress(together, axis=0))
        crossing.append(sides.compress(~together, axis=0))
    patch_of = components(np.concatenate(inner), len(cell_keys))
    return patch_of, unique_pairs(patch_of[np.concatenate(crossing)])
