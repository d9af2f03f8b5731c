"""The sliders on handles: plain custom properties, which keep driving the nodes where the add-on is absent.

The operators read this module while Blender starts, so it loads no scipy.
"""

from math import isfinite
from typing import Any

from ...core import Slider, sliders_of
from ..data.versions import input_path

TEMPLATE = "template"  # the property that holds the profile, as a row of the rig's templates
RIB_SLIDERS = {slider.name: slider for slider in sliders_of("rib") if slider.held_as == "property"}
BRANCH_SLIDERS = {slider.name: slider for slider in sliders_of("branch")}
# By unit: Blender's subtype for one number and for three, and its step in hundredths.
LOOKS = {
    "angle": ("ANGLE", "EULER", 100),
    "share": ("FACTOR", "FACTOR", 3),
    "factor": ("NONE", "XYZ", 1),
    "length": ("DISTANCE", "TRANSLATION", 1),
}


def property_name(slider: Slider) -> str:
    return TEMPLATE if slider.held_as == "template" else slider.name


def property_path(slider: Slider) -> str:
    return f'["{property_name(slider)}"]'


def property_settings(slider: Slider) -> dict[str, Any]:
    """How Blender shows a slider, as a custom property and as an operator's argument."""
    one, three, step = LOOKS[slider.unit]
    limits = zip(("min", "max", "soft_min", "soft_max"), (*slider.limits, *slider.usual_range), strict=True)
    subtype = one if slider.form == "number" else three
    return {"subtype": subtype, "step": step, **{key: limit for key, limit in limits if isfinite(limit)}}


def add_slider(modifier: Any, handle: Any, slider: Slider, default: Any) -> None:
    """Let a handle's slider drive a modifier. One that the handle has already keeps its value."""
    if slider.name not in handle:
        handle[slider.name] = default
    if not isinstance(handle[slider.name], int):  # a script's whole number takes no fractions as limits
        settings = property_settings(slider)
        handle.id_properties_ui(slider.name).update(default=default, description=slider.description, **settings)
    drive(modifier, handle, slider.name, default)


def drive(modifier: Any, handle: Any, name: str, default: Any) -> None:
    """Let a handle's property drive the modifier input of the same name. No script runs, so no trust is needed."""
    curves = modifier.id_data.driver_add(input_path(modifier, name))
    if isinstance(default, list):
        for axis, curve in enumerate(curves):
            follow_property(curve, handle, f'["{name}"][{axis}]', default[axis])
    else:
        follow_property(curves, handle, f'["{name}"]', default)


def follow_property(curve: Any, handle: Any, path: str, default: float) -> None:
    """Make a new driver copy one number of a handle."""
    curve.keyframe_points.clear()  # a mapping curve would round the value
    curve.driver.type = "SUM"
    target = curve.driver.variables.new().targets[0]
    target.id, target.data_path = handle, path
    # A deleted property would otherwise read as 0, which shrinks a branch to a point.
    target.use_fallback_value, target.fallback_value = True, default
