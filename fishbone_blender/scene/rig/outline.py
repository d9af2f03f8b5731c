"""The rig in the Outliner: one collection, which holds one for the spine, one for the ribs and one for the helpers."""

from typing import Any

import bpy

from .handles import ROLE, BlenderRig

FOLDERS = {"spine": "Spine", "rib": "Ribs", "helper": "Helpers"}  # by role, in the Outliner's order


def folder_name(rig_name: str, role: str) -> str:
    """What it holds comes first, since a narrow Outliner cuts off the rest."""
    return f"{FOLDERS[role]} of {rig_name}"


def sort_handles(blender_rig: BlenderRig) -> None:
    """Move the handles that lie in the rig's collection itself into their own. Those that the user moved stay."""
    top, helpers = blender_rig.collection, blender_rig.record.get("helpers")
    if not top or not top.is_editable:
        return
    for role, handles in (("spine", blender_rig.branches), ("rib", blender_rig.ribs)):
        for handle in set(top.objects) & set(handles):
            folder_of(blender_rig, role).objects.link(handle)
            top.objects.unlink(handle)
    if helpers in top.children[:-1]:
        top.children.unlink(helpers)
        top.children.link(helpers)


def folder_of(blender_rig: BlenderRig, role: str) -> bpy.types.Collection:
    """The collection for objects of a role, made if need be."""
    mend_collections(blender_rig)
    if role == "helper":
        return blender_rig.record["helpers"]
    top = blender_rig.collection
    if not (folder := next((child for child in top.children if child.get(ROLE) == role), None)):
        folder = bpy.data.collections.new(folder_name(top.name, role))
        folder[ROLE] = role
        top.children.link(folder)
    return folder


def mend_collections(blender_rig: BlenderRig) -> None:
    """Make the rig's collection, or its helpers', again if it was deleted, and gather what it held."""
    record, name = blender_rig.record, blender_rig.armature.name
    if not blender_rig.collection:
        folders = blender_rig.collections
        record["collection"] = top = bpy.data.collections.new(name)
        for parent in [*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)]:
            for folder in set(parent.children) & set(folders):
                parent.children.unlink(folder)
        for folder in folders:
            top.children.link(folder)
        handles = (obj for obj in blender_rig.branches + blender_rig.ribs if obj and obj.users_collection)
        _gather(top, [obj for obj in handles if not set(obj.users_collection) & set(folders)])
        home_of(bpy.context.scene, next(iter(blender_rig.scene_meshes), blender_rig.armature)).children.link(top)
        sort_handles(blender_rig)
    if not record.get("helpers"):
        record["helpers"] = helpers = bpy.data.collections.new(folder_name(name, "helper"))
        blender_rig.collection.children.link(helpers)
        _gather(helpers, [obj for obj in blender_rig.members() if obj.get(ROLE) == "helper" and obj.hide_viewport])


def home_of(scene: Any, obj: Any) -> Any:
    """The rig's collection goes beside the mesh, so that the two are hidden, linked and appended together."""
    editable = (
        collection
        for collection in scene.collection.children_recursive
        if collection in obj.users_collection and not (collection.library or collection.override_library)
    )
    return next(editable, scene.collection)


def _gather(collection: Any, objects: list[Any]) -> None:
    for obj in objects:
        for other in obj.users_collection:
            other.objects.unlink(obj)
        collection.objects.link(obj)
