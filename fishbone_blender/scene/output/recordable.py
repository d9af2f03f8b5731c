"""Refuses a bake or an export that could not be recorded."""

from typing import Any

from ...core import FishboneError
from ..data.meshes import check_meshes, vertex_starts
from ..rig.bake_record import check_bake_version
from ..rig.handles import BlenderRig
from ..rig.health import check_playable
from ..rig.rest_guide import is_editing_rest
from .bake_keys import check_keys
from .memory import check_room


def check_recordable(context: Any, blender_rig: BlenderRig, frames: range, key_per_frame: bool) -> None:
    check_playable(context, blender_rig, ("baked", "doubled"))
    if is_editing_rest(blender_rig):
        raise FishboneError("Edit Rest is going on; finish or cancel it first.")
    if not frames:
        raise FishboneError(f"The last frame, {frames.stop - 1}, is before the first, {frames.start}; swap them.")
    check_meshes(blender_rig.meshes, may_be_overrides=True)
    for obj in blender_rig.meshes:
        check_keys(obj)
        check_bake_version(obj)
    check_room(len(frames), int(vertex_starts(blender_rig.meshes)[-1]), key_per_frame)
