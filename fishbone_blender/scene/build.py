"""Builds a rig in the scene."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from fishbone_core import FishboneError
from fishbone_core.model.rig import RigData

from .bones import add_bones, follow_nodes
from .curves import add_branches, add_ribs, draw_branches
from .handles import OWNER, RECORD, ROLE, BlenderRig, find_rig
from .layout import Layout, layout_of
from .meshes import check_meshes, vertex_starts
from .remove import remove_rig
from .skin import add_skins
from .storage import store_rest
from .tables import add_rib_table, add_solver
from .templates import add_templates
from .versions import FORMAT_VERSION


def build_rig(context: Any, objects: Sequence[Any], rig: RigData) -> BlenderRig:
    """Put a rig, extracted from `read_meshes(objects)`, on those objects. A failure leaves the scene as it was.

    Blender is left in Object Mode. The rig follows the first object.
    """
    check_meshes(objects)
    for obj in objects:
        if find_rig(obj):
            raise FishboneError(f"{obj.name} already has a rig; remove that one first.")
    if vertex_starts(objects)[-1] != len(rig.vertices):
        raise FishboneError("The rig was made for a mesh with other vertices; rig the mesh again.")
    layout = layout_of(rig)
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    blender_rig = _start_rig(f"{objects[0].name} Fishbone")
    try:
        _fill_rig(context, blender_rig, objects, layout)
    except BaseException:
        remove_rig(blender_rig)
        raise
    return blender_rig


def _start_rig(name: str) -> BlenderRig:
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature[OWNER], armature[ROLE] = armature, "helper"
    armature[RECORD] = {
        "version": FORMAT_VERSION,
        "blender_version": bpy.app.version,
        "collection": bpy.data.collections.new(name),
        "helpers": bpy.data.collections.new(f"{name} Helpers"),
    }
    return BlenderRig(armature)


def _fill_rig(context: Any, blender_rig: BlenderRig, objects: Sequence[Any], layout: Layout) -> None:
    armature, helpers = blender_rig.armature, blender_rig.record["helpers"]
    store_rest(blender_rig, layout.rig)
    blender_rig.set_objects("meshes", objects)
    blender_rig.collection.children.link(helpers)
    helpers.objects.link(armature)

    # Edit Mode needs the armature to be visible, which the mesh's own collection may not be.
    context.scene.collection.objects.link(armature)
    add_bones(context, blender_rig, layout, _taken_names(objects))
    context.scene.collection.objects.unlink(armature)
    armature.hide_viewport = armature.hide_render = armature.hide_select = True
    placement = np.eye(4)
    placement[:3, 3] = layout.origin
    blender_rig.record["origin"] = layout.origin.tolist()
    armature.parent = objects[0]
    armature.matrix_parent_inverse = Matrix(np.linalg.solve(np.array(objects[0].matrix_world), placement).tolist())

    add_templates(blender_rig)
    add_solver(blender_rig, layout, add_branches(blender_rig, layout))
    follow_nodes(blender_rig, layout)
    add_ribs(blender_rig, layout)
    add_rib_table(blender_rig, layout)
    draw_branches(blender_rig, layout)
    add_skins(blender_rig, layout)
    _home(context.scene, objects[0]).children.link(blender_rig.collection)


def _taken_names(objects: Sequence[Any]) -> set[str]:
    """Names that the user's own groups, attributes and bones use."""
    names = {item.name for obj in objects for items in (obj.vertex_groups, obj.data.attributes) for item in items}
    skeletons = [
        modifier.object
        for obj in objects
        for modifier in obj.modifiers
        if modifier.type == "ARMATURE" and modifier.object
    ]
    return names | {bone.name for skeleton in skeletons for bone in skeleton.data.bones}


def _home(scene: Any, obj: Any) -> Any:
    """The rig's collection goes beside the mesh, so that the two are hidden, linked and appended together."""
    editable = (
        collection
        for collection in scene.collection.children_recursive
        if collection in obj.users_collection and not (collection.library or collection.override_library)
    )
    return next(editable, scene.collection)
