"""Refuses a bake or an export that would not fit in memory."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from ...core import FishboneError

VERTEX_BYTES = 12
# A key for each frame is held by the recording, the mesh, its evaluated copy and the undo step.
COPIES_OF_KEYS = 4
COPIES_IN_EXPORT = 5  # as shown and in world space, and the offsets with their trials
USABLE = 0.5  # of the computer's memory
MAX_FRAMES = 5_000  # Blender's lists of shape keys, and the search for a few, slow with the square of the frames
CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def total_memory() -> int:
    """In bytes."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 if known else 16 * 2**30
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        total = min(total, int(CONTAINER_LIMIT.read_text()))
    return total


def size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB" if size >= 1e5 else f"{size / 1e3:.0f} kB"


def has_room(frames: int, vertices: int) -> bool:
    """For a bake that holds each frame several times."""
    return frames <= MAX_FRAMES and frames * vertices * VERTEX_BYTES * COPIES_OF_KEYS <= USABLE * total_memory()


def check_room(frames: int, vertices: int, key_per_frame: bool) -> None:
    copies, room = COPIES_OF_KEYS if key_per_frame else 1, USABLE * total_memory()
    needed = frames * vertices * VERTEX_BYTES * copies
    if needed > room or frames > MAX_FRAMES:
        fitting = min(int(room / needed * frames), MAX_FRAMES)
        limit = f"{size_text(room)} can be spared" if needed > room else f"{MAX_FRAMES:,} frames are the limit"
        leaner = "use Compact or Bake to Armature, which need a quarter, " if key_per_frame else ""
        raise FishboneError(
            f"{frames:,} frames of {vertices:,} vertices need {size_text(needed)} of memory, and {limit}; "
            f"take {fitting:,} frames or fewer, {leaner}or render without a bake."
        )


def check_export_room(frames: int, vertices: int) -> None:
    """`frames` are those of all clips together."""
    if (needed := frames * vertices * VERTEX_BYTES * COPIES_IN_EXPORT) > (room := USABLE * total_memory()):
        raise FishboneError(
            f"{frames:,} frames of {vertices:,} vertices need {size_text(needed)} of memory, and {size_text(room)} "
            f"can be spared; export fewer clips at a time, with {int(room / needed * frames):,} frames in all."
        )
