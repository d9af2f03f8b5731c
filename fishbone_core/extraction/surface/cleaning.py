"""A welded, repaired copy of the caller's mesh, in a space where its diagonal is 1."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ...checks.errors import FishboneError
from ...checks.limits import LARGEST_COORDINATE, check_limit
from ...geometry.areas import area_vectors, point_areas
from ...geometry.chunks import chunks
from ...geometry.graphs import components, group_means
from ...geometry.vectors import Array, length
from .pinches import loose_shells, parted, pinches

WELD_STEPS = 2**20  # positions that agree to a millionth of the diagonal are one vertex
KEY_BITS = 21  # for each coordinate, so that three fit in one 64-bit key
TAG_LIMIT = 2**61  # the sum of three tags still fits in 64 bits
SHORT_KEY = 2**30 - 1  # the bits of such a sum that fit a 32-bit index; only if they repeat is the whole compared
CRACK_WIDTH = 1e-4  # of the diagonal: the rounding of a file written with four or five digits
CRACK_SHARE = 0.2  # of the typical border edge: a wider weld would collapse the faces of a fine mesh
LARGEST_HOLE = 0.5  # perimeter squared over the part's area; a sheet's outline gives at least 4 pi
FARTHEST_STRAY = 1e6  # diagonals: further out, squared distances could overflow


@dataclass(frozen=True, eq=False)
class CleanMesh:
    """points (n, 3) and faces (f, 3), where a caller's position is `centre + size * point`.

    point_of (N,): the point of each of the caller's vertices, or -1 where it is on no face.
    part (n,): the connected piece of each point. is_open (parts,): whether it has a border.
    """

    points: Array
    faces: Array
    point_of: Array
    part: Array
    is_open: Array
    centre: Array
    size: float
    notes: tuple[str, ...]

    @cached_property
    def vectors(self) -> Array:
        """Each face's normal (f, 3) times its area."""
        return area_vectors(self.points, self.faces)

    @cached_property
    def areas(self) -> Array:
        """The area (n,) around each point."""
        return point_areas(self.faces, self.vectors, len(self.points))

    def only(self, parts: Array) -> "CleanMesh":
        """The mesh of a mask of parts, in the same space and order. `point_of` is -1 on the others."""
        kept = parts[self.part]
        number = np.r_[np.where(kept, np.cumsum(kept) - 1, -1), -1].astype(np.int32)
        return replace(
            self,
            points=self.points.compress(kept, axis=0),
            faces=number[self.faces.compress(kept[self.faces[:, 0]], axis=0)],
            point_of=number[self.point_of],
            part=(np.cumsum(parts, dtype=np.int32) - 1)[self.part[kept]],
            is_open=self.is_open[parts],
        )

    def from_caller(self, places: Array) -> Array:
        """Places (..., 3) in the caller's space, in the clean mesh's."""
        return (places - self.centre) / self.size

    def to_caller(self, places: Array) -> Array:
        return self.centre + self.size * places

    def points_of(self, vertices: Array) -> Array:
        """The point for each of the caller's vertices (N, 3); for one on no face, the nearest."""
        point_of, loose = self.point_of.copy(), self.point_of < 0
        if loose.any():
            places = np.nan_to_num(self.from_caller(vertices[loose])).clip(-FARTHEST_STRAY, FARTHEST_STRAY)
            point_of[loose] = KDTree(self.points, balanced_tree=False).query(places)[1]
        return point_of


