"""What keeps a bake from moving a character's own bones: all of them, or some."""

import re
from collections.abc import Iterator
from typing import Any

import bpy

from ..data.bone_props import holding_bone
from ..rig.bake_record import BAKE, baked_skeleton
from ..rig.handles import ROLE, BlenderRig
from ..rig.skeletons import own_skeletons, skeletons
from ..rig.skin import rig_modifiers
from .takes import skeletons_of

BONE_PATH = re.compile(r'bones\["(.*?)"\]')


def obstacle_to_own_bones(blender_rig: BlenderRig) -> str:
    """Why keys on the bones of the meshes' own armature would not give what the preview shows, or nothing."""
    skeleton, *others = skeletons_of(blender_rig)
    name, meshes, played = skeleton.name, blender_rig.meshes, skeleton.animation_data
    if others:
        return f"both {name} and {others[0].name} move the meshes"
    if not skeleton.is_editable or skeleton.override_library:
        return f"{name} is linked from another file"
    if BAKE in skeleton and skeleton not in map(baked_skeleton, meshes):
        return f"{name} plays another rig's bake"
    if skeleton.data.pose_position == "REST":
        return f"{name} is in Rest Position"
    if played and (played.use_tweak_mode or any(track.is_solo for track in played.nla_tracks)):
        return f"the NLA of {name} is solo or being tweaked"
    blending = played and (played.action_blend_type, played.action_influence, played.action_extrapolation)
    if blending and blending != ("REPLACE", 1, "HOLD"):
        return f"the action of {name} is set to blend"
    for copy in blender_rig.copies():
        if any(copy.data == obj.data for obj in meshes):
            return f"{copy.name} shares a mesh"
    if bendy := next((bone for bone in skeleton.data.bones if bone.use_deform and bone.bbone_segments > 1), None):
        return f"{bendy.name} is a bendy bone"
    return next(filter(None, (_obstacle_in_stack(obj, blender_rig) for obj in meshes)), "")


def held_bones(skeleton: Any, meshes: list[Any]) -> set[str]:
    """Those that have a constraint or driver or that one reads, and all above them, which would move them."""
    names = {bone.name for bone in skeleton.pose.bones if bone.constraints}
    names |= {held[1] for obj in meshes if own_skeletons(obj) and (held := holding_bone(obj))}
    for owner in (*skeleton.pose.bones, *meshes):
        for target, name in _targets(owner):
            held = (target, name) if target == skeleton else holding_bone(target)
            names |= {held[1]} if held and held[0] == skeleton else set()
    blocks = (skeleton, skeleton.data, *meshes, *filter(None, (obj.data.shape_keys for obj in meshes)))
    for block in (each for each in blocks if each.animation_data):
        for curve in block.animation_data.drivers:
            read = [each for variable in curve.driver.variables for each in variable.targets if each.id == skeleton]
            paths = [each.data_path for each in read] + [curve.data_path] * (block == skeleton)
            names |= {each.bone_target for each in read}
            names |= {bpy.utils.unescape_identifier(name) for path in paths for name in BONE_PATH.findall(path)}
    bones = filter(None, map(skeleton.data.bones.get, names))
    return {each.name for bone in bones for each in (bone, *bone.parent_recursive)}


def other_followers(scene: Any, blender_rig: BlenderRig, skeleton: Any, keyed: set[str]) -> list[str]:
    """The meshes outside the rig that some bones move."""
    moved = keyed | {child.name for name in keyed for child in skeleton.data.bones[name].children_recursive}
    others = (obj for obj in scene.objects if obj.type == "MESH" and obj not in blender_rig.meshes)
    return [
        obj.name
        for obj in others
        if ROLE not in obj
        if (skeleton in skeletons(obj) and not moved.isdisjoint(obj.vertex_groups.keys()))
        or ((held := holding_bone(obj)) and held[0] == skeleton and held[1] in moved)
    ]


def _obstacle_in_stack(obj: Any, blender_rig: BlenderRig) -> str:
    """The bones must act straight after the rig, and blend linearly by vertex groups."""
    own = [each for each in obj.modifiers if each not in rig_modifiers(obj, blender_rig)]
    skins = [each for each in own if each.type == "ARMATURE" and each.object in own_skeletons(obj)]
    if not skins:
        return ""
    skin, first = skins[0], next((each for each in own if each.show_viewport), None)
    if len(skins) > 1 or not skin.show_viewport:
        return f"{obj.name} has a second Armature modifier, or a hidden one"
    if first != skin:
        return f"{obj.name} has the modifier {first.name} before its armature"  # type: ignore[union-attr]
    if skin.use_deform_preserve_volume:
        return f"{obj.name} is skinned with Preserve Volume"
    if skin.use_bone_envelopes or not skin.use_vertex_groups or skin.vertex_group:
        return f"{obj.name} is skinned by envelopes or through a mask"
    return ""


def _targets(owner: Any) -> Iterator[tuple[Any, str]]:
    """Each object that the constraints of an object or a bone read, with a bone's name."""
    for each in (each for constraint in owner.constraints for each in getattr(constraint, "targets", [constraint])):
        for kind in ("", "pole_", "space_"):
            if target := getattr(each, f"{kind}target", None) or getattr(each, f"{kind}object", None):
                yield target, getattr(each, f"{kind}subtarget", "")
