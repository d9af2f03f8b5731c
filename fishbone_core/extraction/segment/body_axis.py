"""The way along a body, which has no tip to measure from."""

import numpy as np
import scipy.sparse as sp

from ...geometry.centreline import slab_centroids
from ...geometry.graphs import factorise, laplacian
from ...geometry.vectors import Array, length, principal_axes
from ..surface.field import Surface

TALL, TALL_IF_HOLLOW = 0.87, 0.6  # height over length at which a bulky shape is sliced level
GROUNDING = 1e-3  # makes the Laplacian invertible, and hardly shifts its slowest modes
MODE_ROUNDS = 6  # of inverse iteration, which is enough to order the modes
NESTED = 0.5  # radii between slabs, far apart along the surface, that lie one inside the other
DISTINCT_MODE = 2  # the slowest mode's lead over the next, without which a shape has no two ends
SQUARE_SHEET, SHEET_AREA = (
    0.8,
    9,
)  # a terrain's width over its length, and its area over the two spreads; a square has 12
UPRIGHT_WALLS = 0.95  # cosine between a cup's walls and up, above which it simply stands
WALLS_RUN_ONE_WAY = 0.7  # how little the walls face their own direction, over the next least
ROUND, THINNEST_WHEEL, THICKEST_WHEEL = 1.12, 0.45, 0.8  # a wheel's ratio of widths, and its thickness over those
SQUARE, ALONG_AN_AXIS = 0.85, 0.9  # width over length of a block with no longest direction, and of its best axis


def way_along_body(surface: Surface, body: Array, up: Array) -> tuple[Array, bool]:
    """The body's slowest mode of diffusion runs from end to end, however the body curves.

    Returns a place for each patch of the mask `body`, and whether it is a height along a straight axis
    instead: a hollow shape's mode turns back down its inner wall, and a ring, a block or a terrain has no ends.
    """
    points, areas = surface.points[body], surface.areas[body]
    _, spreads, directions = principal_axes(points, areas)
    masses = surface.areas * body
    solve = factorise(laplacian(surface.conductance) + sp.diags(GROUNDING * masses / masses.sum()))
    modes = surface.points @ directions.T
    for _ in range(MODE_ROUNDS):
        modes = solve(masses[:, None] * (modes - masses @ modes / masses.sum()))
        modes = modes - masses @ modes / masses.sum()
        variances, mixes = np.linalg.eigh((modes.T * masses) @ modes)
        modes = modes @ (mixes / np.sqrt(np.maximum(variances, 1e-12 * variances[-1]) + 1e-300))
    mode = modes[body, -1]
    centroids, radii, along, _ = slab_centroids(points, areas, mode)
    slabs = np.arange(len(radii))
    far_along = np.abs(slabs[:, None] - slabs) >= len(radii) // 3
    nested = length(centroids[:, None] - centroids) < NESTED * np.maximum(radii[:, None], radii)
    is_hollow, has_no_ends = (nested & far_along).any(), variances[-1] < DISTINCT_MODE * variances[-2]
    fills_a_square = (
        spreads[1] > SQUARE_SHEET * spreads[2]
        and length(surface.normals[body].sum(0)) > SHEET_AREA * spreads[1] * spreads[2]
    )
    if is_hollow or has_no_ends or fills_a_square:
        axis = _along_the_walls(surface.normals[body], areas) if is_hollow else None
        if axis is None or abs(axis @ up) > UPRIGHT_WALLS:
            axis = straight_axis(spreads, directions, up, TALL_IF_HOLLOW if is_hollow else TALL)
        return points @ axis, True
    return along, False


def _along_the_walls(normals: Array, areas: Array) -> Array | None:
    """The direction that a cup's walls hardly face, however it lies, if there is one."""
    facing, directions = np.linalg.eigh((normals.T / areas) @ normals)
    return directions[:, 0] if facing[0] < WALLS_RUN_ONE_WAY * facing[1] else None


def straight_axis(spreads: Array, directions: Array, up: Array, tall: float) -> Array:
    """The axle of something round; else up, if the height is `tall` of the length; else its longest direction."""
    if spreads[2] < ROUND * spreads[1] and THINNEST_WHEEL * spreads[2] < spreads[0] < THICKEST_WHEEL * spreads[1]:
        return directions[0]
    upright, *level = length(spreads * (np.r_[[up], np.eye(3)] @ directions.T))
    if upright > tall * spreads[2]:
        return up
    is_square = spreads[1] > SQUARE * spreads[2] and max(level) > ALONG_AN_AXIS * spreads[2]
    return np.eye(3)[np.argmax(np.round(np.array(level) / spreads[2], 3))] if is_square else directions[2]
