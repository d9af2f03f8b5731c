"""Whether a clip's keys come back to where they began."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import Array

SAME_POSE = 2e-3  # between a channel's values at the two ends of a loop
FEWEST_STEPS = 5  # of a clip whose ends can be told from a single move
LONGEST_STEP = 2.0  # from the last key to the first, over the longer of its two neighbours
BACKWARD = -0.5  # the cosine below which that step only takes the first one back


def loop_gap(slots: Sequence[Sequence[Any]], start: float, end: float) -> float | None:
    """For F-curves, slot by slot: the frames from their `end` to their first pose again, or None if they don't loop.

    That is 0 where the last key repeats the first. Many game clips stop one key short of that.
    """
    curves = [(index, curve) for index, each in enumerate(slots) for curve in each if not curve.mute]
    steps = max((len(curve.keyframe_points) - 1 for _, curve in curves), default=0)
    step = min((end - start) / max(steps, 1), 1.0)
    properties: dict[tuple[int, str], list[list[float]]] = {}
    for index, curve in curves:
        values = [curve.evaluate(time) for time in (end - step, end, start, start + step)]
        properties.setdefault((index, curve.data_path), []).append(values)
    moves = [_moves(path, np.array(values).T) for (_, path), values in properties.items()]
    before, across, after = np.concatenate([np.zeros((3, 0)), *moves], axis=1)
    if np.abs(across).max(initial=0) <= SAME_POSE:
        return 0.0
    gap, first = np.linalg.norm(across), np.linalg.norm(after)
    is_a_step = gap < LONGEST_STEP * max(np.linalg.norm(before), first) and across @ after >= BACKWARD * gap * first
    return step if is_a_step and end - start >= FEWEST_STEPS * step else None


def _moves(path: str, values: Array) -> Array:
    """From each of a property's values (4, C) to the next, the short way round. Large values count by their share."""
    if path.endswith("rotation_quaternion"):
        values = values * np.where(values @ values[1] < 0, -1, 1)[:, None]
    moves = np.diff(values, axis=0)
    if path.endswith("rotation_euler"):
        return np.angle(np.exp(1j * moves))
    return moves / max(np.abs(values[2]).max(), 1)
