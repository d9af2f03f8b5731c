"""Hands a rig's clips to the rig that replaces or copies it, and takes them off a mesh that loses its rig."""

from typing import Any

import bpy

from ..data.actions import copy_curve
from ..data.animation import CLIP, clip_strips, copy_playback, is_clip, is_rest, remove_strips, slot_users, strip_curves
from ..rig.handles import BlenderRig, find_rig
from ..rig.joint_record import joints_of
from .carry_places import PlacedPose
from .carry_pose import Pairs, handles_at_rest, shift_point_keys
from .clips import ARCS, MESH, WHOLE_RIG, Clip, Member, all_clips, members, played_clips
from .key_pose import PLACES
from .playback import copy_strips, follow, stop_playing
from .settling import settle
from .summary import SUMMARY, remove_summary, renew_summary


def carry_clips(old: BlenderRig, new: BlenderRig, pairs: Pairs, placed: PlacedPose | None = None) -> None:
    """Give `new`, once it is complete, the keys of `old`: for paired handles as they are, and else as `placed` says.

    A rig on other meshes gets copies of the clips. Otherwise they are changed in place, which spoils them for `old`.
    """
    before, after = members(old), members(new)
    is_copy = all(member.block != after[0].block for member in before)
    clips = {}
    for action in played_clips(before) if is_copy else all_clips(old, before):
        is_shared = is_copy or not action.is_editable or _other_players(Clip(action), before)
        clips[action] = clip = Clip.adopt(action.copy() if is_shared else action, new)
        _move_slots(clip, before, after, _kept_blocks(old, new, pairs), placed)
    if clips and after[0].block == before[0].block:
        for member in (member for member in after if member.kind == MESH):
            _repoint(member, clips)
    elif clips:
        _play_like(next(member for member in before if played_clips([member])), after, clips)
    if not is_copy and PLACES in old.record:
        new.record[PLACES] = old.record[PLACES].to_dict()
    follow(new, after)
    for clip in clips.values():
        renew_summary(Clip(clip.action), after)
    settle(new, keeps_pose=False)


def forget_clips(blender_rig: BlenderRig) -> None:
    """Delete the handles' keys from the clips that play. The keys of the meshes themselves stay, in plain actions."""
    found = members(blender_rig)
    for member in (member for member in found if member.kind != MESH):
        stop_playing(member)
    bpy.data.batch_remove([action for action in bpy.data.actions if is_rest(action) and not action.users])
    for member in (member for member in found if member.kind == MESH and find_rig(member.block) == blender_rig):
        free_of_clips(member.block)


def free_of_clips(obj: Any) -> None:
    """Leave a mesh, which may be a copy that shares a rig's clips, with only its own keys."""
    mesh = Member(MESH, MESH, obj, obj.name, WHOLE_RIG)
    obj.pop(SUMMARY, None)
    for action in played_clips([mesh]):
        clip = Clip(action.copy() if not action.is_editable or _other_players(Clip(action), []) else action)
        _repoint(mesh, {action: clip}, keeps_slots=True)
        remove_summary(clip, mesh)
        for label in [each for each in clip.notes["slots"] if not each.startswith(MESH) or not clip.curves(each)]:
            clip.drop(label)
        if not clip.action.slots or not any(clip.curves(label) for label in clip.notes["slots"]):
            _remove_players(obj.animation_data, clip.action)
        del clip.action[CLIP]
        if not clip.action.slots:
            bpy.data.actions.remove(clip.action)
        if not (obj.animation_data.action or obj.animation_data.nla_tracks or obj.animation_data.drivers):
            obj.animation_data_clear()


def _remove_players(animation: Any, action: Any) -> None:
    if animation.use_tweak_mode:
        animation.use_tweak_mode = False
    if animation.action == action:
        animation.action = None
    remove_strips(animation, lambda each: each == action)


def _other_players(clip: Clip, found: list[Member]) -> bool:
    """Whether handles that are not among some members play a clip."""
    slots = [slot for label in clip.notes["slots"] if not label.startswith(MESH) and (slot := clip.slot(label))]
    return bool(slot_users(clip.action, slots) - {member.block for member in found})


