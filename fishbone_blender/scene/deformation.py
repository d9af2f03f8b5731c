"""A mesh's vertices under the rig's deformation alone: no shape keys, and none of the user's modifiers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from fishbone_core.model.vectors import Array

from .attributes import read_attribute, write_attribute
from .handles import OWNER, BlenderRig
from .meshes import base_positions
from .skin import rig_modifiers


@contextmanager
def deformer(context: Any, blender_rig: BlenderRig, obj: Any) -> Iterator[Callable[..., Array]]:
    """Yield a function that gives the deformed basis (N, 3), or other deformed positions (N, 3), in object space.

    It reads the pose at each call, so the frame may change between calls. The mesh's mask is honoured.
    """
    known, basis = {*bpy.data.actions, *bpy.data.shape_keys}, base_positions(obj.data)
    stand_in = obj.copy()
    stand_in.data = mesh = obj.data.copy()
    stand_in.shape_key_clear()
    copied_along = {*bpy.data.actions, *bpy.data.shape_keys} - known

    def deformed(positions: Array = basis) -> Array:
        write_attribute(mesh, "position", positions)
        mesh.update()
        return read_attribute(stand_in.evaluated_get(context.evaluated_depsgraph_get()).data, "position")

    try:
        del stand_in[OWNER]
        own = rig_modifiers(stand_in, blender_rig)
        for modifier in list(stand_in.modifiers):
            if modifier in own:
                modifier.show_viewport = True
            else:
                stand_in.modifiers.remove(modifier)
        stand_in.hide_viewport = False
        context.scene.collection.objects.link(stand_in)
        yield deformed
    finally:
        bpy.data.batch_remove([stand_in, mesh, *copied_along])


def deformed_vertices(context: Any, blender_rig: BlenderRig, obj: Any) -> Array:
    """The basis shape (N, 3) in the present pose, in the object's space."""
    with deformer(context, blender_rig, obj) as deformed:
        return deformed()
