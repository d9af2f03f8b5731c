"""Takes in what the user has added to a rig's meshes: children, armatures, free normals, and copies of a bake."""

from typing import Any

from ..data.normals import tie_normals
from ..rig.bake_record import bake_of, baked_skins
from ..rig.carriers import follow_skeletons
from ..rig.handles import BlenderRig
from ..rig.outline import home_of
from ..rig.skin import first_row
from .riders import hold_children


def settle_rig(context: Any, blender_rig: BlenderRig) -> None:
    """No mesh moves by this. It waits for Object Mode."""
    if context.mode != "OBJECT" or not blender_rig.armature.is_editable or blender_rig.armature.override_library:
        return
    for obj in filter(None, blender_rig.meshes):
        tie_normals(obj.data)
    hold_children(context, blender_rig)
    follow_skeletons(context, blender_rig)


def follow_copy(scene: Any, blender_rig: BlenderRig, copy: Any) -> None:
    """Give a duplicate of a mesh that is baked to an armature one that moves with it, with the same bones and keys."""
    meshes = [obj for obj in blender_rig.meshes if obj]
    for skin in baked_skins(copy):
        armature, parent = skin.object, skin.object.parent
        if not parent or parent == copy or parent.type != "MESH":
            continue
        if parent not in meshes and first_row(parent) != first_row(copy):  # it was duplicated along with the meshes
            continue
        source = next((obj for obj in meshes if first_row(obj) == first_row(copy)), parent)
        own = skin.object = armature.copy()
        inverse = armature.matrix_parent_inverse.copy()
        if parent in meshes and source != parent:
            inverse = source.matrix_world.inverted_safe() @ parent.matrix_world @ inverse
        own.name, own.parent, own.matrix_parent_inverse = f"{copy.name} Baked", copy, inverse
        home_of(scene, copy).objects.link(own)
        own.select_set(False)
        if all(copy.data != obj.data for obj in meshes):
            bake_of(copy)["armature"] = own
