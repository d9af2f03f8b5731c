"""The user's objects that hang on a mesh. This needs no scipy, so it can be asked before the worker starts."""

from collections.abc import Sequence
from typing import Any

import bpy

OWNER = "fishbone_rig"  # on every object of a rig: its armature
HELD = "fishbone_held"  # on a child that was looked at: its parent, that mesh's vertex count, and its parent inverse
HOLDERS = ("COLLECTION", "SCENE")  # they count as users of an object, and take nothing from it
UNSKINNED = ("MULTIRES", "COLLISION", "CLOTH", "SOFT_BODY", "FLUID")


def is_orphan(obj: Any) -> bool:
    """Whether a mesh's rig was deleted from the file, as by Delete Hierarchy on its collection."""
    return obj.type == "MESH" and "fishbone_before" in obj and not obj.get(OWNER) and obj.is_editable


def worn_meshes(objects: Sequence[Any]) -> list[Any]:
    """The children, and theirs, that can join the rig of some meshes: plain, visible, and fixed to their parents."""
    found, parents = list[Any](), set(objects)
    others = [obj for obj in bpy.context.scene.objects if obj.parent and obj not in parents]
    while worn := unused([obj for obj in others if obj.parent in parents and _is_worn(obj)]):
        found, parents = found + worn, set(worn)
    return found


def unused(children: Sequence[Any]) -> list[Any]:
    """Those that steer nothing. One that a modifier, driver or constraint reads could come to depend on itself."""
    users: dict[Any, Any] = bpy.data.user_map(subset=children) if children else {}
    return [
        child
        for child in children
        if all(user.id_type in HOLDERS or user == child or getattr(user, "parent", 0) == child for user in users[child])
    ]


def can_ride(obj: Any) -> bool:
    """Whether an object is a plain child that is the user's, and no part of some machinery."""
    is_machinery = obj.type in ("ARMATURE", "LATTICE") or obj.rigid_body or (obj.field and obj.field.type != "NONE")
    is_plain = obj.parent_type == "OBJECT" and obj.parent.instance_type == "NONE"
    return is_plain and obj.is_editable and not (obj.override_library or is_machinery or OWNER in obj)


def is_new_child(obj: Any) -> bool:
    """Whether an object hangs on a rigged mesh, and has not been offered a place on its surface."""
    parent = obj.parent
    is_on_a_rig = parent and parent.type == "MESH" and parent.get(OWNER) and "fishbone_role" not in parent
    return bool(is_on_a_rig) and can_ride(obj) and obj.get(HELD, {}).get("parent") != parent


def _is_worn(obj: Any) -> bool:
    if obj.type != "MESH" or not can_ride(obj) or not obj.data.is_editable or not obj.data.polygons:
        return False
    played = obj.animation_data
    moves = obj.constraints or (played and (played.action or played.drivers or played.nla_tracks))
    is_shown = obj.visible_get() and obj.display_type not in ("WIRE", "BOUNDS") and obj.matrix_world.determinant()
    return bool(is_shown) and not moves and not any(modifier.type in UNSKINNED for modifier in obj.modifiers)
