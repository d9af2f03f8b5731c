"""Where the nodes have drawn a handle."""

from typing import Any

import numpy as np

from ...core import Array, move
from ..data.attributes import read_attribute


def drawn_places(handle: Any, depsgraph: Any) -> Array | None:
    """Where a handle's points (n, 3) are drawn, in its own space. None if the user's modifiers leave others."""
    places, count = _drawn_line(handle, depsgraph), len(handle.data.splines[0].points)
    # A limb is drawn from its junction, which is its parent's point.
    return places[-count:] if len(places) in (count, count + 1) else None


def drawn_segments(handle: Any, depsgraph: Any) -> Array:
    """The two ends (2 n, 3) of each segment along which a handle is drawn, in world space."""
    points = move(np.array(handle.matrix_world), _drawn_line(handle, depsgraph))
    ends = np.roll(np.repeat(points, 2, axis=0), -1, axis=0)
    return ends if handle.data.splines and handle.data.splines[0].use_cyclic_u else ends[:-2]


def _drawn_line(handle: Any, depsgraph: Any) -> Array:
    try:
        geometry = handle.evaluated_get(depsgraph).evaluated_geometry()
    except TypeError:  # it is hidden, and so not evaluated
        return np.zeros((0, 3))
    curves = geometry.curves
    return read_attribute(curves, "position") if curves and len(curves.points) else np.zeros((0, 3))
