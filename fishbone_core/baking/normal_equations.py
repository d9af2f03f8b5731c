"""Gauss-Newton steps on all the bones of a frame at once.

The squared error of a linear skin depends on its vertices only through a 4 by 4 moment for each two bones that share
some. So the vertices are read once, and a step costs the same on any mesh.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..geometry.vectors import Array, length, rotation_about, unit

MOST_STEPS = 8
SETTLED = 2e-3  # radians: after a step that is smaller, the next would be far smaller still


@dataclass(frozen=True, eq=False)
class Pairs:
    """The P ordered pairs of bones that act on each other: those that share a vertex, and parent and child.

    first, second (P,): their bones, sorted. sharing (P, N): the product of their weights and each vertex's importance.
    holding (K, N): each bone's weights times that importance.
    """

    first: Array
    second: Array
    parents: Array
    sharing: sp.csr_matrix
    holding: sp.csr_matrix

    @classmethod
    def of(cls, weights: sp.csr_matrix, importance: Array, parents: Array) -> "Pairs":
        count, entries = len(parents), weights.tocoo()
        by_vertex = sp.csr_matrix(
            (np.ones(entries.nnz), (np.arange(entries.nnz), entries.row)), (entries.nnz, len(importance))
        )
        left, right = (by_vertex @ by_vertex.T).nonzero()
        bones, hung, rows = entries.col.astype(np.int64), np.flatnonzero(parents >= 0), entries.row[left]
        shared = bones[left] * count + bones[right]
        linked = np.r_[np.arange(count) * (count + 1), hung * count + parents[hung], parents[hung] * count + hung]
        keys = np.union1d(shared, linked)
        products = entries.data[left] * entries.data[right] * importance[rows]
        sharing = sp.csr_matrix((products, (np.searchsorted(keys, shared), rows)), (len(keys), len(importance)))
        return cls(*np.divmod(keys, count), parents, sharing, (sp.diags(importance) @ weights).T.tocsr())

    @property
    def starts(self) -> Array:
        """The first pair (K,) of each bone."""
        return np.searchsorted(self.first, np.arange(len(self.parents)))

    def largest_near(self, values: Array) -> Array:
        """For each bone, the largest of the values (F, K) of those that it acts on, and of its own."""
        return np.maximum.reduceat(values[:, self.second], self.starts, axis=1)

    def index(self, first: Array, second: Array) -> Array:
        count = len(self.parents)
        return np.searchsorted(self.first * count + self.second, first * count + second)


def settled_motions(
    pairs: Pairs,
    start: Array,
    heads: Array,
    shapes: Array,
    misses: Array,
    emphasis: Array,
    joints: tuple[Array, Array],
    holds: tuple[Array, Array],
) -> Array:
    """The rigid motions (F, K, 4, 4) that, after those of the `start`, best make up for the misses (F, N, 3).

    heads (F, K, 3): where the start takes them. shapes (F or 1, N, 3): before the skin.
    emphasis (F or 1, N or 1): multiplies the vertices' importance, frame by frame.
    joints: the stiffness (K,) or (F, K) of each bone against sliding from its parent, and against turning on it.
    holds: the same (F, K), against leaving the start.
    """
    middle, origins = shapes.mean(axis=1, keepdims=True), heads.mean(axis=1, keepdims=True)
    points = _homogeneous(shapes - middle)
    stressed = emphasis[..., None] * points
    centred = _shift(-origins) @ start @ _shift(middle)  # moments about a far origin would lose their digits
    moments = (
        centred[:, pairs.first] @ _summed(pairs.sharing, stressed, points) @ centred[:, pairs.second].swapaxes(2, 3)
    )
    pulls = _summed(pairs.holding, misses, stressed) @ centred.swapaxes(2, 3)
    bones, hung = np.arange(len(pairs.parents)), np.flatnonzero(pairs.parents >= 0)
    springs, above = _springs(heads - origins, *joints), pairs.parents[hung]
    moments[:, pairs.index(bones, bones)] += springs + _springs(heads - origins, *holds)
    np.add.at(moments.swapaxes(0, 1), pairs.index(above, above), springs[:, hung].swapaxes(0, 1))
    moments[:, pairs.index(hung, above)] -= springs[:, hung]
    moments[:, pairs.index(above, hung)] -= springs[:, hung]

    changes, moving = np.tile(np.eye(4), (*start.shape[:2], 1, 1)), np.arange(len(start))
    for _ in range(MOST_STEPS):
        turns, shifts = _step(pairs, moments[moving], pulls[moving], changes[moving])
        # Each turns about its own head, where a straight step and a true turn differ least.
        pivots = (changes[moving] @ _homogeneous(heads - origins)[moving, :, :, None])[..., :3, 0]
        step = _shift(pivots + shifts + np.cross(turns, pivots))
        step[..., :3, :3] = rotation_about(unit(turns), np.minimum(length(turns), 1))
        changes[moving] = step @ _shift(-pivots) @ changes[moving]
        if not len(moving := moving[length(turns).max(axis=1) > SETTLED]):
            break
    return _shift(origins) @ changes @ _shift(-origins)


def _step(pairs: Pairs, moments: Array, pulls: Array, changes: Array) -> tuple[Array, Array]:
    """A small turn about the origin and a shift (F, K, 3) for each bone."""
    (frames, count), starts = changes.shape[:2], pairs.starts
    done = (changes - np.eye(4))[:, pairs.second, :3] @ moments.swapaxes(2, 3)
    left = (pulls - np.add.reduceat(done, starts, axis=1)) @ changes.swapaxes(2, 3)
    torques = left[..., [2, 0, 1], [1, 2, 0]] - left[..., [1, 2, 0], [2, 0, 1]]
    posed = changes[:, pairs.first] @ moments @ changes[:, pairs.second].swapaxes(2, 3)
    spread, blocks = posed[..., :3, :3], np.empty((frames, len(pairs.first), 6, 6))
    blocks[..., :3, :3] = np.trace(spread, axis1=2, axis2=3)[..., None, None] * np.eye(3) - spread.swapaxes(2, 3)
    blocks[..., :3, 3:] = np.cross(np.eye(3), posed[..., None, :3, 3])
    blocks[..., 3:, :3] = -np.cross(np.eye(3), posed[..., None, 3, :3])
    blocks[..., 3:, 3:] = posed[..., 3:, 3:] * np.eye(3)
    each = np.arange(frames)[:, None]
    columns, rows = (pairs.second + each * count).ravel(), (starts + each * len(pairs.first)).ravel()
    system = sp.bsr_matrix((blocks.reshape(-1, 6, 6), columns, np.r_[rows, len(columns)]), (6 * frames * count,) * 2)
    factors = splu(system.tocsr().T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    steps = factors.solve(np.concatenate([torques, left[..., 3]], axis=2).ravel()).reshape(frames, count, 6)
    return steps[..., :3], steps[..., 3:]


def _springs(heads: Array, slides: Array, turns: Array) -> Array:
    """Moments (F, K, 4, 4) that resist a shift of each head (F, K, 3), and a turn about it."""
    points = _homogeneous(heads)
    at_heads = points[..., :, None] * points[..., None, :]
    return slides[..., None, None] * at_heads + turns[..., None, None] * np.diag([0.5, 0.5, 0.5, 0])


def _summed(shares: sp.csr_matrix, left: Array, right: Array) -> Array:
    """The outer products of vectors (F, N, a) and (F or 1, N, b), summed by shares (M, N): (F, M, a, b)."""
    products = left.swapaxes(0, 1)[..., :, None] * right.swapaxes(0, 1)[..., None, :]
    return (shares @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:]).swapaxes(0, 1)


def _homogeneous(points: Array) -> Array:
    return np.concatenate([points, np.ones_like(points[..., :1])], axis=-1)


def _shift(offsets: Array) -> Array:
    matrices = np.tile(np.eye(4), (*offsets.shape[:-1], 1, 1))
    matrices[..., :3, 3] = offsets
    return matrices
