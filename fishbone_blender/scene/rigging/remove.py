"""Takes a rig out of the file."""

import bpy

from ..motion.settings import forget_motion
from ..nodes.builder import SHARED
from ..posing.carry_clips import forget_clips
from ..rig.handles import ROLE, BlenderRig
from ..rig.rest_guide import close_guide
from ..rig.skin import remove_skin


def remove_rig(blender_rig: BlenderRig) -> None:
    """Give the meshes back as they were before rigging, with the user's later changes, and delete all the rest."""
    blender_rig.check_editable()
    close_guide(bpy.context, blender_rig)
    members = blender_rig.members()
    if any(obj.mode != "OBJECT" for obj in members):
        bpy.ops.object.mode_set(mode="OBJECT")
    forget_clips(blender_rig)
    added = {obj for obj in members if ROLE in obj}
    for obj in members:
        if obj not in added and obj.type == "MESH":
            remove_skin(obj, blender_rig)
            forget_motion(obj)
    for obj in bpy.data.objects:
        if obj.parent in added and obj not in added:
            place = obj.matrix_world.copy()
            obj.parent, obj.matrix_world = None, place

    data = {obj.data for obj in added} - {None}
    animated = [block.animation_data for block in (*added, *data) if block.animation_data]
    actions = {animation.action for animation in animated if animation.action}
    collections = blender_rig.collections
    bpy.data.batch_remove(added)
    for collection in collections:
        if not collection.objects and not collection.children:
            bpy.data.collections.remove(collection)
    shared = [block for block in (*bpy.data.node_groups, *bpy.data.materials) if SHARED in block]
    for blocks in (data, actions, shared):
        bpy.data.batch_remove([block for block in blocks if not block.users])
