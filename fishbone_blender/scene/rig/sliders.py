"""The sliders on handles: plain custom properties, which keep driving the nodes where the add-on is absent."""

from collections.abc import Mapping
from math import pi, tau
from typing import Any

import numpy as np

from ...core import SHORTEST_INTERVAL, SMALLEST_FACTOR
from ..data.versions import input_path


def _share(description: str, least: float = 0.0) -> dict[str, Any]:
    limits = {"min": least, "soft_min": least, "max": 1.0, "soft_max": 1.0}
    return {"description": description, "subtype": "FACTOR", **limits}


def _angle(description: str, reach: float) -> dict[str, Any]:
    return {"description": description, "subtype": "ANGLE", "soft_min": -reach, "soft_max": reach, "step": 100}


# Keys are the names of the core's sliders, and values are settings for Blender's interface.
BRANCH_SLIDERS: dict[str, dict[str, Any]] = {
    "bend": _angle("How far the branch curves", tau),
    "bend_direction": _angle("Turns the plane of the bend about the branch", pi),
    "bend_anchor": _share("Where along the branch the bend starts"),
    "bend_length": _share("How much of the branch the bend is spread over", SHORTEST_INTERVAL),
    "twist": _angle("How far the surface rolls about the branch", tau),
    "twist_start": _share("Where along the branch the twist starts"),
    "twist_end": _share("Where along the branch the twist is complete"),
    "stretch": {
        "description": "Length of the branch, as a multiple of its length at rest",
        "min": SMALLEST_FACTOR,
        "soft_min": 0.1,
        "soft_max": 3.0,
        "step": 1,
    },
    "stretch_anchor": _share("The place along the branch that stays put as it stretches"),
}
RIB_SLIDERS: dict[str, dict[str, Any]] = {
    "blend": _share("How far a closed rib takes the shape of its template"),
    "drag": {"description": "Pulls one place of the rib, along the rib's own axes", "subtype": "TRANSLATION"},
    "drag_at": _share("Where along the rib the drag acts"),
    "drag_width": _share("How much of the rib the drag takes along", 0.01),
}


def add_sliders(handle: Any, sliders: Mapping[str, dict[str, Any]], rest: Any, row: int) -> None:
    """Give a handle its sliders, with values and defaults from one row of the core's sliders at rest."""
    for name, interface in sliders.items():
        handle[name] = default = getattr(rest, name)[row].tolist()
        handle.id_properties_ui(name).update(default=default, **interface)


def drive(modifier: Any, handle: Any, name: str) -> None:
    """Let a handle's slider drive the modifier input of the same name. No script runs, so no trust is needed."""
    curves = modifier.id_data.driver_add(input_path(modifier, name))
    is_vector = bool(np.ndim(handle[name]))
    for axis, curve in enumerate(curves if is_vector else [curves]):
        curve.keyframe_points.clear()  # a mapping curve would round the value
        curve.driver.type = "SUM"
        target = curve.driver.variables.new().targets[0]
        target.id, target.data_path = handle, f'["{name}"][{axis}]' if is_vector else f'["{name}"]'
