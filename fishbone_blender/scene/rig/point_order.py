"""Numbers a handle's points, so that Switch Direction, which changes nothing else, can be noticed and undone.

The numbers are kept as the points' soft-body weights, which a handle has no other use for.
"""

from typing import Any

import numpy as np

from ..data.attributes import own_splines, read_array, read_curve, write_curve
from .handles import BlenderRig

NUMBER = "weight_softbody"


def number_points(curve: Any) -> None:
    points = curve.splines[0].points
    points.foreach_set(NUMBER, np.linspace(0.5, 1, len(points), dtype=np.float32))


def is_reversed(points: Any) -> bool:
    """Two steps are read, because a closed curve may also have been given another first point."""
    numbers = [getattr(point, NUMBER) for point in points[:3]]
    return numbers != sorted(numbers)


def restore_point_order(blender_rig: BlenderRig) -> None:
    """Undo Switch Direction and Set Spline Type on every handle, keeping the points where the user put them."""
    for handle in blender_rig.ribs + blender_rig.branches:
        if not handle or handle.type != "CURVE" or len(own_splines(handle.data)) != 1:
            continue
        spline = handle.data.splines[0]
        if spline.type != "POLY":
            spline.type = "POLY"
        if is_reversed(spline.points):
            order = np.argsort(read_array(spline.points, NUMBER))
            spline.points.foreach_set("tilt", -read_array(spline.points, "tilt")[order])  # as Blender negated it
            write_curve(handle.data, read_curve(handle.data)[order])
            number_points(handle.data)
