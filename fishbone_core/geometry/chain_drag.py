"""Drags some points of a polyline, which bends as little as it can and keeps the length of every edge."""

import numpy as np
from scipy.optimize import least_squares

from .vectors import Array, across, length, perpendicular, unit

HINGE = 4.0  # how hard it is to turn the edge at the pivot; bending the whole line by the same angle is 1
STIFF = 1e4  # how much harder it is to bend at a stiff point
FADE = 0.35  # of the line's length: past the last dragged point, it goes back to its old heading over about this
GRIPS = (10.0, 100.0, 2000.0)  # the weight of a miss, raised in steps since the last alone converges slowly
REST_GRIP = 10.0  # the weight of an end that would rather stay where it is
NUDGE = 0.02  # radians to start from, so that a straight line that is pushed along itself can buckle
MOST_STEPS = 25


def dragged_chain(points: Array, rows: Array, goals: Array, pivot: int, stiff: Array) -> Array:
    """The points (n, 3) once those of `rows` (m,) are at `goals` (m, 3), or as near as the lengths allow.

    The point `pivot` stays unless it is dragged, and then the ends stay where they can. The line does not bend
    where `stiff` (n,) is true.
    """
    edges, at_pivot = np.diff(points, axis=0), rows == pivot
    size = float(length(edges).sum())
    base = goals[at_pivot][0] if at_pivot.any() else points[pivot]
    if size == 0 or (goals == points[rows]).all():
        return points + (base - points[pivot])
    sides = ((0, rows.min() >= pivot), (len(points) - 1, rows.max() <= pivot))
    resting = [end for end, is_free in sides if is_free and at_pivot.any() and end != pivot]
    held, wanted = np.r_[rows, resting].astype(int), (np.r_[goals, points[resting]] - base) / size
    edges, paths = edges / size, _paths(len(points), pivot)
    reach = np.abs(paths[held]) @ length(edges)
    wanted *= np.minimum(1, reach / np.maximum(length(wanted), 1e-300))[:, None]
    bending = np.kron(_bending(length(edges), pivot, stiff, ~paths[held].any(axis=0)), np.eye(3))

    def residuals(turns: Array, grips: Array) -> Array:
        misses = paths[held] @ _turned(turns.reshape(-1, 3), edges)[0] - wanted
        return np.r_[(grips[:, None] * misses).ravel(), bending @ turns]

    def slopes(turns: Array, grips: Array) -> Array:
        by_turn = np.einsum("m,me,eij->miej", grips, paths[held], _turned(turns.reshape(-1, 3), edges)[1])
        return np.r_[by_turn.reshape(-1, len(turns)), bending]

    turns = _nudges(edges).ravel()
    for grip in GRIPS:
        grips = np.r_[np.full(len(rows), grip), np.full(len(resting), REST_GRIP)]
        turns = least_squares(residuals, turns, slopes, method="lm", x_scale=1.0, max_nfev=MOST_STEPS, args=(grips,)).x
    turns = turns.reshape(-1, 3) * _on_dragged_sides(len(edges), pivot, held)[:, None]
    return base + size * paths @ _turned(turns, edges)[0]


def _paths(count: int, pivot: int) -> Array:
    """The signs (n, n - 1) with which the edges add up to the way from the pivot to each point."""
    before = (np.arange(count - 1) < np.arange(count)[:, None]).astype(float)
    return before - before[pivot]


def _on_dragged_sides(count: int, pivot: int, held: Array) -> Array:
    return np.where(np.arange(count) < pivot, held.min() < pivot, held.max() > pivot)


def _bending(lengths: Array, pivot: int, stiff: Array, is_beyond: Array) -> Array:
    """Rows whose product with the edges' turns is the root of the work that bending takes."""
    own, joints = np.eye(len(lengths)), np.setdiff1d(np.arange(1, len(lengths)), pivot)
    spans = np.maximum((lengths[joints - 1] + lengths[joints]) / 2, 1e-6)
    at_joints = np.sqrt(np.where(stiff[joints], STIFF, 1) / spans)[:, None] * (own[joints] - own[joints - 1])
    at_pivot = np.sqrt(HINGE) * own[max(pivot - 1, 0) : pivot + 1]
    return np.r_[at_joints, at_pivot, (np.sqrt(lengths) / FADE * own)[is_beyond]]


def _nudges(edges: Array) -> Array:
    """Small turns (n - 1, 3) that curve the line further the way that it curves already."""
    chord = unit(edges.sum(axis=0))
    axis = across(np.cross(edges[:-1], edges[1:]).sum(axis=0), chord)
    axis = unit(axis) if length(axis) > 1e-9 else perpendicular(chord)
    return NUDGE * np.linspace(-1, 1, len(edges))[:, None] * axis


def _turned(turns: Array, edges: Array) -> tuple[Array, Array]:
    """Edges (E, 3) after rotation vectors (E, 3), and their derivatives (E, 3, 3) by those."""
    angles = np.maximum(length(turns), 1e-4)[:, None, None]
    cross = _cross_matrices(turns)
    sine, versine = np.sin(angles) / angles, (1 - np.cos(angles)) / angles**2
    turned = edges + ((sine * cross + versine * cross @ cross) @ edges[..., None])[..., 0]
    return turned, -_cross_matrices(turned) @ (np.eye(3) + versine * cross + (1 - sine) / angles**2 * cross @ cross)


def _cross_matrices(vectors: Array) -> Array:
    return np.cross(np.eye(3), vectors[:, None])
