"""Weights live on mesh data, so an object that shares its data is rigged on a copy."""

from typing import Any

import bpy

from .attributes import read_array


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


def same_mesh(mesh: Any, other: Any) -> bool:
    """Whether going back to the shared mesh loses nothing that was done to the rig's copy."""
    return (
        list(mesh.materials) == list(other.materials)
        and _shapes(mesh) == _shapes(other)
        and mesh.unit_test_compare(mesh=other) == "Same"  # topology, attributes and vertex groups
    )


def _shapes(mesh: Any) -> list[tuple[str, bytes]]:
    blocks = mesh.shape_keys.key_blocks if mesh.shape_keys else []
    return [(block.name, read_array(block.points, "co", 3).tobytes()) for block in blocks]
