"""Adds objects and node modifiers to a rig."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...core import Array
from ..data.attributes import write_attribute
from ..data.versions import set_input
from ..nodes.builder import Recipe, recipe_title, shared_group
from ..nodes.handle_groups import GATHERED, gather
from .handles import OWNER, ROLE, BlenderRig
from .outline import folder_of


def add_object(blender_rig: BlenderRig, name: str, data: Any, role: str) -> Any:
    obj = bpy.data.objects.new(name, data)
    obj[OWNER], obj[ROLE] = blender_rig.armature, role
    obj.hide_render = True
    if role == "helper":
        obj.hide_viewport = obj.hide_select = True
    folder = folder_of(blender_rig, role)
    (bpy.context.scene.collection if folder.override_library or folder.library else folder).objects.link(obj)
    return obj


def add_table(blender_rig: BlenderRig, name: str, positions: Array, **columns: Array) -> Any:
    """A hidden mesh of loose vertices (n, 3), with an attribute for each column."""
    name = f"{blender_rig.armature.name} {name}"
    obj = add_object(blender_rig, name, bpy.data.meshes.new(name), "helper")
    obj.data.vertices.add(len(positions))
    for column, values in {"position": positions, **columns}.items():
        write_attribute(obj.data, column, values)
    return obj


def add_nodes(obj: Any, recipe: Recipe, **inputs: Any) -> Any:
    """Append a modifier that runs one of the shared node groups."""
    group = shared_group(recipe)
    modifier = obj.modifiers.new(f"Fishbone {recipe_title(recipe)}", "NODES")
    modifier.node_group = group
    modifier.show_group_selector = modifier.show_expanded = False
    for name, value in inputs.items():
        set_input(modifier, name, value)
    return modifier


def gather_handles(obj: Any, handles: Sequence[Any]) -> None:
    """Let the next modifier on `obj` read the handles. They are held by pointer, so names and collections are free."""
    for start in range(0, len(handles), GATHERED):
        batch = handles[start : start + GATHERED]
        add_nodes(obj, gather, **{f"handle_{slot}": handle for slot, handle in enumerate(batch)})
