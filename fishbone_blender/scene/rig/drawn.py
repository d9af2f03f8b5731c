"""Where the nodes have drawn a handle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import Array, move
from ..data.attributes import read_attribute


def drawn_places(handle: Any, depsgraph: Any) -> Array | None:
    """Where a handle's points (n, 3) are drawn, in its own space. None if the user's modifiers leave others."""
    places, count = _drawn_line(handle, depsgraph), len(handle.data.splines[0].points)
    # A limb is drawn from its junction, which is its parent's point.
    return places[-count:] if len(places) in (count, count + 1) else None


def drawn_segments(handles: Sequence[Any], depsgraph: Any) -> tuple[Array, Array]:
    """The two ends (n, 2, 3) of each segment along which handles are drawn, in world space, and its handle (n,)."""
    lines = [_drawn_line(handle, depsgraph) for handle in handles]
    counts = np.array([len(line) for line in lines])
    owners, last = np.repeat(np.arange(len(lines)), counts), np.cumsum(counts)[counts > 0] - 1
    points = move(np.array([handle.matrix_world for handle in handles])[owners], np.concatenate(lines))
    is_loop = np.array([any(spline.use_cyclic_u for spline in handle.data.splines) for handle in handles])
    following = np.arange(len(points)) + 1
    following[last] = last - (counts[owners[last]] - 1) * is_loop[owners[last]]
    return np.stack([points, points[following]], axis=1), owners


def _drawn_line(handle: Any, depsgraph: Any) -> Array:
    try:
        geometry = handle.evaluated_get(depsgraph).evaluated_geometry()
    except TypeError:  # it is hidden, and so not evaluated
        return np.zeros((0, 3))
    curves = geometry.curves
    return read_attribute(curves, "position") if curves and len(curves.points) else np.zeros((0, 3))
