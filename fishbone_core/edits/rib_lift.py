"""From moved rib points to moved vertices.

A rib's displacement is split in two. Its best-fit affine map acts on the vertex's own offset in the
rib's plane. The remainder is read at the vertex's place around the rib and fades to nothing at the
rib's centre. Both are continuous, unlike following the nearest rib point, and linear in the rib's points.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, length, unit
from ..model.rig import RIB_POINTS
from .rib_shapes import RestRibs

THINNEST = 0.02  # of a rib's radius: the fit does not trust a direction in which the rib is thinner
MIN_STEP = 0.1  # of the mean step: keeps places along a concave rib in order


@dataclass(frozen=True, eq=False)
class RibBinding:
    """One entry for each stored rib weight, in the order of the CSR matrix's data.

    offset (E, 2): the vertex in the rib's x and y.
    place (E,): a fractional point index; past the last point it wraps to the first.
    fade (E,): the share of the remainder that the vertex takes.
    """

    offset: Array
    place: Array
    fade: Array


def affine_fit(rest: RestRibs) -> tuple[Array, Array]:
    """`basis` (R, M, 3), each point's [1, x, y], and `fit` (R, 3, M), so that displacement ≈ basis @ fit @ itself."""
    flat = rest.points[..., :2]
    basis = np.concatenate([np.ones_like(flat[..., :1]), flat], axis=2)
    ridge = THINNEST**2 * (flat**2).sum(axis=(1, 2))[:, None, None] * np.diag([0.0, 1.0, 1.0]) + 1e-300 * np.eye(3)
    return basis, np.linalg.solve(basis.swapaxes(1, 2) @ basis + ridge, basis.swapaxes(1, 2))


def bind_to_ribs(rest: RestRibs, vertices: Array, weights: sp.csr_matrix) -> RibBinding:
    """Place rest vertices (N, 3), in rig space, on the ribs that weights (N, R) give them."""
    rows = np.repeat(np.arange(len(vertices)), np.diff(weights.indptr))
    offset, place, fade = np.zeros((weights.nnz, 2)), np.zeros(weights.nnz), np.ones(weights.nnz)
    by_rib = np.argsort(weights.indices.astype(np.min_scalar_type(len(rest.centres))), kind="stable")
    ends = np.cumsum(np.bincount(weights.indices, minlength=len(rest.centres)))
    for rib, entries in enumerate(np.split(by_rib, ends)[:-1]):
        with np.errstate(invalid="ignore"):  # the caller's mesh may hold infinite vertices
            flat = (vertices[rows[entries]] - rest.centres[rib]) @ rest.axes[rib, :, :2]
        offset[entries] = flat = np.nan_to_num(flat, posinf=0, neginf=0)
        if rest.closed[rib]:
            place[entries], fade[entries] = _around(rest.points[rib, :, :2], flat)
        else:
            place[entries] = _along(rest.points[rib, :, :2], flat)
    return RibBinding(offset, place, fade)


def lift_operator(rest: RestRibs, vertices: Array, weights: sp.csr_matrix) -> sp.csr_matrix:
    """The matrix (N, R * (3 + M)) that takes `lift_terms` to the vertices' displacements."""
    binding = bind_to_ribs(rest, vertices, weights)
    below = np.floor(binding.place).astype(np.int32)
    ahead = binding.place - below
    shares = np.c_[np.ones(weights.nnz), binding.offset, binding.fade * (1 - ahead), binding.fade * ahead]
    terms = np.c_[np.tile(np.arange(3, dtype=np.int32), (weights.nnz, 1)), 3 + np.c_[below, below + 1] % RIB_POINTS]
    columns = weights.indices[:, None] * (3 + RIB_POINTS) + terms
    return sp.csr_matrix(
        ((shares * weights.data[:, None]).ravel(), columns.ravel(), weights.indptr * 5),
        shape=(len(vertices), len(rest.centres) * (3 + RIB_POINTS)),
    )


def lift_terms(basis: Array, fit: Array, displacements: Array) -> Array:
    """For each rib its affine map's three vectors and then its M remainders, as (R * (3 + M), components)."""
    affine = fit @ displacements
    return np.concatenate([affine, displacements - basis @ affine], axis=1).reshape(-1, displacements.shape[2])


def _increasing(steps: Array, total: float) -> Array:
    steps = np.maximum(steps, MIN_STEP * total / len(steps))
    return np.concatenate([[0.0], np.cumsum(steps)]) * total / max(steps.sum(), 1e-300)


def _around(points: Array, flat: Array) -> tuple[Array, Array]:
    """Angles are measured with the rib squeezed round, so that a wing's flat sides are resolved like its edges."""
    spread, directions = np.linalg.eigh(points.T @ points)
    to_round = directions / np.sqrt(spread + THINNEST**2 * spread.sum() + 1e-300)
    to_round[:, 0] *= np.linalg.det(directions)
    loop, flat = np.r_[points, points[:1]] @ to_round, flat @ to_round
    angles = np.unwrap(np.arctan2(loop[:, 1], loop[:, 0]))
    turned = (np.arctan2(flat[:, 1], flat[:, 0]) - angles[0]) % (2 * np.pi)
    indices = np.arange(RIB_POINTS + 1)
    place = np.interp(turned, _increasing(np.diff(angles), 2 * np.pi), indices)
    radii = np.maximum(length(loop), 0.5 * length(loop).mean() + 1e-300)
    return place, np.minimum(length(flat) / np.interp(place, indices, radii), 1.0)


def _along(points: Array, flat: Array) -> Array:
    chord = points[-1] - points[0]
    knots = _increasing(np.diff(points @ unit(chord)), float(length(chord)))
    return np.interp((flat - points[0]) @ unit(chord), knots, np.arange(RIB_POINTS))
