"""Moves numpy arrays to and from Blender's meshes and curves."""

from typing import Any

import numpy as np

from ...core import Array

CAGE_MARK = 1000  # as the `resolution_v` of a spline, which means nothing on a curve


def read_array(items: Any, name: str, width: int = 1, dtype: type = np.float32) -> Array:
    """One property of every item of a Blender collection, as (n,) or (n, width)."""
    values: Array = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def write_attribute(mesh: Any, name: str, values: Array) -> None:
    """Store whole numbers (N,), numbers (N,) or vectors (N, 3) on the vertices of a mesh."""
    whole = values.dtype.kind in "iu"
    data_type = "FLOAT_VECTOR" if values.ndim == 2 else "INT" if whole else "FLOAT"
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, "POINT")
    flat = np.ascontiguousarray(values, np.int32 if whole else np.float32).ravel()
    attribute.data.foreach_set("vector" if values.ndim == 2 else "value", flat)


def read_attribute(mesh: Any, name: str) -> Array:
    """The reverse of `write_attribute`."""
    attribute = mesh.attributes[name]
    if attribute.data_type == "FLOAT_VECTOR":
        return read_array(attribute.data, "vector", 3)
    return read_array(attribute.data, "value", dtype=np.int32 if attribute.data_type == "INT" else np.float32)


def cage_of(curve: Any) -> Any:
    """The spline that shows a handle's points where they are drawn while it is in Edit Mode, or None."""
    return next((spline for spline in curve.splines[1:] if spline.resolution_v == CAGE_MARK), None)


def own_splines(curve: Any) -> list[Any]:
    """A handle's splines, without its cage. A sound handle has one."""
    return [spline for spline in curve.splines if spline.resolution_v != CAGE_MARK]


def selected_points(curve: Any) -> Array:
    """Whether each of a handle's points (n,) is selected."""
    shown = cage_of(curve) or next(iter(curve.splines), None)
    return read_array(shown.points, "select", dtype=bool) if shown else np.zeros(0, bool)


def read_curve(curve: Any) -> Array:
    """The points (n, 3) of a handle's one spline."""
    return read_array(curve.splines[0].points, "co", 4)[:, :3]


def write_curve(curve: Any, points: Array) -> None:
    """Move the points (n, 3) of a handle's one spline."""
    curve.splines[0].points.foreach_set("co", np.c_[points, np.ones(len(points))].astype(np.float32).ravel())
    curve.update_tag()
