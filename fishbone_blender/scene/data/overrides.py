"""Library overrides: local objects that stand for linked ones, and keep only the changes that Blender knows of."""

from typing import Any

from .shared_meshes import discard_unused, own_copy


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
    if linked and own != linked and not own.override_library and _is_same(own, linked):
        obj.data = linked
        discard_unused(own)


def _is_same(mesh: Any, other: Any) -> bool:
    keys = [each.shape_keys and each.shape_keys.key_blocks.keys() for each in (mesh, other)]
    is_alike = keys[0] == keys[1] and list(mesh.materials) == list(other.materials)
    return is_alike and mesh.unit_test_compare(mesh=other) == "Same"


def local_copy(block: Any) -> Any:
    copy = own_copy(block)
    return copy.make_local() if copy.override_library else copy
