"""Moves keys into the rig's one action from those that Blender makes for single handles, and groups them by branch."""

from typing import Any

import bpy

from ..data.actions import copy_curve, move_to_group
from ..data.animation import is_clip, is_own, set_key, slot_users, strip_curves
from ..rig.handles import BlenderRig
from .clips import ARCS, MESH, Clip, Member, active_clip, clip_time, tweaked

BLENDERS_GROUPS = ("Object Transforms",)


def strays(found: list[Member]) -> list[Member]:
    """Handles and curves with an action of their own. One that is linked or set to blend is left to the user."""
    return [member for member in found if member.kind != MESH and _plays_plainly(member)]


def adopt_empty_actions(blender_rig: BlenderRig, found: list[Member]) -> None:
    """A new action on any member of a keyed rig starts a new clip."""
    for member in found:
        if is_own(action := member.action) and action.is_editable:
            bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
            if not any(bag.fcurves for bag in bags):
                Clip.adopt(action, blender_rig)


def gather(blender_rig: BlenderRig, found: list[Member]) -> bool:
    """Says whether there was anything to move. The members play it once they `follow`."""
    loose = strays(found)
    if not loose and not (active_clip(found) and found[0].label == MESH and _plays_plainly(found[0])):
        return False
    clip, emptied = writable_clip(blender_rig, found, loose), set()
    for member in strays(found):
        animation = member.block.animation_data
        for curve in strip_curves(animation):
            if tweaked(found):
                for key in curve.keyframe_points:
                    set_key(
                        clip.curve(member, curve.data_path, curve.array_index), clip_time(found, key.co.x), key.co.y
                    )
            else:
                copy_curve(curve, clip.bag(member), curve.group.name if curve.group else member.group)
        emptied.add(animation.action)
        animation.action = None
    bpy.data.batch_remove([action for action in emptied if not action.users])
    return True


def writable_clip(blender_rig: BlenderRig, found: list[Member], loose: list[Member] | None = None) -> Clip:
    """The clip that takes new keys. A rig that has none starts one, from the mesh's own action if that has one."""
    present, first = active_clip(found), next(member for member in found if member.block.is_editable)
    if first.label == MESH and _plays_plainly(first) and not tweaked(found):
        clip = _adopt_action_of(first, blender_rig, found)
        for member in found[1:] if present else ():
            for curve in Clip(present).curves(member.label):
                copy_curve(curve, clip.bag(member), curve.group.name if curve.group else member.group)
        return clip
    if present and present.is_editable:
        return Clip(present)
    name = f"{found[0].block.name}Action"
    if not present and loose and len({member.action for member in loose}) == 1:  # a script may hold on to it
        clip = _adopt_action_of(loose[0], blender_rig, found)
        if clip.action.name.startswith(f"{loose[0].block.name}Action"):
            clip.action.name = name
        return clip
    clip = Clip.adopt(present.copy() if present else bpy.data.actions.new(name), blender_rig)
    player = next(m for m in found if m.block.is_editable and (not m.action or is_clip(m.action) or m.kind == ARCS))
    clip.bag(player)
    animation = player.block.animation_data_create()
    animation.action, animation.action_slot = clip.action, clip.slot(player.label)
    return clip


def group_channels(clip: Clip, found: list[Member]) -> None:
    """Groups that the user made stay."""
    for member in (member for member in found if member.kind != MESH):
        for curve in clip.curves(member.label):
            if not curve.group or curve.group.name in BLENDERS_GROUPS:
                move_to_group(clip.bag(member), curve, member.group)


def _plays_plainly(member: Member) -> bool:
    animation: Any = member.block.animation_data
    if not member.action or is_clip(member.action) or not (member.block.is_editable and member.action.is_editable):
        return False
    blends = animation.action_blend_type != "REPLACE" or animation.action_influence < 1
    return member.kind == MESH or not (blends or animation.use_tweak_mode or animation.action_extrapolation != "HOLD")


def _adopt_action_of(member: Member, blender_rig: BlenderRig, found: list[Member]) -> Clip:
    """Another object that plays it keeps it to itself: that may get a rig too, with the same labels."""
    animation, blocks = member.block.animation_data, {each.block for each in found}
    users = slot_users(animation.action, list(animation.action.slots))
    if any(user.id_type == "OBJECT" and user not in blocks for user in users):
        slot, animation.action = animation.action_slot, animation.action.copy()
        animation.action_slot = slot and animation.action.slots[slot.identifier]
    clip = Clip.adopt(animation.action, blender_rig)
    if animation.action_slot:
        clip.give(member, animation.action_slot)
    return clip
