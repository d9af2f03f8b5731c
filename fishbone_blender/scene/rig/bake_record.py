"""What a baked mesh remembers of its bake."""

from typing import Any

from ...core import FishboneError

BAKE = "fishbone_bake"  # on baked mesh data: its record; on an action: that a bake made it
BAKE_VERSION = 1


def bake_of(obj: Any) -> Any:
    """The record on a mesh object's data, or None."""
    return obj.data.get(BAKE)


def baked_armature(obj: Any) -> Any:
    return obj.data.get(BAKE, {}).get("armature")


def check_bake_version(obj: Any) -> None:
    if bake_of(obj) and bake_of(obj)["version"] > BAKE_VERSION:
        raise FishboneError(f"A newer Fishbone baked {obj.name}; update the extension to change the bake.")


def baked_skins(obj: Any) -> list[Any]:
    """The Armature modifiers that play an object's bake. A duplicate has its own armature, with the same bones."""
    armature, skins = baked_armature(obj), (each for each in obj.modifiers if each.type == "ARMATURE" and each.object)
    return [skin for skin in skins if armature and skin.object.data == armature.data]
