"""Reading keyed bones at even frames."""

import numpy as np

from ...checks.limits import check_limit
from ...geometry.vectors import Array, dot


def frame_times(start: float, end: float, fps: float, bones: int) -> Array:
    """Seconds (F,), from the start to the end with both in."""
    if not np.isfinite([start, end]).all():
        raise ValueError("its times are not finite")
    count = round((end - start) * fps) + 1
    check_limit(count, "frames", remedy="cut the clip, or lower fps")
    check_limit(count * bones, "bone frames", remedy="cut the clip, or lower fps")
    return start + np.arange(count) / fps


def between_keys(times: Array, keys: Array, values: Array, are_turns: bool = False, steps: bool = False) -> Array:
    """Values (n, ...) at key times (n,), read at other times. Turns are quaternions, which go the short way."""
    at = np.interp(times, keys, np.arange(len(keys)))
    at = np.floor(at + 1e-6) if steps else at
    first, second = values[at.astype(int)], values[np.ceil(at).astype(int)]
    second = second * np.where(dot(first, second) < 0, -1, 1)[..., None] if are_turns else second
    return first + (at % 1).reshape(-1, *[1] * (values.ndim - 1)) * (second - first)


def in_world(local: Array, parents: Array) -> Array:
    """Matrices (..., B, 4, 4) that are each in their parent's space, in the space of the roots."""
    world, above = local.copy(), parents
    for _ in range(len(parents).bit_length() + 1):  # each round doubles how many ancestors are taken in
        if not (has := above >= 0).any():
            return world
        world[..., has, :, :] = world[..., above[has], :, :] @ world[..., has, :, :]
        above = np.where(has, above[above], -1)
    raise ValueError("its bones are not a tree")
