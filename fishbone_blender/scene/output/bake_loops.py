"""Whether a bake repeats. The keys and the simulation suggest a period, and the recorded shapes decide."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Array
from ..data.animation import strip_curves
from ..data.attributes import read_array
from ..data.clock import frame_at, time_of
from ..motion.settings import motion_cache, motion_settings
from ..posing.clips import MESH, members
from ..rig.bake_record import BAKE
from ..rig.handles import BlenderRig
from .bake_timing import Timing

SAME_FRAME = 2e-3
SAME_SHAPE = 5e-5  # of a mesh's size
PROBES = 5  # frames that are compared with another round, where the keys leave little doubt


@dataclass(frozen=True)
class LoopTrial:
    """`frames` (F,) are to be recorded: those `wanted`, and then some in other rounds of the `period`, in frames.

    `earlier` and `later` (P, 2) are rows of `frames` that are a period apart.
    """

    wanted: Array
    frames: Array
    period: float
    earlier: Array
    later: Array

    def verdict(self, scene: Any, gap: Callable[[int, int], float]) -> tuple[Array | slice, Timing]:
        """The rows to bake, and how they play. `gap` says how far apart two rows' shapes are, for their size."""
        count = len(self.wanted)

        def agree(pairs: Iterable[Any]) -> bool:
            return all(gap(*pair) <= SAME_SHAPE for pair in pairs)

        if not self.period or not agree(self.later) or agree((0, row) for row in range(1, count)):
            return slice(count), Timing(time_of(scene, self.wanted))
        phases = (self.wanted - self.wanted[0] + SAME_FRAME) % self.period - SAME_FRAME
        order = np.argsort(phases, kind="stable")
        rows = np.minimum.reduceat(order, np.flatnonzero(np.diff(phases[order], prepend=-1) > SAME_FRAME))
        times = time_of(scene, self.wanted[0] + np.r_[0, phases[rows[1:]], self.period])
        return rows, Timing(times, (agree(self.earlier), True))


def loop_trial(scene: Any, blender_rig: BlenderRig, frames: Array, skeletons: Iterable[Any] = ()) -> LoopTrial:
    """For whole frames (F,) in a row. `skeletons` are armatures whose own motion is baked too."""
    periods, is_sure = _periods(blender_rig, skeletons)
    period = _common_multiple([frame_at(scene, each) for each in periods], len(frames))
    if not period:
        return LoopTrial(frames, frames, 0, *np.zeros((2, 0, 2), int))
    one_round = int(np.ceil(period - SAME_FRAME))
    first = np.unique(np.linspace(0, one_round - 1, PROBES).astype(int))
    forward = np.union1d(first, len(frames) - 1 - first) if is_sure else np.arange(len(frames))
    sources, targets = np.r_[first, forward], np.r_[frames[first] - period, frames[forward] + period]
    rows = np.rint(targets - frames[0]).astype(int)
    is_new = (np.abs(targets - frames[0] - rows) > SAME_FRAME) | (rows < 0) | (rows >= len(frames))
    rows[is_new] = len(frames) + np.arange(is_new.sum())
    return LoopTrial(frames, np.r_[frames, targets[is_new]], period, *np.split(np.c_[sources, rows], [len(first)]))


def _periods(blender_rig: BlenderRig, skeletons: Iterable[Any]) -> tuple[list[float], bool]:
    """Those of all that repeats, in the scene's time, and whether nothing else moves. An unknown one is zero."""
    periods, is_sure = list[float](), True
    if motion_cache(blender_rig):
        if not (settings := motion_settings(blender_rig)).loop:
            return [], False
        periods.append(max(settings.end - settings.start + 1, 2))
    blocks = [member.block for member in members(blender_rig) if member.kind != MESH]
    blocks += [*skeletons, *filter(None, (obj.data.shape_keys for obj in blender_rig.meshes))]
    for animation in filter(None, (block.animation_data for block in blocks)):
        strips = [strip for track in animation.nla_tracks if not track.mute for strip in track.strips]
        for player in (each for each in (animation, *strips) if each.action and BAKE not in each.action):
            scale, curves = getattr(player, "scale", 1), [*filter(_varies, strip_curves(player))]
            if curves and getattr(player, "repeat", 1) > 1:
                periods.append((player.action_frame_end - player.action_frame_start) * scale)
            periods += [_period_of(curve) * scale for curve in curves if curve.modifiers]
            is_sure &= not curves or (player == animation and all(map(_is_endless, curves)))
        # The rig's own drivers only pass values on, to its modifiers and bones.
        if any(not driver.data_path.startswith(("modifiers[", "pose.bones[")) for driver in animation.drivers):
            periods, is_sure = [*periods, 0], False
    return periods, is_sure


def _varies(curve: Any) -> bool:
    values = read_array(curve.keyframe_points or curve.sampled_points, "co", 2)[:, 1]
    is_generated = any(modifier.type != "CYCLES" for modifier in curve.modifiers)
    return not curve.mute and (is_generated or bool(len(values) and np.ptp(values)))


def _period_of(curve: Any) -> float:
    if (cycles := curve.modifiers[0]).type != "CYCLES":
        return 0
    first, last = curve.range()
    return (last - first) * (2 if "MIRROR" in (cycles.mode_before, cycles.mode_after) else 1)


def _is_endless(curve: Any) -> bool:
    if len(curve.modifiers) != 1 or (cycles := curve.modifiers[0]).type != "CYCLES":
        return False
    is_limited = cycles.mute or cycles.use_restricted_range or cycles.cycles_before or cycles.cycles_after
    return not is_limited and cycles.mode_before == cycles.mode_after == "REPEAT"


def _common_multiple(periods: list[float], most: int) -> float:
    """The least one up to `most`, or else zero. If none of the periods is known, `most` is worth a try."""
    if not (known := [period for period in set(periods) if period >= 1]):
        return most if periods else 0
    multiples = max(known) * np.arange(1, (most + SAME_FRAME) // max(known) + 1)
    rounds = multiples[:, None] / known
    fitting = multiples[(np.abs(rounds - np.rint(rounds)) * known < SAME_FRAME).all(axis=1)]
    least = float(fitting[0]) if len(fitting) else 0.0
    return round(least) if abs(least - round(least)) < SAME_FRAME else least
