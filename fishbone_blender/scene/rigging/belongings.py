"""What the user has made of a rig's objects, or added to them, and which is therefore not Fishbone's to delete."""

from collections.abc import Collection, Iterable
from typing import Any

import bpy

from ...core import listed_names
from ..data.animation import remove_curves
from ..data.children import HOLDERS
from ..data.settings import custom_properties
from ..rig.handles import OWNER, ROLE, BlenderRig
from ..rig.joint_record import JOINTS, joints_of
from ..rig.strays import is_bare_copy, own_modifiers, strays


def own_objects(blender_rig: BlenderRig) -> set[Any]:
    """Those that the rig added. A duplicate of a handle is the user's, as is a handle that was made a mesh."""
    handles = {obj for obj in blender_rig.ribs + blender_rig.branches if obj and obj.type == "CURVE"}
    helpers = {obj for obj in blender_rig.members() if obj.get(ROLE) not in (None, "rib", "spine", JOINTS)}
    return handles | helpers | ({joints_of(blender_rig)} - {None})


def sort_out_strays(blender_rig: BlenderRig) -> None:
    """Delete the duplicates of handles that are no more than that, and make the others plain objects."""
    found = strays(blender_rig)
    users: dict[Any, Any] = bpy.data.user_map(subset=found) if found else {}
    bare = [
        obj
        for obj in found
        if is_bare_copy(obj, blender_rig) and all(user.id_type in HOLDERS for user in users[obj] - {obj})
    ]
    for obj in set(found) - set(bare):
        disown(obj)
    curves = {obj.data for obj in bare}
    bpy.data.batch_remove(bare)
    bpy.data.batch_remove([curve for curve in curves if not curve.users])


def disown(obj: Any) -> None:
    """Make a handle, or a duplicate of one, a plain object where it stands."""
    for modifier in [each for each in obj.modifiers if each not in own_modifiers(obj)]:
        remove_curves(obj, modifier.path_from_id())
        obj.modifiers.remove(modifier)
    if obj.parent and obj.parent == obj[OWNER]:
        unparent(obj)
    del obj[OWNER], obj[ROLE]


def unparent(obj: Any, parent: Any = None) -> None:
    """Give an object another parent or none, and leave it where it is. With a parent, its keys still fit."""
    place = obj.matrix_world.copy()
    obj.parent, obj.parent_type = parent, "OBJECT"
    if parent and obj.matrix_basis.determinant() and not obj.constraints:
        obj.matrix_parent_inverse = parent.matrix_world.inverted_safe() @ place @ obj.matrix_basis.inverted()
    else:
        obj.matrix_world = place


def dependants_note(own: Collection[Any], meshes: Iterable[Any]) -> list[str]:
    """A sentence on what reads a rig's objects, and will be left without them."""
    handles = [obj for obj in own if obj[ROLE] != "helper"]
    users: dict[Any, Any] = bpy.data.user_map(subset=handles) if handles else {}
    others = set().union(*users.values()) - {*own, *meshes}
    names = sorted(user.name for user in others if user.id_type not in HOLDERS and OWNER not in user)
    return [f"{listed_names(names)} followed handles of the rig, and no longer can."] * bool(names)


def pass_on_belongings(old: BlenderRig, new: BlenderRig, replacements: dict[Any, Any]) -> list[str]:
    """Give a rig what the user added to the one that it replaces. Returns a sentence on what it can't take."""
    own, ours = own_objects(old), set(old.collections)
    for collection in ours:
        for obj in [each for each in collection.objects if each not in own]:
            collection.objects.unlink(obj)
            if obj.name not in new.collection.objects:
                new.collection.objects.link(obj)
        for child in [each for each in collection.children if each not in ours]:
            collection.children.unlink(child)
            new.collection.children.link(child)
    if old.collection:
        _take_over_collection(old.collection, new.collection)
    for handle, replacement in replacements.items():
        for name, value in custom_properties(handle).items():
            if name not in replacement and not name.startswith("motion_"):
                replacement[name] = value
        for collection in set(handle.users_collection) - ours - set(replacement.users_collection):
            if old.collection and collection.is_editable:
                collection.objects.link(replacement)
    lost = [obj.name.removeprefix("Old ") for obj in own if obj[ROLE] != "helper" and own_modifiers(obj)]
    return [f"Your modifiers on the handles {listed_names(sorted(lost))} could not be kept."] * bool(lost)


def _take_over_collection(old: Any, new: Any) -> None:
    """Its places in the Outliner, and its switches."""
    everywhere = [*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)]
    parents, wanted = ({each for each in everywhere if one in each.children.values()} for one in (new, old))
    if wanted and all(each.is_editable and not each.override_library for each in wanted):
        for parent in wanted - parents:
            parent.children.link(new)
        for parent in parents - wanted:
            parent.children.unlink(new)
    new.color_tag, new.hide_render, new.hide_select = old.color_tag, old.hide_render, old.hide_select
    for name, value in custom_properties(old).items():
        new[name] = value
