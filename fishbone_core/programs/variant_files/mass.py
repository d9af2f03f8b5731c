"""The mass, inertia and collision hull of any mesh, closed or not."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, length

THINNEST = 0.005  # of the mesh's size: the thickness that a sheet is given
LEAST_SOLID = 1e-8  # of the cube of its size: a closed mesh that holds less is a sheet with two sides
WELD_DECIMALS = 8  # of the mesh's size: vertices that agree this far are one


@dataclass(frozen=True, eq=False)
class Bulk:
    """A body of density 1: its `volume`, `centre` of mass (3,), and `inertia` (3, 3) about that centre."""

    volume: float
    centre: Array
    inertia: Array


@dataclass(frozen=True, eq=False)
class Hull:
    """`vertices` (N, 3), triangles `faces` (F, 3) that look outward, and the `volume` inside."""

    vertices: Array
    faces: Array
    volume: float


class Scales:
    """Weighs one mesh of vertices (N, 3) and triangles (F, 3) in any shape. `used` and `faces`: its usable surface."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        self.used, self.faces = usable_surface(vertices, faces)
        self._closed = is_closed(vertices[self.used], self.faces)

    def bulk(self, vertices: Array) -> Bulk:
        return bulk_of(vertices[self.used], self.faces, self._closed)


def usable_surface(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """The indices (n,) of the vertices of faces with finite corners, and those faces (f, 3) as indices into them."""
    used, corners = np.unique(faces[np.isfinite(vertices[faces]).all(axis=(1, 2))], return_inverse=True)
    return used, corners.reshape(-1, 3)


def is_closed(vertices: Array, faces: Array) -> bool:
    """Whether the surface bounds a solid, once its seams are welded."""
    places = np.rint(vertices / _size(vertices) * 10**WELD_DECIMALS).astype(np.int64)
    starts = np.unique(places, axis=0, return_inverse=True)[1].ravel()[faces]
    ends = np.roll(starts, -1, axis=1)
    # Each edge is walked once in each direction.
    there, back = (np.sort((a * len(vertices) + b)[a != b]) for a, b in ((starts, ends), (ends, starts)))
    return bool(np.array_equal(there, back) and np.diff(there).all())


def hull_of(vertices: Array, most_corners: int | None = None) -> Hull:
    """The convex hull, or that of the corners that stand out most.

    A flat mesh is thickened, since physics engines refuse a hull without volume.
    """
    size, middle = _size(vertices), vertices.sum(axis=0) / len(vertices)
    points = (vertices - middle) / size
    spreads, axes = np.linalg.eigh(points.T @ points)
    for axis in axes.T[spreads < len(points) * THINNEST**2][:2]:
        if np.ptp(points @ axis) < THINNEST:
            points = np.r_[points - THINNEST / 2 * axis, points + THINNEST / 2 * axis]
    hull = ConvexHull(points, qhull_options=f"Q9 TA{most_corners - 4}" if most_corners else None)
    faces, used = hull.simplices, np.zeros(len(points), bool)
    used[faces] = True
    faces = np.where(np.linalg.det(points[faces])[:, None] > 0, faces, faces[:, ::-1])  # the origin is inside
    return Hull(points[used] * size + middle, used.cumsum()[faces] - 1, hull.volume * size**3)


def bulk_of(vertices: Array, faces: Array, closed: bool) -> Bulk:
    """Exact for a closed surface. Any other has about the volume that it wraps, spread over it as a shell."""
    middle = vertices.mean(axis=0)
    triangles = vertices[faces] - middle
    volumes = np.einsum("fi,fi->f", triangles[:, 0], np.cross(triangles[:, 1], triangles[:, 2])) / 6
    wrapped = volumes.sum()
    if closed and LEAST_SOLID * _size(vertices) ** 3 < abs(wrapped):
        solid = _solid(triangles, np.sign(wrapped) * volumes)
        least, between, most = np.linalg.eigvalsh(solid.inertia)
        if least > 0 and least + between > most:  # parts that are inside out can break this
            return Bulk(solid.volume, middle + solid.centre, solid.inertia)
    areas, thickness = length(area_vectors(vertices, faces)), THINNEST * _size(vertices)
    volume = min(max(abs(wrapped), areas.sum() * thickness), hull_of(vertices).volume)
    # The midpoints of a triangle's edges integrate a quadratic over it exactly.
    points, weights = (triangles + np.roll(triangles, 1, axis=1)).reshape(-1, 3) / 2, np.repeat(areas, 3)
    spread = np.cov(points.T, aweights=weights, bias=True) + np.eye(3) * thickness**2 / 12
    centre = middle + np.average(points, axis=0, weights=weights)
    return _with_spread(volume, centre, spread)


def _solid(triangles: Array, volumes: Array) -> Bulk:
    """Summed over the tetrahedra, of signed volumes (F,), that join triangles (F, 3, 3) to the origin."""
    sums = triangles[:, 0] + triangles[:, 1] + triangles[:, 2]
    volume = float(volumes.sum())
    centre = volumes @ sums / (4 * volume)
    # A tetrahedron's mean of x xᵀ is a twentieth of the total of x xᵀ over its corners and their sum.
    terms = np.concatenate([triangles, sums[:, None]], axis=1)
    moments = (volumes[:, None, None] * terms).reshape(-1, 3).T @ terms.reshape(-1, 3) / (20 * volume)
    return _with_spread(volume, centre, moments - np.outer(centre, centre))


def _with_spread(volume: float, centre: Array, spread: Array) -> Bulk:
    """`spread` (3, 3) is the covariance of the body's points."""
    return Bulk(volume, centre, volume * (np.trace(spread) * np.eye(3) - spread))


def _size(vertices: Array) -> float:
    return float(np.ptp(vertices, axis=0).max())