def checked_mesh(vertices: ArrayLike, faces: ArrayLike) -> tuple[Array, Array]:
    """Copies of the caller's arrays as floats (N, 3) and indices (F, 3)."""
    try:
        points, triangles = np.asarray(vertices), np.asarray(faces)
        check_limit(points.size // 3, "vertices", "The mesh", "decimate it")
        check_limit(triangles.size // 3, "triangles", "The mesh", "decimate it")
        points = points.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise FishboneError(
            "The mesh is not two tables of numbers; give vertices (N, 3) and triangles (F, 3)."
        ) from None
    if not points.size or not triangles.size:
        raise FishboneError("The mesh has no faces; give a surface, not only points or edges.")
    if points.ndim != 2 or points.shape[1] != 3:
        raise FishboneError(f"The vertices have the shape {points.shape}; give an array of shape (N, 3).")
    if triangles.ndim != 2 or triangles.shape[1] != 3:
        raise FishboneError("The faces are not triangles; triangulate them into an integer array of shape (F, 3).")
    if triangles.dtype.kind not in "iu":
        raise FishboneError(f"The faces hold {triangles.dtype} values; give vertex indices, as in faces.astype(int).")
    if triangles.min() == 1 and triangles.max() == len(points):
        raise FishboneError(f"A face uses vertex {len(points)}, one past the last; count vertices from 0, not from 1.")
    if triangles.min() < 0 or triangles.max() >= len(points):
        wrong = triangles.min() if triangles.min() < 0 else triangles.max()
        raise FishboneError(f"A face uses vertex {wrong}, but there are {len(points)}; export the mesh again.")
    return points, triangles.astype(np.int32)


def clean(vertices: Array, faces: Array) -> CleanMesh:
    """Weld, drop what has no area, and close cracks and small holes."""
    finite = np.logical_and.reduce([np.isfinite(column) for column in vertices.T])
    usable = faces if finite.all() else faces[finite[faces].all(axis=1)]
    used = _on_faces(usable, len(vertices))
    points, centre, size = _normalised(vertices if used.all() else vertices.compress(used, axis=0))
    points, welded = _weld(points)
    point_of = np.full(len(vertices), -1, np.int32)
    point_of[used] = welded
    points, triangles, point_of = _tidy(points, point_of[usable], point_of)
    edges, uses = edges_of(triangles)
    cracks = _cracks(points, edges.compress(uses == 1, axis=0))
    if len(cracks):
        merged = components(cracks, len(points))
        points = points[np.unique(merged, return_index=True)[1]]
        points, triangles, point_of = _tidy(points, merged[triangles], np.r_[merged, -1][point_of])
        edges, uses = edges_of(triangles)
    shell, hangs_by = loose_shells(pinches(usable, point_of, len(points)), edges)
    if (hangs_by >= 0).any():  # the caller's vertices there stay on one point, so that no seam opens
        points, triangles = np.r_[points, points[hangs_by[hangs_by >= 0]]], parted(triangles, shell, hangs_by)
        edges, uses = edges_of(triangles)
    part = components(edges, len(points))
    check_limit(part.max() + 1, "separate parts", "The mesh", "merge or delete small ones")
    centres, patches, hole_part, is_open = _holes(points, triangles, edges.compress(uses == 1, axis=0), part)
    counts = {
        "Vertices that are not finite, left out": np.count_nonzero(~finite),
        "Loose vertices, which follow the nearest surface": np.count_nonzero(finite & (point_of < 0)),
        "Split vertices, which move as one": max(np.count_nonzero(point_of >= 0) - len(points), 0),
        "Degenerate or doubled faces, left out": len(faces) - len(triangles),
        "Non-manifold edges, worked around": np.count_nonzero(uses > 2),
        "Small holes, bridged": len(centres),
    }
    notes = tuple(f"{what}: {count:,}" for what, count in counts.items() if count)
    if len(centres):
        points, triangles, part = np.r_[points, centres], np.r_[triangles, patches], np.r_[part, hole_part]
    return CleanMesh(points, triangles, point_of, part, is_open, centre, size, notes)


def _no_area() -> FishboneError:
    return FishboneError("No face of the mesh has an area; give a surface with finite, distinct corners.")


def _on_faces(faces: Array, count: int) -> Array:
    used = np.zeros(count, bool)
    used[faces.ravel()] = True
    return used


def _normalised(points: Array) -> tuple[Array, Array, float]:
    if not len(points):
        raise _no_area()
    low, high = (np.array([extreme(column) for column in points.T]) for extreme in (np.min, np.max))
    if max(np.abs(low).max(), np.abs(high).max()) > LARGEST_COORDINATE:
        raise FishboneError("The mesh has coordinates beyond 1e30; delete the stray vertices or scale it down.")
    size = float(length(high - low))
    if size < 1e-30:
        raise _no_area()
    centred = points - (low + high) / 2
    centred /= size
    return centred, (low + high) / 2, size


def _weld(points: Array) -> tuple[Array, Array]:
    """Sorting by position also makes the clean mesh independent of the caller's vertex order."""
    keys = np.empty(len(points), np.int64)
    for rows in chunks(len(points)):
        x, y, z = np.rint((points[rows] + 0.5) * WELD_STEPS).astype(np.int64).T
        keys[rows] = x << 2 * KEY_BITS | y << KEY_BITS | z
    order = np.argsort(keys)
    is_first = np.r_[True, np.diff(keys[order]) != 0]
    welded = np.empty(len(points), np.int32)
    welded[order] = np.cumsum(is_first) - 1
    return points.take(order[is_first], axis=0), welded


def _tidy(points: Array, faces: Array, point_of: Array) -> tuple[Array, Array, Array]:
    """Drop collapsed and doubled faces, and the points that only they used."""
    faces = _uncollapsed(faces)
    if not len(faces):
        raise _no_area()
    faces = _undoubled(faces, len(points))
    used = _on_faces(faces, len(points))
    if used.all():
        return points, faces, point_of
    renumbered = np.r_[np.where(used, np.cumsum(used) - 1, -1), -1].astype(np.int32)
    return points[used], renumbered[faces], renumbered[point_of]


def _uncollapsed(faces: Array) -> Array:
    a, b, c = faces.T
    whole = (a != b) & (b != c) & (c != a)
    return faces if whole.all() else faces.compress(whole, axis=0)


def _undoubled(faces: Array, point_count: int) -> Array:
    """A sum of random tags names a face whatever the order of its corners."""
    tags = np.random.default_rng(0).integers(TAG_LIMIT, size=point_count)
    keys = np.concatenate([sum(tags.take(faces[rows].T)) for rows in chunks(len(faces))])
    first = np.minimum(np.minimum(faces[:, 0], faces[:, 1]), faces[:, 2])
    if _tally(first, (keys & SHORT_KEY).astype(np.int32)).nnz == len(faces):
        return faces
    return faces[np.sort(np.unique(keys, return_index=True)[1])]


def edges_of(faces: Array) -> tuple[Array, Array]:
    """Each edge (E, 2) once, and how many faces use it."""
    starts, ends = faces.ravel(), faces.take([1, 2, 0], axis=1).ravel()
    uses = _tally(np.minimum(starts, ends), np.maximum(starts, ends, out=ends)).tocoo()
    return np.c_[uses.row, uses.col], uses.data


def _tally(points: Array, keys: Array) -> sp.csr_matrix:
    """How often each key occurs at each point. Sorting the few at each point takes half as long as sorting all."""
    shape = int(points.max(initial=0)) + 1, SHORT_KEY + 1
    return sp.csr_matrix((np.ones(len(points), np.int32), (points, keys)), shape)


def _cracks(points: Array, border: Array) -> Array:
    if not len(border):
        return border
    width = min(CRACK_WIDTH, CRACK_SHARE * np.median(length(points[border[:, 0]] - points[border[:, 1]])))
    corners = np.unique(border)
    return corners[
        KDTree(points[corners], balanced_tree=False, compact_nodes=False).query_pairs(width, output_type="ndarray")
    ]


def _holes(points: Array, faces: Array, border: Array, part: Array) -> tuple[Array, Array, Array, Array]:
    """A fan over each small hole: its centres, faces and parts; and which parts still have a border."""
    is_open = np.zeros(part.max() + 1, bool)
    if not len(border):
        return np.zeros((0, 3)), np.zeros((0, 3), np.int32), np.zeros(0, part.dtype), is_open
    corners, local = np.unique(border, return_inverse=True)
    local = local.reshape(-1, 2)
    hole = components(local, len(corners))[local[:, 0]]
    start, end = points[border[:, 0]], points[border[:, 1]]
    hole_part = np.zeros(hole.max() + 1, part.dtype)
    hole_part[hole] = part[border[:, 0]]
    part_areas = np.bincount(part[faces[:, 0]], length(area_vectors(points, faces)), len(is_open))
    small = np.bincount(hole, length(end - start)) ** 2 < LARGEST_HOLE * part_areas[hole_part]
    is_open[hole_part[~small]] = True
    centres = group_means(hole, (start + end) / 2, length(end - start), len(small))
    fans = np.c_[border, len(points) + np.cumsum(small)[hole] - 1][small[hole]]
    return centres[small], fans.astype(np.int32), hole_part[small], is_open
