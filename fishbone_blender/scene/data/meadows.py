"""Tells a meadow, and takes it out of the file. A meadow needs no rig, and neither does this."""

from typing import Any

import bpy

MEADOW = "fishbone_meadow"  # on a meadow's outer node group: the name of the mesh that it was made from
PART = "fishbone_meadow_part"  # on the inner group, the hidden objects, and the meshes of all three objects


def meadow_modifier(obj: Any) -> Any:
    """The modifier that makes an object a meadow, or None."""
    modifiers = obj.modifiers if obj else ()
    return next((each for each in modifiers if each.type == "NODES" and MEADOW in (each.node_group or ())), None)


def latest_meadow(scene: Any, source: str) -> Any:
    """The last meadow in the scene that was made from the mesh of this name, or None."""
    made = (obj for obj in scene.objects if (each := meadow_modifier(obj)) and each.node_group[MEADOW] == source)
    return max(made, key=lambda obj: obj.name, default=None)


def remove_meadow(obj: Any) -> None:
    """Delete a meadow, and then those of its parts that no duplicate and no node tree of the user's needs."""
    tree = meadow_modifier(obj).node_group
    parts = [block for block in (tree, obj.data, *_used_by(tree)) if MEADOW in block or PART in block]
    bpy.data.objects.remove(obj)
    while unused := [block for block in parts if not block.users]:
        parts = [block for block in parts if block not in unused]
        bpy.data.batch_remove(unused)


def _used_by(tree: Any) -> set[Any]:
    found: set[Any] = set()
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree:
            found |= {node.node_tree, *_used_by(node.node_tree)}
        elif node.type == "OBJECT_INFO" and (obj := node.inputs["Object"].default_value):
            found |= {obj, obj.data} - {None}
    return found
