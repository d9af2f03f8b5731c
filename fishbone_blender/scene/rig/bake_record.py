"""What a baked mesh remembers of its bake."""

from typing import Any

import bpy

from ...core import FishboneError

BAKE = "fishbone_bake"  # the record on baked mesh data, on the actions that a bake made, and on the user's armature
BAKE_VERSION = 2


def bake_of(obj: Any) -> Any:
    """The record on a mesh object's data, or None."""
    return obj.data.get(BAKE)


def baked_armature(obj: Any) -> Any:
    return obj.data.get(BAKE, {}).get("armature")


def baked_skeleton(obj: Any) -> Any:
    """The user's armature, if a mesh is baked onto its bones."""
    return obj.data.get(BAKE, {}).get("skeleton")


def baked_clips(skeleton: Any) -> list[Any]:
    """The actions that a bake made for the user's armature."""
    token = skeleton.get(BAKE, {}).get("token")
    return [action for action in bpy.data.actions if token and _note(action).get("token") == token]


def source_of(action: Any) -> Any:
    """The user's action of which one is a baked copy, or None."""
    return _note(action).get("source")


def disown_clips(obj: Any) -> None:
    """Let the actions that a mesh's bake made be the user's own."""
    if (skeleton := baked_skeleton(obj)) and BAKE in skeleton:
        for block in (*baked_clips(skeleton), skeleton):
            del block[BAKE]


def _note(action: Any) -> Any:
    return note if hasattr(note := action.get(BAKE), "get") else {}


def check_bake_version(obj: Any) -> None:
    if bake_of(obj) and bake_of(obj)["version"] > BAKE_VERSION:
        raise FishboneError(f"A newer Fishbone baked {obj.name}; update the extension to change the bake.")


def baked_skins(obj: Any) -> list[Any]:
    """The Armature modifiers that play an object's bake. A duplicate has its own armature, with the same bones."""
    armature, skins = baked_armature(obj), (each for each in obj.modifiers if each.type == "ARMATURE" and each.object)
    return [skin for skin in skins if armature and skin.object.data == armature.data]
