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
FLOOR_SHARE = 0.5  # of all the area: a smaller plate is the model's own base
FLOOR_THICKNESS = 0.05  # of its width and of the model's height: anything thicker is a body
FLOOR_SINKING = 0.2  # of the model's height: feet and roots may reach this far below the ground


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
        areas=np.maximum(np.bincount(patch_of, areas), LEAST_AREA * cell**2),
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
        keys[rows] = (x << 2 * KEY_BITS) + (y << KEY_BITS) + z
    return keys


def _own_frame(points: Array, areas: Array) -> tuple[Array, Array]:
    """The centroid and the principal axes. A grid there turns with the mesh and keeps its symmetry."""
    centroid, spreads, directions = principal_axes(points, areas)
    distinct = np.diff(spreads) > DISTINCT_SPREAD * spreads[1:]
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
    if FLOOR_SHARE * part_areas.sum() < part_areas[largest] < (1 - SPECK) * part_areas.sum():
        heights, own = mesh.points @ up, mesh.part == largest
        above = heights[~own] - heights[own].max()
        is_flat = np.ptp(heights[own]) < FLOOR_THICKNESS * min(np.sqrt(part_areas[largest]), np.ptp(above))
        floor[largest] = is_flat and above.min() > -FLOOR_SINKING * above.max()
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
