"""The bone motions that bring a skin nearest to a recorded surface."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..geometry.chunks import chunks
from ..geometry.vectors import Array, length, move
from .normal_equations import Pairs, settled_motions
from .sampling import BLOCK, frames_of, size_of, spread_vertices
from .skin import Skin

SLIDING = 0.3  # what it costs a bone to leave its parent, beside leaving its own vertices as far from their targets
TURNING = 1e-3  # the same for a turn, which only settles what the vertices leave open
DOUBT = 0.2  # of a bone's miss: it stiffens the turn, or a bone with few vertices would spin to gain a little
FREE = 1e-4  # in place of SLIDING, for a bone that nothing with vertices carries
FEWEST = 0.02  # of a vertex: a bone with less weight than that rides on its parent
FIRM = 1e6  # the stiffness of a bone that may not move, in vertices
SLIGHT = 0.05  # of its neighbours' miss: a bone that misses by less is held back, and does not make up for them
ROUNDING = 1e-6  # of the largest coordinate, in single precision
BONES_AT_ONCE = 2_000  # frames times bones in one system of equations


def skinned(weights: sp.csr_matrix, motions: Array, shapes: Array) -> Array:
    """Shapes (F or 1, N, 3) under bone motions (F, K, 4, 4), blended by weights (N, K): (F, N, 3)."""
    frames, bones = motions.shape[:2]
    # Blending the change alone keeps rounding in the weights from moving a mesh that lies far from the origin.
    changes = (motions - np.eye(4))[:, :, :3].transpose(1, 3, 0, 2).reshape(bones, -1)
    x, y, z, shift = (weights @ changes).reshape(-1, 4, frames, 3).transpose(1, 2, 0, 3)
    return shapes + x * shapes[..., :1] + y * shapes[..., 1:2] + z * shapes[..., 2:] + shift


def vertex_errors(skin: Skin, shapes: Array, targets: Array) -> Array:
    """The farthest (N,) that the skin takes each vertex of shapes (F or 1, N, 3) from its targets (F, N, 3)."""
    errors = np.zeros(targets.shape[1])
    for _, rows, misses in _misses(skin, shapes, targets):
        errors[rows] = np.maximum(errors[rows], misses.max(axis=0, initial=0))
    return errors


def frame_errors(skin: Skin, shapes: Array, targets: Array) -> Array:
    """The same for each frame (F,)."""
    errors = np.zeros(len(targets))
    for frames, _, misses in _misses(skin, shapes, targets):
        errors[frames] = np.maximum(errors[frames], misses.max(axis=1, initial=0))
    return errors


def skin_error(skin: Skin, shapes: Array, targets: Array) -> float:
    """The farthest that the skin takes any vertex of shapes (F or 1, N, 3) from its target (F, N, 3)."""
    return float(vertex_errors(skin, shapes, targets).max(initial=0))


def fitted_motions(skin: Skin, shapes: Array, targets: Array) -> Array:
    """Motions (F, K, 4, 4) that take shapes (F or 1, N, 3) nearest to targets (F, N, 3), all in the skin's space.

    Each is the skin's own, then a turn and a shift. A bone whose vertices fit keeps its motion, and one without any
    rides on its parent. A frame's result depends on that frame alone.
    """
    rows = spread_vertices(skin.weights, shapes[0])
    return refitted(replace(skin, weights=skin.weights[rows]), shapes[:, rows], targets[:, rows])


def refitted(
    skin: Skin,
    shapes: Array,
    targets: Array,
    importance: Array | None = None,
    pinned: Array | None = None,
    sliding: float = SLIDING,
    slight: float = SLIGHT,
    emphasis: Array | None = None,
) -> Array:
    """As `fitted_motions`, on every vertex given. Each counts by its `importance` (N,), and `pinned` bones stay.

    `sliding` and `slight` take the place of the constants of those names. `emphasis` (F, N) multiplies importance.
    """
    motions, count = skin.motions.astype(float), len(skin.parents)
    if not targets.size:
        return motions
    importance = np.ones(targets.shape[1]) if importance is None else importance / importance.mean()
    pairs = Pairs.of(skin.weights, importance, skin.parents)
    masses = np.asarray(pairs.holding.sum(axis=1)).ravel()
    is_empty = np.asarray(skin.weights.sum(axis=0)).ravel() < FEWEST
    is_pinned = np.isin(np.arange(count), [] if pinned is None else pinned)
    order = top_down(skin.parents)
    reaches = _reaches(skin, pairs.holding, shapes[0])
    slides = np.where(_is_carried(skin.parents, is_empty), sliding, FREE) * np.maximum(masses, 1)
    turns = TURNING * np.maximum(masses, 1)
    slides[is_empty & ~is_pinned] = turns[is_empty & ~is_pinned] = FIRM
    for frames in chunks(len(targets), min(BLOCK // targets.shape[1], BONES_AT_ONCE // count)):
        start, before, wanted = motions[frames], frames_of(shapes, frames).astype(float), targets[frames].astype(float)
        misses = wanted - skinned(skin.weights, start, before)
        rounding = ROUNDING * np.abs(wanted).max(axis=(1, 2))[:, None]
        missed = (pairs.holding @ length(misses).T).T / np.maximum(masses, 1e-300)
        stays = ((missed <= rounding) & ~is_empty) | is_pinned
        if (stays | is_empty).all():
            continue
        holds = masses * (slight * pairs.largest_near(missed) / np.maximum(missed, rounding + 1e-100)) ** 4
        holds = np.where(stays, FIRM, np.minimum(holds, FIRM) * ~is_empty)
        springs = (slides, turns * reaches**2 + (DOUBT * missed) ** 2), (holds, holds * reaches**2)
        stress = np.ones((1, 1)) if emphasis is None else emphasis[frames]
        changes = settled_motions(pairs, start, move(start, skin.heads), before, misses, stress, *springs)
        changes[stays] = np.eye(4)
        for bone in order[(is_empty & ~is_pinned)[order]]:
            changes[:, bone] = changes[:, skin.parents[bone]] if skin.parents[bone] >= 0 else np.eye(4)
        motions[frames] = changes @ start
    return motions


def top_down(parents: Array) -> Array:
    """The bones (K,) in their own order, but each after its parent. A spine's root may lie amid its nodes."""
    order: dict[int, None] = {-1: None}
    for bone in range(len(parents)):
        line = [bone]
        while line[-1] not in order:
            line.append(int(parents[line[-1]]))
        order |= dict.fromkeys(line[::-1])
    return np.array(list(order)[1:], int)


def _misses(skin: Skin, shapes: Array, targets: Array) -> Iterator[tuple[slice, slice, Array]]:
    for rows in chunks(targets.shape[1]) if targets.size else ():
        weights = skin.weights[rows]
        for frames in chunks(len(targets), BLOCK // weights.shape[0]):
            shown = skinned(weights, skin.motions[frames], frames_of(shapes, frames)[:, rows])
            yield frames, rows, length(shown - targets[frames, rows])


def _is_carried(parents: Array, is_empty: Array) -> Array:
    """Whether (K,) some bone above each has vertices."""
    carried = np.zeros(len(parents), bool)
    for bone in top_down(parents):
        carried[bone] = parents[bone] >= 0 and (carried[parents[bone]] or not is_empty[parents[bone]])
    return carried


def _reaches(skin: Skin, holding: sp.csr_matrix, points: Array) -> Array:
    """How far (K,) each bone's vertices lie from its head, and at least a hundredth of the mesh."""
    held, count = holding.tocoo(), len(skin.parents)
    distances = np.bincount(held.row, held.data * length(points[held.col] - skin.heads[held.row]), count)
    return np.maximum(distances / np.maximum(np.bincount(held.row, held.data, count), 1e-300), size_of(points) / 100)
