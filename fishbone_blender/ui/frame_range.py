"""The frames that a bake or an export takes."""

from typing import Any

from bpy.props import IntProperty

FRAME: dict[str, Any] = {"min": -1_048_574, "max": 1_048_574, "options": {"SKIP_SAVE"}}
FRAMES = {
    "frame_start": IntProperty(name="First Frame", description="By default the scene's", **FRAME),
    "frame_end": IntProperty(name="Last Frame", description="By default the scene's", **FRAME),
}


def given_frames(given: Any, start: int, end: int) -> range:
    """The operator's frames, or these where it was given none."""
    start = given.frame_start if given.is_property_set("frame_start") else start
    return range(start, (given.frame_end if given.is_property_set("frame_end") else end) + 1)


def scene_range(scene: Any) -> tuple[int, int]:
    if scene.use_preview_range:
        return scene.frame_preview_start, scene.frame_preview_end
    return scene.frame_start, scene.frame_end
