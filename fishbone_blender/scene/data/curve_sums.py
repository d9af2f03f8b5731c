"""F-curves and drivers that play a weighted sum of others."""

from collections.abc import Sequence
from math import ceil, floor
from typing import Any

import bpy
import numpy as np

from .actions import copy_modifier
from .animation import fill_with_samples

KEY_SETTINGS = ("interpolation", "easing", "type", "back", "period", "handle_left_type", "handle_right_type")
KEY_POINTS = ("co", "handle_left", "handle_right")
MAX_SAMPLES = 10_000  # frames; keys farther apart than that are sampled more thinly


def write_sum(target: Any, parts: Sequence[tuple[Any, float]], shift: float) -> None:
    """Fill an empty F-curve with `shift` plus some F-curves, each times its gain.

    Curves that are keyed alike give the same keys with other values. Others are sampled on every frame.
    """
    first = parts[0][0]
    if any(_timing(curve) != _timing(first) or curve.modifiers or first.modifiers for curve, _ in parts[1:]):
        ends = [end for curve, _ in parts for end in curve.range()]
        if any(curve.modifiers for curve, _ in parts):  # they play on beyond their keys
            ends += [bpy.context.scene.frame_start, bpy.context.scene.frame_end]
        start, end = floor(min(ends)), ceil(max(ends))
        frames = np.linspace(start, end, min(end - start + 1, MAX_SAMPLES))
        values = sum(gain * np.array([curve.evaluate(frame) for frame in frames]) for curve, gain in parts)
        fill_with_samples(target, frames, shift + np.asarray(values))
        return
    target.extrapolation, target.mute, target.auto_smoothing = first.extrapolation, first.mute, first.auto_smoothing
    keys = target.keyframe_points
    keys.add(len(first.keyframe_points))
    for key, like in zip(keys, first.keyframe_points, strict=True):
        for name in KEY_SETTINGS:
            setattr(key, name, getattr(like, name))
    for name in KEY_POINTS:
        points = _points(first, name)
        points[:, 1] = shift + sum(gain * _points(curve, name)[:, 1].astype(float) for curve, gain in parts)
        keys.foreach_set(name, points.ravel())
    for modifier in first.modifiers:
        copy_modifier(modifier, target)
    _scale_modifiers(target, parts[0][1], shift)
    target.update()


def add_scaled_driver(block: Any, path: str, index: int, source: Any, gain: float, shift: float) -> None:
    """Drive a channel with `shift` plus `gain` times what another driver gives."""
    curve = block.animation_data_create().drivers.from_existing(src_driver=source)
    curve.data_path, curve.array_index = path, index
    if (gain, shift) == (1, 0):
        return
    for key in curve.keyframe_points:
        for point in [getattr(key, name) for name in KEY_POINTS]:
            point.y = shift + gain * point.y
    if not curve.keyframe_points and not any(modifier.type == "GENERATOR" for modifier in curve.modifiers):
        curve.modifiers.new("GENERATOR")
    _scale_modifiers(curve, gain, shift)
    curve.update()


def _timing(curve: Any) -> list[Any]:
    keys = [(key.co.x, key.handle_left.x, key.handle_right.x, key.interpolation) for key in curve.keyframe_points]
    return [curve.extrapolation, curve.mute, *keys]


def _points(curve: Any, name: str) -> Any:
    return np.array([getattr(key, name) for key in curve.keyframe_points], np.float32).reshape(-1, 2)


def _scale_modifiers(curve: Any, gain: float, shift: float) -> None:
    for modifier in curve.modifiers:
        offset = 0 if getattr(modifier, "use_additive", False) else shift
        if modifier.type == "GENERATOR" and modifier.mode == "POLYNOMIAL":
            modifier.coefficients = [
                gain * value + offset * (not power) for power, value in enumerate(modifier.coefficients)
            ]
        elif modifier.type == "FNGENERATOR":
            modifier.amplitude, modifier.value_offset = gain * modifier.amplitude, gain * modifier.value_offset + offset
        elif modifier.type == "NOISE":
            modifier.strength *= gain