def _kept_blocks(old: BlenderRig, new: BlenderRig, pairs: Pairs) -> dict[Any, tuple[Any, Any]]:
    """For old handles and curves whose keys serve as they are, the new one and how far its rest points have shifted."""
    before, after = handles_at_rest(old), handles_at_rest(new)
    kept: dict[Any, tuple[Any, Any]] = {joints_of(old): (joints_of(new), ())}
    for (handle, old_rest), (replacement, rest) in ((before[was], after[now]) for was, now in pairs):
        if handle:
            kept[handle] = replacement, ()
            if len(old_rest) == len(rest):
                kept[handle.data] = replacement.data, rest - old_rest
    return kept


def _move_slots(
    clip: Clip, before: list[Member], after: list[Member], kept: dict[Any, tuple[Any, Any]], placed: PlacedPose | None
) -> None:
    heirs, slots = {member.block: member for member in after}, {m.block: clip.slot(m.label) for m in before}
    curves = {(m.block, c.data_path, c.array_index): c for m in before for c in clip.curves(m.label)}
    unused = {slot for label in clip.notes["slots"] if (slot := clip.slot(label))}
    clip.notes |= {"slots": {}, ARCS: {}, "morphs": {}}
    if placed:
        placed.carry_clip(curves, lambda block, path, index: clip.curve(heirs[block], path, index))
    for block, slot in slots.items():
        heir, shift = kept.get(block, (block, ()))
        if slot and heir in heirs:
            clip.give(heirs[heir], slot)
            unused.discard(slot)
            for curve in clip.curves(heirs[heir].label):
                shift_point_keys(curve, shift)
    for slot in unused:
        clip.action.slots.remove(slot)
    for member in (member for member in after if clip.slot(member.label)):
        clip.give(member, clip.slot(member.label))  # their names are free now
        groups = {each.group for each in before}
        for group in clip.bag(member).groups if member.kind != MESH else ():
            group.name = member.group if group.name in groups else group.name
    clip.save()


def _repoint(mesh: Member, clips: dict[Any, Clip], keeps_slots: bool = False) -> None:
    if not (animation := mesh.block.animation_data):
        return
    if animation.use_tweak_mode:
        animation.use_tweak_mode = False
    for player in (animation, *(strip for track in animation.nla_tracks for strip in clip_strips(track))):
        if (clip := clips.get(player.action)) and clip.action != player.action:
            slot, player.action = player.action_slot, clip.action
            player.action_slot = slot and clip.action.slots[slot.identifier] if keeps_slots else clip.slot(mesh.label)


def _play_like(leader: Member, after: list[Member], clips: dict[Any, Clip]) -> None:
    """A duplicate of a mesh came with clips too. Of those it keeps only the keys of the object itself."""
    source, meshes = leader.block.animation_data, [member for member in after if member.kind == MESH]
    had = played_clips(meshes)
    for mesh in (mesh for mesh in meshes if mesh.block.animation_data):
        for own, model in _players(mesh.block.animation_data, source):
            if is_clip(own.action) and (clip := clips.get(model.action)):
                for curve in strip_curves(own):
                    copy_curve(curve, clip.bag(mesh), curve.group.name if curve.group else mesh.group)
        stop_playing(mesh)
    for member in (after[0], next(member for member in after if member.kind == "spine")):
        copy_strips(source, member, clips.__getitem__)
        if (clip := clips.get(leader.action)) and not member.action:
            animation = member.block.animation_data
            animation.action = clip.action
            animation.action_slot = clip.slot(member.label)
            copy_playback(source, animation)
    bpy.data.batch_remove([action for action in had if not action.users])


def _players(own: Any, model: Any) -> list[tuple[Any, Any]]:
    """Two animation data, and their strips of clips in turn."""
    strips = ([strip for track in each.nla_tracks for strip in clip_strips(track)] for each in (own, model))
    return [(own, model), *zip(*strips, strict=False)]
