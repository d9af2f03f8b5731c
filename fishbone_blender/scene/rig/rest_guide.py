"""The wire that stands for the rest spine during Edit Rest: one vertex for each node."""

from typing import Any

import bpy
import numpy as np

from ...core import Array, FishboneError, move
from ..data.attributes import read_array
from ..data.modes import leave_mode
from .bake_record import bake_of
from .handles import OWNER, ROLE, BlenderRig
from .skin import rig_modifiers
from .storage import rest_controls

GUIDE = "rest_guide"  # in the rig's record while Edit Rest lasts


def is_editing_rest(blender_rig: BlenderRig) -> bool:
    return GUIDE in blender_rig.record


def open_guide(context: Any, blender_rig: BlenderRig) -> None:
    """Show the meshes at rest, hide the handles, and enter Edit Mode on the wire."""
    blender_rig.check_editable()
    spine = rest_controls(blender_rig).spine
    leave_mode(context)
    name, children = f"{blender_rig.armature.name} Rest", np.flatnonzero(spine.parents >= 0)
    guide = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    edges = np.c_[children, spine.parents[children]]
    guide.data.from_pydata((spine.points - blender_rig.record["origin"]).tolist(), edges.tolist(), [])
    for elements in (guide.data.vertices, guide.data.edges):
        elements.foreach_set("select", [False] * len(elements))
    guide[OWNER], guide[ROLE], guide.parent = blender_rig.armature, "helper", blender_rig.armature
    guide.show_in_front = guide.hide_render = True
    context.scene.collection.objects.link(guide)
    blender_rig.record[GUIDE] = guide
    for obj in context.selected_objects:
        obj.select_set(False)
    _show_pose(blender_rig, False)
    guide.select_set(True)
    context.view_layer.objects.active = guide
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="VERT")


def close_guide(context: Any, blender_rig: BlenderRig) -> None:
    """End Edit Rest, if it is going on, and forget the wire's moves."""
    if not is_editing_rest(blender_rig):
        return
    leave_mode(context)
    guide = blender_rig.record[GUIDE]
    del blender_rig.record[GUIDE]
    if guide:
        bpy.data.batch_remove([guide, guide.data])
    _show_pose(blender_rig, True)
    context.view_layer.update()
    if mesh := next((mesh for mesh in blender_rig.scene_meshes if mesh.visible_get()), None):
        mesh.select_set(True)
        context.view_layer.objects.active = mesh


def read_guide(blender_rig: BlenderRig) -> tuple[Array, list[int]]:
    """The nodes (K, 3) in rig space as the wire has them, and the selected ones. An unmoved node is exact."""
    guide, rest = blender_rig.record[GUIDE], rest_controls(blender_rig).spine.points
    if guide:
        guide.update_from_editmode()
    if not guide or len(guide.data.vertices) != len(rest):
        raise FishboneError("Points of the rest spine were added or deleted; undo that, or cancel Edit Rest.")
    places = move(np.array(guide.matrix_basis, float), read_array(guide.data.vertices, "co", 3))
    moves = places - (rest - blender_rig.record["origin"]).astype(np.float32)
    return rest + moves, np.flatnonzero(read_array(guide.data.vertices, "select", dtype=bool)).tolist()


def _show_pose(blender_rig: BlenderRig, shown: bool) -> None:
    if blender_rig.collection:
        blender_rig.collection.hide_viewport = not shown
    for obj in filter(None, blender_rig.meshes):
        for modifier in rig_modifiers(obj, blender_rig):
            modifier.show_viewport = shown and not bake_of(obj)
