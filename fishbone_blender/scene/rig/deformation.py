"""A mesh's vertices under the rig's deformation alone: no shape keys, and none of the user's modifiers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...core import Array
from ..data.attributes import read_attribute, write_attribute
from ..data.meshes import base_positions
from ..nodes.copy_groups import REST
from .handles import OWNER, BlenderRig
from .skin import rig_modifiers


@contextmanager
def deformer(context: Any, blender_rig: BlenderRig, obj: Any) -> Iterator[Callable[..., Array]]:
    """Yield a function that gives the deformed basis (N, 3), or other deformed positions (N, 3), in object space.

    It reads the pose at each call, so the frame may change between calls. The mesh's mask is honoured.
    """
    known, basis = {*bpy.data.actions, *bpy.data.shape_keys}, base_positions(obj.data)
    mesh = obj.data.copy()
    copied_along = {*bpy.data.actions, *bpy.data.shape_keys} - known
    try:
        with stand_in(context, obj, mesh, rig_modifiers(obj, blender_rig)) as deforming:
            deforming.shape_key_clear()
            deforming.add_rest_position_attribute = False
            write_attribute(mesh, REST, basis)
            copied_along &= {*bpy.data.actions, *bpy.data.shape_keys}

            def deformed(positions: Array = basis) -> Array:
                write_attribute(mesh, "position", positions)
                mesh.update()
                return read_attribute(deforming.evaluated_get(context.evaluated_depsgraph_get()).data, "position")

            yield deformed
    finally:
        bpy.data.batch_remove([mesh, *copied_along])


@contextmanager
def stand_in(context: Any, obj: Any, mesh: Any, modifiers: list[Any]) -> Iterator[Any]:
    """A temporary, visible copy of a rigged object that has `mesh` for its data, and only some of its modifiers."""
    actions, kept = set(bpy.data.actions), {modifier.name for modifier in modifiers}
    copy = obj.copy()
    copied_along = set(bpy.data.actions) - actions
    try:
        copy.data = mesh
        copy.pop(OWNER, None)
        for modifier in list(copy.modifiers):
            if modifier.name in kept:
                modifier.show_viewport = True
            else:
                copy.modifiers.remove(modifier)
        copy.hide_viewport = False
        context.scene.collection.objects.link(copy)
        yield copy
    finally:
        bpy.data.batch_remove([copy, *copied_along])


def deformed_vertices(context: Any, blender_rig: BlenderRig, obj: Any) -> Array:
    """The basis shape (N, 3) in the present pose, in the object's space."""
    with deformer(context, blender_rig, obj) as deformed:
        return deformed()
