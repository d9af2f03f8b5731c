"""Library overrides: local objects that stand for linked ones, and keep only the changes that Blender knows of."""

from typing import Any

import bpy

from .shared_meshes import own_copy, same_mesh


def make_editable(obj: Any) -> None:
    """Blender forgets all changes to an override that it made only because another one needs it."""
    if obj.override_library and obj.override_library.is_system_override:
        obj.override_library.is_system_override = False


def own_data(obj: Any) -> Any:
    """An object's data, to be changed. Linked data can't be, so the object first gets a local copy."""
    if obj.data.library or obj.data.override_library:
        make_editable(obj)
        obj.data = local_copy(obj.data)
    return obj.data


def return_data(obj: Any) -> None:
    """Let an overridden mesh object follow its source's data again, if its own copy does not differ."""
    linked, own = obj.override_library and obj.override_library.reference.data, obj.data
    if linked and own != linked and not own.override_library and same_mesh(own, linked):
        obj.data = linked
        if not own.users:
            bpy.data.meshes.remove(own)


def local_copy(block: Any) -> Any:
    copy = own_copy(block)
    return copy.make_local() if copy.override_library else copy
