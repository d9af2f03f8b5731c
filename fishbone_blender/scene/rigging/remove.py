"""Takes a rig out of the file."""

from typing import Any

import bpy

from ..data.shared_meshes import discard_unused
from ..motion.settings import forget_motion
from ..nodes.builder import remove_unused_shared
from ..posing.carry_clips import forget_clips
from ..rig.bake_record import bake_of, disown_clips
from ..rig.handles import ROLE, BlenderRig
from ..rig.mesh_layers import same_mesh
from ..rig.rest_guide import close_guide
from ..rig.skin import BEFORE, remove_skin
from .belongings import dependants_note, disown, own_objects, unparent
from .riders import release_children
from .shown_meshes import give_back


def remove_rig(blender_rig: BlenderRig, own: set[Any] | None = None) -> list[str]:
    """Give the meshes back as they were before rigging, with the user's later changes, and delete the rig's `own`.

    Returns sentences on what could not be kept as it was.
    """
    blender_rig.check_editable()
    close_guide(bpy.context, blender_rig)
    members, collections = blender_rig.members(), blender_rig.collections
    own = own or own_objects(blender_rig)
    if any(obj.mode != "OBJECT" for obj in members):
        bpy.ops.object.mode_set(mode="OBJECT")
    forget_clips(blender_rig)
    meshes = [obj for obj in members if ROLE not in obj and obj.type == "MESH"]
    children: list[Any] = [obj for obj in bpy.data.objects if obj.parent in own and obj not in own and obj.is_editable]
    if children:
        bpy.context.view_layer.update()
    home = blender_rig.armature.parent
    for obj in children:
        unparent(obj, home if ROLE not in obj and obj != home else None)
    for obj in members:
        if ROLE in obj and obj not in own:
            disown(obj)
    notes = dependants_note(own, meshes)
    for obj in meshes:
        disown_clips(obj)
        notes += free_mesh(obj, blender_rig)

    data = {obj.data for obj in own} - {None}
    animated = [block.animation_data for block in (*own, *data) if block.animation_data]
    actions = {animation.action for animation in animated if animation.action}
    bpy.data.batch_remove(own)
    for collection in collections:
        if collection.objects or collection.children:  # the user's
            collection.hide_viewport = False
            collection.pop(ROLE, None)
        else:
            bpy.data.collections.remove(collection)
    for blocks in (data, actions):
        bpy.data.batch_remove([block for block in blocks if not block.users])
    remove_unused_shared()
    return notes


def free_mesh(obj: Any, blender_rig: BlenderRig | None) -> list[str]:
    """Take a rig off one object, or what is left of one that was deleted. Returns sentences as `remove_rig` does."""
    shared, is_baked = obj.get(BEFORE, {}).get("shared"), bool(bake_of(obj))
    remove_skin(obj, blender_rig)
    forget_motion(obj)
    release_children(bpy.context, obj, obj.children, keeps_moving=is_baked)
    notes = give_back(obj)
    if shared and same_mesh(mesh := obj.data, shared):
        obj.data = shared
        discard_unused(mesh)
    elif shared and shared.users > shared.use_fake_user:
        notes.append(f"{obj.name} differs from the mesh {shared.name} that it shared, so it keeps its own.")
    return notes
