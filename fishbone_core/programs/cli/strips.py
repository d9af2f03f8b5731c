"""What the commands that write motion share: a limit on its size, and a picture of it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import LIMITS
from ...edits.pose import Pose, Poser
from ...model.rig import RigData

if TYPE_CHECKING:
    from PIL.Image import Image

STRIP_FRAMES, STRIP_SIZE = 8, 320


def check_node_frames(rig: RigData, frames: int) -> None:
    if frames > (most := LIMITS["bone frames"] // len(rig.spine.points)):
        raise FishboneError(f"{frames:,} frames of this rig are too many to hold; give at most {most:,}.")


def strip(poser: Poser, count: int, pose_at: Callable[[int], Pose]) -> "Image":
    """Some of `count` frames, side by side."""
    from ...io.picture import contact_sheet, draw_rig

    frames = np.unique(np.linspace(0, count - 1, STRIP_FRAMES).round().astype(int)).tolist()
    poses = [*map(pose_at, frames)]
    reached = np.concatenate([pose.vertices[np.isfinite(pose.vertices @ np.ones(3))] for pose in poses])
    pictures = [draw_rig(poser.rig, pose, size=STRIP_SIZE, handles=False, framing=reached) for pose in poses]
    return contact_sheet(pictures, [f"Frame {frame}" for frame in frames], len(frames))
