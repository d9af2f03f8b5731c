"""Weights live on mesh data, so an object that shares its data is rigged on a copy."""

from typing import Any

import bpy
import numpy as np

from .attributes import read_array

VALUE_TYPES = {"FLOAT": np.float32, "INT": np.int32, "BOOLEAN": np.bool_}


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


def same_mesh(mesh: Any, other: Any) -> bool:
    """Whether going back to the shared mesh loses nothing that was done to the rig's copy."""
    # Blender's comparison covers topology and vertex groups, but lets changed UVs through.
    return _contents(mesh) == _contents(other) and mesh.unit_test_compare(mesh=other) == "Same"


def _contents(mesh: Any) -> tuple[list[Any], list[Any], dict[str, bytes]]:
    blocks = mesh.shape_keys.key_blocks if mesh.shape_keys else []
    shapes = [(block.name, read_array(block.points, "co", 3).tobytes()) for block in blocks]
    shown = (attribute for attribute in mesh.attributes if not attribute.name.startswith("."))
    return list(mesh.materials), shapes, {attribute.name: _values(attribute.data) for attribute in shown}


def _values(items: Any) -> bytes:
    fields = (field for field in items[0].bl_rna.properties if field.type in VALUE_TYPES) if len(items) else ()
    return b"".join(
        read_array(items, field.identifier, field.array_length or 1, VALUE_TYPES[field.type]).tobytes()
        for field in fields
    )
