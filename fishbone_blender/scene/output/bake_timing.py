"""When baked samples play: once, or round and round."""

from dataclasses import dataclass
from math import floor
from typing import Any

import numpy as np

from ...core import Array
from ..data.animation import fill_with_samples

ENDLESS = 1_000_000  # frames to either side of zero; Blender has hardly more


@dataclass(frozen=True)
class Timing:
    """The scene's `times` of some keys. `repeats` says whether they also play before the first, and after the last.

    If they do, there is one more time than samples, at which the first sample comes again.
    """

    times: Array
    repeats: tuple[bool, bool] = (False, False)

    @property
    def period(self) -> float:
        return float(self.times[-1] - self.times[0]) if any(self.repeats) else 0.0

    def closed(self, samples: Array) -> Array:
        """A row for each time, from a row for each sample."""
        return np.concatenate([samples, samples[:1]]) if self.period else samples

    def fill(self, curve: Any, values: Array) -> None:
        """Key an empty F-curve with a value for each time."""
        if not np.ptp(values):
            fill_with_samples(curve, self.times[:1], values[:1])
            return
        fill_with_samples(curve, self.times, values)
        if self.period:
            cycles = curve.modifiers.new("CYCLES")
            cycles.mode_before, cycles.mode_after = ("REPEAT" if side else "NONE" for side in self.repeats)

    def add_strip(self, track: Any, action: Any, slot: Any) -> None:
        """Let an NLA track play an action with these keys, just as the action would on its own."""
        strip = track.strips.new(track.name, floor(self.times[0]), action)
        strip.action_slot = slot
        if not self.period:
            strip.frame_start_ui = strip.action_frame_start
            return
        # A strip stands still beyond its ends. Its own clock, which counts from its start, would be too coarse.
        strip.use_sync_length = False
        strip.action_frame_start, strip.action_frame_end, strip.frame_start_ui = -ENDLESS, ENDLESS, -ENDLESS
        strip.use_animated_time = True
        clock = strip.fcurves.find("strip_time")
        clock.keyframe_points.clear()
        fill_with_samples(clock, np.arange(2), np.arange(2))
        clock.extrapolation = "LINEAR"
