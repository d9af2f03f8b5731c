"""Few Bézier keys for densely sampled channels."""

from itertools import pairwise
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
    """The samples whose keys hold channels (S, C) within their tolerances (S, 1).

    Spans are halved, so that different bones share their frames. A key lies between frames only if it must.
    """

    def fits(first: int, last: int) -> bool:
        share, span = np.linspace(0, 1, last - first + 1)[:, None], slice(first, last + 1)
        eased = values[first] + (values[last] - values[first]) * share**2 * (3 - 2 * share)
        curve = eased + (last - first) * share * (1 - share) * ((1 - share) * slopes[first] - share * slopes[last])
        return bool((np.abs(curve - values[span]) <= tolerances[span]).all())

    kept, spans = {0, len(values) - 1}, [(0, len(values) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1 and not fits(first, last):
            step = per_frame if last - first > per_frame else 1
            kept.add(middle := first + (last - first) // step // 2 * step)
            spans += [(first, middle), (middle, last)]
    needed = [0]
    for sample, following in pairwise(sorted(kept)[1:]):
        if not fits(needed[-1], following):
            needed.append(sample)
    return np.unique([*needed, len(values) - 1])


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
