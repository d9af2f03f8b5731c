"""A rib's spine point: the place with the best score for flatness, centring and nearness to the parent."""

import numpy as np

from ...geometry.vectors import Array, across, length, perpendicular, unit
from ...model.rig import Rib
from ...model.settings import Settings

GRID = 128  # candidates along each side of a rib's box: places a point to under a hundredth of its width
SMOOTHING = 0.05  # of the rib's height: wide enough to span several of its segments
TIE_BREAK = 1e-9  # flatness depends on height alone, so whole rows tie; the middle of the row is taken


def spine_point(rib: Rib, up: Array, parent: Array | None, settings: Settings) -> Array:
    """The best point (3,) inside a closed rib, in its plane, or on an open one."""
    normal = rib.axes[:, 2]
    upward = across(up, normal)
    upward = unit(upward) if length(upward) > 1e-6 else perpendicular(normal)
    plane = np.stack([np.cross(upward, normal), upward])
    outline = (rib.points - rib.centre) @ plane.T
    inside = _grid_inside(outline) if rib.closed else outline[:0]
    candidates = inside if len(inside) else outline
    heights, row = np.unique(candidates[:, 1], return_inverse=True)
    size = float(length(outline).max())
    score = settings.alpha * _best_at_least(_height_slopes(outline, rib.closed, heights), 1.0)[row]
    score += (settings.beta + TIE_BREAK) * _best_at_least(length(candidates), size)
    if parent is not None:
        score += settings.gamma * _best_at_least(length(candidates - plane @ (parent - rib.centre)), size)
    return rib.centre + inside[score.argmax()] @ plane if len(inside) else rib.points[score.argmax()]


def _best_at_least(values: Array, scale: float) -> Array:
    """1 at the least value and 0 at the greatest; all 1 if they differ by mere rounding of `scale`."""
    spread = np.ptp(values)
    return 1 - (values - values.min()) / spread if spread > 1e-6 * scale else np.ones(len(values))


def _height_slopes(outline: Array, closed: bool, heights: Array) -> Array:
    """The rib's rise for each unit of its length, as a Gaussian mean over the segments near each height."""
    curve = np.r_[outline, outline[:1]] if closed else outline
    steps = np.diff(curve, axis=0)
    width = SMOOTHING * np.ptp(curve[:, 1]) + 1e-6 * length(steps).sum()
    exponents = -0.5 * ((heights[:, None] - (curve[:-1, 1] + steps[:, 1] / 2)) / width) ** 2
    nearness = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    return nearness @ np.abs(unit(steps)[:, 1]) / nearness.sum(axis=1)


def _grid_inside(outline: Array) -> Array:
    """The centres (n, 2) of the grid's cells that a polygon (M, 2) encloses, by the even-odd rule."""
    us, vs = (outline.min(axis=0) + (np.arange(GRID)[:, None] + 0.5) / GRID * np.ptp(outline, axis=0)).T
    (u, v), (next_u, next_v) = outline.T, np.roll(outline, -1, axis=0).T
    row, side = np.nonzero((v > vs[:, None]) != (next_v > vs[:, None]))
    crossings = u[side] + (vs[row] - v[side]) / (next_v - v)[side] * (next_u - u)[side]
    flips = np.zeros((GRID, GRID + 1), int)
    np.add.at(flips, (row, np.searchsorted(us, crossings)), 1)
    rows, columns = np.nonzero(flips.cumsum(axis=1)[:, :GRID] % 2)
    return np.c_[us[columns], vs[rows]]
