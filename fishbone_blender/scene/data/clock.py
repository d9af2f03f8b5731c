"""The scene's two clocks. Its *frames* are what the Timeline counts. Keys, strips and the simulation lie on its *time*.

The two are the same until Time Stretching is set.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import floor
from typing import Any

ROUNDING = 1e-4  # of a frame: Blender keeps time in single precision


def time_of(scene: Any, frames: Any) -> Any:
    """The time that a frame shows, or each of an array of them."""
    return frames * scene.render.frame_map_old / scene.render.frame_map_new


def frame_at(scene: Any, times: Any) -> Any:
    """The frame, which may lie between two, that shows a time, or each of an array of them."""
    return times * scene.render.frame_map_new / scene.render.frame_map_old


def present_frame(scene: Any) -> float:
    return float(scene.frame_current + scene.frame_subframe)


def show_time(scene: Any, time: float) -> None:
    show_frame(scene, frame_at(scene, time))


def show_frame(scene: Any, frame: float) -> None:
    """It need not be whole. Below zero Blender gives a negative subframe, but takes none."""
    whole = floor(frame + ROUNDING)
    scene.frame_set(whole, subframe=max(frame - whole, 0))


@contextmanager
def keeping_frame(scene: Any) -> Iterator[None]:
    """Show the present frame again after the block."""
    frame = present_frame(scene)
    try:
        yield
    finally:
        show_frame(scene, frame)


def played_times(scene: Any) -> range:
    """The whole times that the scene's range and its preview range cover."""
    first, last = scene.frame_start, scene.frame_end
    if scene.use_preview_range:
        first, last = min(first, scene.frame_preview_start), max(last, scene.frame_preview_end)
    start = floor(time_of(scene, first))
    return range(start, start + max(round(time_of(scene, last + 1 - first)), 1))
