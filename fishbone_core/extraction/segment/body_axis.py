"""The way along a body, which has no tip to measure from."""

import numpy as np
import scipy.sparse as sp

from ...geometry.centreline import slab_centroids
from ...geometry.graphs import factorise, laplacian
from ...geometry.vectors import Array, length, principal_axes
from ..surface.field import Surface

TALL, TALL_IF_HOLLOW = 0.87, 0.6  # height over length at which a bulky shape is sliced level


def way_along_body(surface: Surface, body: Array, up: Array) -> tuple[Array, bool]:
    """The body's slowest mode of diffusion runs from end to end, however the body curves.

    Returns a place for each patch of the mask `body`, and whether it is a height along a straight axis
    instead: a hollow shape's mode turns back down its inner wall, and a ring, a block or a terrain has no ends.
    """
    points, areas = surface.points[body], surface.areas[body]
    _, spreads, directions = principal_axes(points, areas)
    masses = surface.areas * body
    solve = factorise(laplacian(surface.conductance) + sp.diags(1e-3 * masses / masses.sum()))
    modes = surface.points @ directions.T
    for _ in range(6):
        modes = solve(masses[:, None] * (modes - masses @ modes / masses.sum()))
        modes -= masses @ modes / masses.sum()
        variances, mixes = np.linalg.eigh((modes.T * masses) @ modes)
        modes = modes @ (mixes / np.sqrt(np.maximum(variances, 1e-12 * variances[-1]) + 1e-300))
    mode = modes[body, -1]
    centroids, radii, along, _ = slab_centroids(points, areas, mode)
    slabs = np.arange(len(radii))
    far_along = np.abs(slabs[:, None] - slabs) >= len(radii) // 3
    nested = length(centroids[:, None] - centroids) < 0.5 * np.maximum(radii[:, None], radii)
    is_hollow, has_no_ends = (nested & far_along).any(), variances[-1] < 2 * variances[-2]
    fills_a_square = (
        spreads[1] > 0.8 * spreads[2] and length(surface.normals[body].sum(0)) > 9 * spreads[1] * spreads[2]
    )
    if is_hollow or has_no_ends or fills_a_square or np.ptp(along) < 2.5 * np.median(radii):
        axis = _along_the_walls(surface.normals[body], areas) if is_hollow else None
        if axis is None or abs(axis @ up) > 0.95:
            axis = straight_axis(spreads, directions, up, TALL_IF_HOLLOW if is_hollow else TALL)
        return points @ axis, True
    return along, False


def _along_the_walls(normals: Array, areas: Array) -> Array | None:
    """The direction that a cup's walls hardly face, however it lies, if there is one."""
    facing, directions = np.linalg.eigh((normals.T / areas) @ normals)
    return directions[:, 0] if facing[0] < 0.7 * facing[1] else None


def straight_axis(spreads: Array, directions: Array, up: Array, tall: float) -> Array:
    """The axle of something round; else up, if the height is `tall` of the length; else its longest direction."""
    if spreads[2] < 1.12 * spreads[1] and 0.45 * spreads[2] < spreads[0] < 0.8 * spreads[1]:
        return directions[0]
    upright, *level = length(spreads * (np.r_[[up], np.eye(3)] @ directions.T))
    if upright > tall * spreads[2]:
        return up
    is_square = spreads[1] > 0.85 * spreads[2] and max(level) > 0.9 * spreads[2]
    return np.eye(3)[np.argmax(np.round(np.array(level) / spreads[2], 3))] if is_square else directions[2]
