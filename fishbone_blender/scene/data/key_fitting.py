"""Few Bézier keys for densely sampled channels."""

from typing import Any

import bpy
import numpy as np

from ...core import Array


def slopes_of(values: Array, loops: bool) -> Array:
    """The change (S, C) from sample to sample. Of channels that loop, the last sample is the first again."""
    if loops:
        return np.gradient(np.r_[values[-2:-1], values, values[1:2]], axis=0)[1:-1]
    return np.gradient(values, axis=0) if len(values) > 1 else np.zeros_like(values)


def needed_samples(values: Array, slopes: Array, tolerances: Array, per_frame: int) -> Array:
    """The samples whose keys hold channels (S, C) within their tolerances (C,).

    Spans are halved, so that different bones share their frames. A key lies between frames only if it must.
    """
    kept, spans = {0, len(values) - 1}, [(0, len(values) - 1)]
    while spans:
        first, last = spans.pop()
        if (count := last - first) < 2:
            continue
        share = np.linspace(0, 1, count + 1)[:, None]
        eased = values[first] + (values[last] - values[first]) * share**2 * (3 - 2 * share)
        curve = eased + count * share * (1 - share) * ((1 - share) * slopes[first] - share * slopes[last])
        if (np.abs(curve - values[first : last + 1]) > tolerances).any():
            step = per_frame if count > per_frame else 1
            kept.add(middle := first + count // step // 2 * step)
            spans += [(first, middle), (middle, last)]
    return np.array(sorted(kept))


def write_keys(curve: Any, frames: Array, values: Array, slopes: Array) -> None:
    """Fill an empty F-curve with keys (n,) whose handles have these slopes, for each frame."""
    keys, gaps = curve.keyframe_points, np.diff(frames) / 3 if len(frames) > 1 else np.ones(1)
    keys.add(len(frames))
    places, ways = np.c_[frames, values], np.c_[np.ones(len(frames)), slopes]
    sides = {"co": 0 * frames, "handle_left": -np.r_[gaps[-1], gaps], "handle_right": np.r_[gaps, gaps[0]]}
    for name, reach in sides.items():
        keys.foreach_set(name, (places + reach[: len(frames), None] * ways).astype(np.float32).ravel())
    for name, item in (("interpolation", "BEZIER"), ("handle_left_type", "ALIGNED"), ("handle_right_type", "ALIGNED")):
        number = bpy.types.Keyframe.bl_rna.properties[name].enum_items[item].value  # type: ignore[attr-defined]
        keys.foreach_set(name, [number] * len(keys))
    curve.update()
