"""The rig in the Outliner: one collection, which holds one for the spine, one for the ribs and one for the helpers."""

import bpy

from .handles import ROLE, BlenderRig

FOLDERS = {"spine": "Spine", "rib": "Ribs"}  # by role, in the Outliner's order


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
    if role not in FOLDERS:
        return blender_rig.record["helpers"]
    top = blender_rig.collection
    if not (folder := next((child for child in top.children if child.get(ROLE) == role), None)):
        folder = bpy.data.collections.new(f"{top.name} {FOLDERS[role]}")
        folder[ROLE] = role
        top.children.link(folder)
    return folder
