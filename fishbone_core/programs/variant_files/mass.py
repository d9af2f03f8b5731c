"""The mass, inertia and collision hull of any mesh, closed or not."""

from dataclasses import dataclass

import numpy as np
import trimesh

from ...geometry.vectors import Array

THINNEST = 0.005  # of the mesh's size: the thickness that a sheet is given


@dataclass(frozen=True, eq=False)
class Bulk:
    """A body of density 1: its `volume`, `centre` of mass (3,), and `inertia` (3, 3) about that centre."""

    volume: float
    centre: Array
    inertia: Array


def is_closed(vertices: Array, faces: Array) -> bool:
    """Whether the surface bounds a solid, once its seams are welded."""
    welded = trimesh.Trimesh(vertices / _size(vertices), faces)
    return bool(welded.is_watertight and welded.is_winding_consistent)


def hull_of(vertices: Array) -> trimesh.Trimesh:
    """The convex hull. A flat mesh is thickened, since physics engines refuse a hull without volume."""
    size, middle = _size(vertices), vertices.mean(axis=0)
    points = (vertices - middle) / size
    for axis in np.linalg.eigh(points.T @ points)[1].T[:2]:
        if np.ptp(points @ axis) < THINNEST:
            points = np.r_[points - THINNEST / 2 * axis, points + THINNEST / 2 * axis]
    hull = trimesh.convex.convex_hull(points)
    return trimesh.Trimesh(hull.vertices * size + middle, hull.faces, process=False)


def bulk_of(vertices: Array, faces: Array, closed: bool, hull_volume: float) -> Bulk:
    """Exact for a closed surface. Any other has about the volume that it wraps, spread over it as a shell."""
    middle = vertices.mean(axis=0)
    triangles = vertices[faces] - middle
    areas, thickness = trimesh.triangles.area(triangles), THINNEST * _size(vertices)
    wrapped = np.linalg.det(triangles).sum() / 6
    if closed and 1e-6 * hull_volume < abs(wrapped):
        solid = trimesh.triangles.mass_properties(triangles if wrapped > 0 else triangles[:, ::-1])
        inertia = np.array(solid.inertia, float)
        least, between, most = np.linalg.eigvalsh(inertia)
        if least > 0 and least + between > most:  # parts that are inside out can break this
            return Bulk(abs(wrapped), middle + solid.center_mass, inertia)
    volume = min(max(abs(wrapped), areas.sum() * thickness), hull_volume)
    # The midpoints of a triangle's edges integrate a quadratic over it exactly.
    points, weights = (triangles + np.roll(triangles, 1, axis=1)).reshape(-1, 3) / 2, np.repeat(areas, 3)
    spread = np.cov(points.T, aweights=weights, bias=True) + np.eye(3) * thickness**2 / 12
    centre = middle + np.average(points, axis=0, weights=weights)
    return Bulk(volume, centre, volume * (np.trace(spread) * np.eye(3) - spread))


def _size(vertices: Array) -> float:
    return float(np.ptp(vertices, axis=0).max())
