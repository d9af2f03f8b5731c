"""Points and frames that are carried from the mesh at rest to any of its variants or poses.

Each follows the affine map that best fits the surface around it. The farther it is from the surface, the wider that
surface is taken, so the middle of a hollow goes by all of its walls.
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..checks.errors import FishboneError
from ..edits.arguments import numbers
from ..edits.pose import Pose
from ..geometry.areas import area_vectors, finite_faces
from ..geometry.chunks import chunks
from ..geometry.on_surface import even_places, surface_shares
from ..geometry.vectors import Array, dot, length, rotate, unit
from .sampler import Variant

NEIGHBOURS = 48  # samples of the surface that one point goes by
SAMPLES = NEIGHBOURS * 2 ** np.arange(8, -1, -1)  # on the whole surface, from the finest set to the coarsest
REACH = 2.2  # times its distance from the surface, at least: in a hollow that takes in the far wall
CLINGS = 0.3  # of its reach: a point nearer than this to the surface also takes on the surface's finer changes
BEHIND = -0.5  # the cosine between the normals of a wall's two sides
FLAT = 0.1  # of its width: the fit does not trust a direction in which the surface around a point is thinner
ORTHONORMAL = 1e-4  # lets through rotations that were stored in single precision or with five digits
POINTS_AT_ONCE = 2048
MAX_TURN_STEPS, TURN_SETTLED = 60, 1e-8


class Attachment:
    """Points and frames on one mesh. Make one with `Rig.attach`."""

    def __init__(self, vertices: Array, faces: Array, points: ArrayLike, rotations: ArrayLike | None = None) -> None:
        self._points = numbers(points, "points", (-1, 3))
        self._rotations = None if rotations is None else _checked_rotations(rotations, len(self._points))
        self._rest = np.nan_to_num(vertices.astype(float), posinf=0, neginf=0)
        faces = finite_faces(vertices, faces)
        areas = area_vectors(self._rest, faces)
        chosen, shares = even_places(length(areas), SAMPLES[0])
        to_samples = _mixing(faces[chosen], shares, len(vertices))
        samples = to_samples @ self._rest

        likely = faces[chosen[KDTree(samples).query(self._points, NEIGHBOURS // 2)[1]]]
        feet = [
            surface_shares(self._rest, faces, self._points[rows], likely[rows])
            for rows in chunks(len(likely), POINTS_AT_ONCE)
        ]
        to_feet = sp.vstack([sp.csr_matrix((0, len(vertices))), *feet], format="csr")
        heights = length(self._points - to_feet @ self._rest)
        around, weights, reach = _surroundings(samples, self._points, heights)

        clinging = np.clip(1 - heights / (CLINGS * reach), 0, 1)
        normals = unit(areas[chosen])[around]
        is_behind = dot(normals, normals[:, :1]) < BEHIND  # a frame on a thin wall goes by its own side
        weights *= 1 - clinging[:, None] * is_behind
        weights /= weights.sum(axis=1, keepdims=True)
        to_middles = _mixing(around, weights, len(samples)) @ to_samples
        self._to_anchors = (sp.diags(clinging) @ to_feet + sp.diags(1 - clinging) @ to_middles).tocsr()
        self._arms = self._points - self._to_anchors @ self._rest

        spokes = samples[around] - (to_middles @ self._rest)[:, None]
        weighted = (weights[..., None] * spokes).swapaxes(1, 2)
        spread = weighted @ spokes
        size = np.maximum(np.trace(spread, axis1=1, axis2=2), np.finfo(float).tiny)[:, None, None]
        by_axis = _mixing(np.repeat(around, 3, axis=0), (weighted / size).reshape(-1, NEIGHBOURS), len(samples))
        self._to_moments, self._spread = by_axis @ to_samples, spread / size
        self._levers = np.linalg.solve(self._spread + FLAT**2 * np.eye(3), self._arms[..., None])[..., 0]

    def __len__(self) -> int:
        return len(self._points)

    def is_on(self, vertices: Array) -> bool:
        """Whether these rest vertices (N, 3) are the ones that it was attached to."""
        return np.array_equal(np.nan_to_num(vertices, posinf=0, neginf=0), self._rest)

    def on(self, shape: Variant | Pose | ArrayLike) -> tuple[Array, Array]:
        """The points (P, 3) and their rotations (P, 3, 3) on a variant, a pose or vertices (N, 3) in rig space."""
        moves = self._moves(shape)
        changes = (self._to_moments @ moves).reshape(-1, 3, 3).swapaxes(1, 2)
        moments = self._spread + changes
        turns = _nearest_rotations(moments)
        # Across a flat surface the fit says nothing, so there a point turns and grows as the surface does.
        similar = turns * np.einsum("pij,pij->p", turns, moments)[:, None, None]
        swung = rotate(changes + FLAT**2 * (similar - np.eye(3)), self._levers)
        points = self._points + self._to_anchors @ moves + swung
        return points, turns if self._rotations is None else turns @ self._rotations

    def _moves(self, shape: Variant | Pose | ArrayLike) -> Array:
        given = shape.vertices if isinstance(shape, Variant | Pose) else shape
        try:
            vertices = np.asarray(given, float)
        except (TypeError, ValueError):
            vertices = np.zeros(0)
        if vertices.shape != self._rest.shape:
            raise FishboneError(
                f"The points are attached to a mesh of {len(self._rest):,} vertices, and this is not it; "
                f"give a variant or a pose of the same rig, or its {len(self._rest)} x 3 vertices."
            )
        return vertices - self._rest


def _checked_rotations(rotations: ArrayLike, count: int) -> Array:
    given = numbers(rotations, "rotations", (count, 3, 3))
    wrong = (np.abs(given @ given.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2)) > ORTHONORMAL) | (
        np.linalg.det(given) < 0
    )
    if wrong.any():
        raise FishboneError(
            f"rotations[{wrong.argmax()}] is not a rotation; give matrices whose columns are right-handed unit axes."
        )
    return _nearest_rotations(given)


def _mixing(columns: Array, shares: Array, count: int) -> sp.csr_matrix:
    """The matrix (n, count) with shares (n, k) in columns (n, k)."""
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return sp.csr_matrix((shares.ravel(), columns.ravel(), starts), shape=(len(columns), count))


def _surroundings(samples: Array, points: Array, heights: Array) -> tuple[Array, Array, Array]:
    """The samples (P, k) that each point goes by, their weights (P, k), and how far they reach (P,)."""
    around, distances = np.zeros((len(points), NEIGHBOURS), int), np.zeros((len(points), NEIGHBOURS))
    left = np.arange(len(points))
    for count in SAMPLES:
        distances[left], around[left] = KDTree(samples[:count]).query(points[left], NEIGHBOURS)
        left = left[distances[left, -1] < REACH * heights[left]]
    reach = np.maximum(distances[:, -1], np.maximum(REACH * heights, np.finfo(float).tiny))
    return around, np.exp(-2 * (distances / reach[:, None]) ** 2), reach


def _nearest_rotations(matrices: Array) -> Array:
    """The rotation nearest to each matrix (P, 3, 3), also a flat one. Many times as quick as singular values.

    A matrix and its cofactors have the same nearest rotation, and their sum is nearer to it.
    """
    turns = np.ascontiguousarray((matrices + 1e-13 * np.eye(3)).transpose(1, 2, 0))
    turns /= np.sqrt(np.einsum("ijp,ijp->p", turns, turns) / 3)
    for _ in range(MAX_TURN_STEPS):
        nearer = turns.copy()
        for i, j in np.ndindex(3, 3):
            nearer[i, j] += turns[i - 2, j - 2] * turns[i - 1, j - 1] - turns[i - 2, j - 1] * turns[i - 1, j - 2]
        nearer /= np.sqrt(np.einsum("ijp,ijp->p", nearer, nearer) / 3)
        turns, step = nearer, np.abs(nearer - turns).max(initial=0)
        if step < TURN_SETTLED:
            break
    return np.ascontiguousarray(turns.transpose(2, 0, 1))
