"""The cage: a second spline that shows a handle's points where they are drawn, while the handle is in Edit Mode.

Blender edits a curve's points before any modifier, so a bent spine's would hang in the air. They are hidden meanwhile,
and stay the only ones that the nodes and the keys know of.
"""

from typing import Any

import numpy as np

from ...core import Array
from ..data.attributes import CAGE_MARK, cage_of, own_splines, read_array, read_curve
from .point_order import NUMBER, is_reversed

SAME_PLACE = 1e-4  # of a handle's size: well above rounding, and well below a pixel


def shown_spline(curve: Any) -> Any:
    """The one whose points the user sees and moves."""
    return cage_of(curve) or curve.splines[0]


def read_places(spline: Any) -> Array:
    """Its points (n, 3)."""
    return read_array(spline.points, "co", 4)[:, :3]


def write_places(spline: Any, places: Array, tilts: Array) -> None:
    """Set its points (n, 3) and their tilts (n,)."""
    spline.points.foreach_set("co", np.c_[places, np.ones(len(places))].astype(np.float32).ravel())
    spline.points.foreach_set("tilt", tilts.astype(np.float32))
    spline.id_data.update_tag()


def are_apart(first: Array, second: Array) -> bool:
    return bool(np.abs(first - second).max() > SAME_PLACE * np.ptp(first, axis=0).max())


def is_cage_broken(curve: Any) -> bool:
    """Whether the user has added, deleted or reordered points of the cage."""
    own, cages = curve.splines[0], [spline for spline in curve.splines[1:] if spline.resolution_v == CAGE_MARK]
    shapes = [(cage.type, len(cage.points), cage.use_cyclic_u, is_reversed(cage.points)) for cage in cages]
    return bool(cages) and shapes != [("POLY", len(own.points), own.use_cyclic_u, False)]


def show_cage(curve: Any, places: Array) -> None:
    """Put the cage's points at `places` (n, 3). It takes over the selection of the handle's own, and hides those."""
    own, tilts = curve.splines[0], read_array(curve.splines[0].points, "tilt")
    if not (cage := cage_of(curve)):
        cage = curve.splines.new("POLY")
        cage.points.add(len(places) - 1)
        cage.resolution_v, cage.use_cyclic_u = CAGE_MARK, own.use_cyclic_u
        cage.points.foreach_set(NUMBER, np.linspace(0.5, 1, len(places), dtype=np.float32))
        _set_flags(cage, "select", False)
    if are_apart(places, read_places(cage)) or (read_array(cage.points, "tilt") != tilts).any():
        write_places(cage, places, tilts)
    if (selected := _flags(own, "select")).any():
        _set_flags(cage, "select", selected)
        _set_flags(own, "select", False)
    _set_flags(own, "hide", True)


def remove_cage(curve: Any) -> None:
    """The handle's own points show again, selected as the cage's were."""
    own, selected = curve.splines[0], _flags(shown_spline(curve), "select")
    while cage := cage_of(curve):
        curve.splines.remove(cage)
    _set_flags(own, "hide", False)
    if len(selected) == len(own.points):
        _set_flags(own, "select", selected)


def close_cage(curve: Any) -> None:
    """Remove the cage after Edit Mode. What a script did to its structure passes to the handle's own spline."""
    if is_cage_broken(curve):
        own, (cage, *copies) = curve.splines[0], [each for each in curve.splines[1:] if each.resolution_v == CAGE_MARK]
        for copy in copies:
            copy.resolution_v = own.resolution_v
        if len(cage.points) + len(cage.bezier_points) != len(own.points):
            cage.resolution_v = own.resolution_v
            curve.splines.remove(own)
            return
        if is_reversed(cage.points):
            numbers = read_array(cage.points, NUMBER)
            order = numbers.argsort().argsort()
            write_places(own, read_places(own)[order], -read_array(own.points, "tilt")[order])
            own.points.foreach_set(NUMBER, numbers)
        _set_flags(own, "hide", False)
        own.type, own.use_cyclic_u = cage.type, cage.use_cyclic_u
    remove_cage(curve)


def needs_cage(curve: Any, places: Array) -> bool:
    """One that it has stays for the visit, and so does the need for one that the user has deleted."""
    is_hidden = _flags(curve.splines[0], "hide").all()
    return bool(cage_of(curve)) or bool(is_hidden) or are_apart(places, read_curve(curve))


def is_plain(curve: Any) -> bool:
    """Whether a handle's curve is still one poly spline."""
    return [spline.type for spline in own_splines(curve)] == ["POLY"] and curve.splines[0].resolution_v != CAGE_MARK


def _flags(spline: Any, name: str) -> Array:
    return read_array(spline.points, name, dtype=bool)


def _set_flags(spline: Any, name: str, flags: Array | bool) -> None:
    if (_flags(spline, name) != flags).any():
        spline.points.foreach_set(name, np.broadcast_to(flags, len(spline.points)).tolist())
        spline.id_data.update_tag()
