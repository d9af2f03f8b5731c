"""Weights live on mesh data, so an object that shares its data is rigged on a copy."""

from contextlib import suppress
from typing import Any

import bpy


def own_copy(mesh: Any) -> Any:
    """A copy whose shape keys still play the user's action, which Blender may have copied too."""
    actions = set(bpy.data.actions)
    copy = mesh.copy()
    for original, copied in ((mesh, copy), (mesh.shape_keys, copy.shape_keys)):
        if original and original.animation_data and original.animation_data.action:
            copied.animation_data.action = original.animation_data.action
            copied.animation_data.action_slot = original.animation_data.action_slot
    bpy.data.batch_remove([action for action in bpy.data.actions if action not in actions and not action.users])
    copy.use_fake_user = False
    return copy


def make_single_user(obj: Any) -> None:
    if obj.data.users - obj.data.use_fake_user > 1:
        obj.data = own_copy(obj.data)


def discard(mesh: Any) -> None:
    """Delete a mesh with its shape keys, which Blender 4.5 would leave in the file."""
    bpy.data.batch_remove([mesh, *filter(None, [mesh.shape_keys])])


def discard_unused(mesh: Any) -> None:
    """Delete a mesh that has no users. It may be None, or deleted already."""
    with suppress(ReferenceError):
        if mesh and not mesh.users:
            discard(mesh)
