"""What the user's selection means to Fishbone."""

from typing import TYPE_CHECKING

import bpy

from ..scene.data.children import is_orphan

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


def selected_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected mesh objects, the active one first."""
    meshes = (obj for obj in context.selected_objects if obj.type == "MESH")
    return sorted(meshes, key=lambda obj: obj != context.active_object)


def active_rig(context: bpy.types.Context) -> "BlenderRig | None":
    """The rig that the active object belongs to, or else that of a selected one."""
    from ..scene.rig.handles import find_rig

    candidates = (context.active_object, *context.selected_objects, _hidden_active_object(context))
    return next((rig for obj in candidates if obj and (rig := find_rig(obj))), None)


def _hidden_active_object(context: bpy.types.Context) -> bpy.types.Object | None:
    """The viewport's context leaves out an active object that is hidden, such as a handle after H."""
    active = context.view_layer.objects.active
    return active if active and active.hide_get() else None


def selected_orphans(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected meshes that hold what is left of a deleted rig."""
    return list(filter(is_orphan, selected_meshes(context)))
