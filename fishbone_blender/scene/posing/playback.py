"""Lets all of a rig play as the one member whose action or strips the user changed.

Blender plays a slot only on a data-block that has the action, or a strip of it, itself. So each keyed member gets
copies, which also serve where the extension is absent.
"""

import json
from collections.abc import Callable
from typing import Any

import bpy

from ..data.actions import bag_curve, copy_keys, copy_modifier, digest, keys_digest, modifier_facts, slot_bag
from ..data.animation import PLAYBACK, REST, STRIP_SETTINGS, clip_strips, is_clip, is_rest, remove_strips, slot_users
from ..rig.handles import BlenderRig
from .channels import rest_values
from .clips import MESH, Clip, Member, played_clips

PLAYED = "played"  # in the rig's record: how each member played when they last agreed
TRACK_SETTINGS = ("name", "mute", "lock", "is_solo")
STRIP_SWITCHES = ("use_animated_influence", "use_animated_time", "use_animated_time_cyclic", "use_sync_length")
ACTION, BLENDING, TRACKS = range(3)
IDLE = ["", "", ""]
States = dict[str, list[str]]  # by label, as `playing` gives them


def playing(member: Member) -> list[str]:
    """The name of a member's clip, a digest of how that blends, and one of its strips of clips. Each may be empty."""
    if not (animation := member.block.animation_data):
        return IDLE
    tracks = [
        ([getattr(track, name) for name in TRACK_SETTINGS], [*map(_strip_facts, strips)])
        for track in animation.nla_tracks
        if (strips := clip_strips(track))
    ]
    action = member.action
    name, blending = (action.name_full, digest(_blending(animation))) if is_clip(action) else ("", "")
    return [name, blending, digest(tracks, animation.use_nla) if tracks else ""]


def follow(blender_rig: BlenderRig, found: list[Member]) -> tuple[bool, Any]:
    """Make the members agree. Gives whether the user changed what plays, and the clip that they switched to, if any."""
    stored: States = json.loads(blender_rig.record.get(PLAYED, "{}"))
    found = [member for member in found if member.block.is_editable]
    _drop_cleared(found, stored)
    action = _agree(found, stored, {member.label: playing(member) for member in found})
    _lay_rest_below(blender_rig, found)
    states = {member.label: state for member in found if (state := playing(member)) != IDLE}
    blender_rig.record[PLAYED] = json.dumps(states)
    before, after = _of_the_rig(stored), _of_the_rig(states)
    left = _action_named(before[ACTION])
    was_renamed = before[ACTION] and not left
    if not action or action == left or was_renamed:
        return after != before, None
    if left and not left.users:
        left.use_fake_user = True
    return True, action


def _of_the_rig(states: States) -> list[str]:
    return [next((state[facet] for state in states.values() if state[facet]), "") for facet in range(len(IDLE))]


def _agree(found: list[Member], stored: States, now: States) -> Any:
    """Each of action, blending and strips is taken from a member on which it changed. Gives the action."""

    def has_changed(member: Member, facet: int) -> bool:
        return now[member.label][facet] != stored.get(member.label, IDLE)[facet]

    def leader(facet: int, among: list[Member]) -> Any:
        changed = [member for member in among if has_changed(member, facet)]
        changed.sort(key=lambda member: member.block != bpy.context.view_layer.objects.active)
        return next(iter(changed or [member for member in among if now[member.label][facet]]), None)

    free = [member for member in found if not member.action or is_clip(member.action)]
    first, layered = leader(ACTION, free), leader(TRACKS, found)
    action = first and first.action
    old_players = [member for member in free if member.action and stored.get(member.label, IDLE)[ACTION]]
    blending = _blending((leader(BLENDING, old_players) or first).block.animation_data) if action else []
    if layered and layered.kind != MESH and not stored.get(layered.label, IDLE)[TRACKS]:
        _cover_whole_clips(layered)
    _claim_slots(found, stored, now)
    clips = {each: Clip(each) for each in played_clips([*filter(None, (first, layered))])}
    for member in found:
        if (animation := member.block.animation_data) and animation.use_tweak_mode:
            continue
        has_strips = now[member.label][TRACKS]
        is_keyed = any(member.label == MESH or clip.curves(member.label) for clip in clips.values())
        if layered and (is_keyed or has_strips):
            _play_strips(member, layered, clips, has_changed(layered, TRACKS) or not has_strips)
        if member in free:
            _play_action(member, clips.get(action), blending)
    return action


def stop_playing(member: Member) -> None:
    """Take all clips off a member."""
    if animation := member.block.animation_data:
        if animation.use_tweak_mode:
            animation.use_tweak_mode = False
        remove_strips(animation, is_clip)
        remove_strips(animation, is_rest)
        if is_clip(animation.action):
            animation.action = None


def copy_strips(source: Any, member: Member, clip_for: Callable[[Any], Clip]) -> None:
    """Give a member the strips of clips that some animation data has, with the clip that a function gives for each."""
    animation = member.block.animation_data_create()
    animation.use_nla = source.use_nla
    for track in [track for track in source.nla_tracks if clip_strips(track)]:
        copy = animation.nla_tracks.new()
        for strip in clip_strips(track):
            clip = clip_for(strip.action)
            # Started past the others, since a strip is at first as long as its whole action.
            added = copy.strips.new(strip.name, int(strip.frame_start) + 1, clip.action)
            added.action_slot, added.name, added.select = clip.slot(member.label), strip.name, False
            _copy_strip(strip, added)
        for name in TRACK_SETTINGS:
            if getattr(copy, name) != getattr(track, name):
                setattr(copy, name, getattr(track, name))


def _blending(animation: Any) -> list[Any]:
    return [getattr(animation, name) for name in PLAYBACK]


def _strip_facts(strip: Any) -> list[Any]:
    facts = [getattr(strip, name) for name in ("name", *STRIP_SETTINGS, *STRIP_SWITCHES)]
    held = strip.use_animated_influence and not strip.fcurves.find("influence") and strip.influence
    modifiers = [*map(modifier_facts, strip.modifiers)]
    return [strip.action.name_full, facts, held, keys_digest(strip.fcurves, shapes=True), modifiers]


def _copy_strip(strip: Any, copy: Any) -> None:
    for name in (*STRIP_SETTINGS, "influence", "strip_time", *STRIP_SWITCHES):
        setattr(copy, name, getattr(strip, name))
    for curve in copy.fcurves:
        curve.keyframe_points.clear()
        if source := strip.fcurves.find(curve.data_path):
            copy_keys(source, curve)
    for modifier in strip.modifiers:
        copy_modifier(modifier, copy)


def _drop_cleared(found: list[Member], stored: States) -> None:
    """Clearing one member's animation data deletes its keys, and leaves the others playing."""
    for member in found:
        if not member.block.animation_data and (was := stored.pop(member.label, None)):
            action = _action_named(was[ACTION])
            if is_clip(action) and action.is_editable and not slot_users(action, [Clip(action).slot(member.label)]):
                Clip(action).drop(member.label)


def _action_named(name: str) -> Any:
    return next((action for action in bpy.data.actions if action.name_full == name), None)


def _claim_slots(found: list[Member], stored: States, now: States) -> None:
    """A slot that Blender made for a member's first key, or that the user picked for it, is that member's."""
    for member in (member for member in found if now[member.label][ACTION]):
        animation = member.block.animation_data
        if animation.use_tweak_mode or not (slot := animation.action_slot):
            continue
        clip, stayed = Clip(animation.action), stored.get(member.label, IDLE)[ACTION] == now[member.label][ACTION]
        if slot.handle not in clip.notes["slots"].values() and (stayed or not clip.slot(member.label)):
            clip.give(member, slot)


def _cover_whole_clips(member: Member) -> None:
    """Push Down on a handle cuts the strip to that handle's keys."""
    for strip in (strip for track in member.block.animation_data.nla_tracks for strip in clip_strips(track)):
        ends = [end for curve in Clip(strip.action).curves(member.label) for end in curve.range()] or [0]
        span = strip.action_frame_start, strip.action_frame_end, strip.frame_start, strip.scale, strip.repeat
        if span == (min(ends), max(*ends, min(ends) + 1), min(ends), 1, 1):
            start, end = strip.action.frame_range
            strip.action_frame_start, strip.action_frame_end, strip.frame_start_ui = start, end, start


def _play_action(member: Member, clip: Clip | None, blending: Any) -> None:
    if clip and member.label == MESH and clip.action.is_editable:
        clip.bag(member)
    slot = clip and clip.slot(member.label)
    action = clip.action if clip and (slot or member.action == clip.action) else None
    if not action and not member.action:
        return
    animation = member.block.animation_data_create()
    wanted = {"action": action, "action_slot": slot, **dict(zip(PLAYBACK, blending, strict=True))} if action else {}
    for name, value in (wanted or {"action": None}).items():
        if getattr(animation, name) != value:
            setattr(animation, name, value)


def _play_strips(member: Member, leader: Member, clips: dict[Any, Clip], is_outdated: bool) -> None:
    """It gets every strip, also of a clip without keys for it: otherwise the strip before would hold through that."""
    animation = member.block.animation_data_create()
    # A copy may differ in rounding, and a script may hold the strip that it was made from.
    if is_outdated and playing(member)[TRACKS] != playing(leader)[TRACKS]:
        remove_strips(animation, is_clip)
        copy_strips(leader.block.animation_data, member, clips.__getitem__)
    for strip in (strip for track in animation.nla_tracks for strip in clip_strips(track)):
        if strip.action in clips and strip.action_slot != (slot := clips[strip.action].slot(member.label)):
            strip.action_slot = slot


def _lay_rest_below(blender_rig: BlenderRig, found: list[Member]) -> None:
    """Where no strip gives a point its place, or one fades, the NLA would pull the point to the origin."""
    curves = [member for member in found if member.kind.endswith("points") and member.block.animation_data]
    others = (member.block.animation_data for member in found if member not in curves and playing(member) != IDLE)
    model = next(others, None)
    wanted = [member for member in curves if model and _is_mixed(member.block.animation_data)]
    strips = {
        m.label: [s for t in m.block.animation_data.nla_tracks for s in t.strips if is_rest(s.action)] for m in curves
    }
    actions = {strip.action for own in strips.values() for strip in own}
    for member in curves:
        animation = member.block.animation_data
        if animation.use_tweak_mode or bool(strips[member.label]) == (member in wanted):
            continue
        remove_strips(animation, is_rest)
        if member in wanted:
            action = next(iter(actions), None) or bpy.data.actions.new(".Fishbone Points at Rest")
            actions.add(action)
            action[REST] = True
            # A track can't be added below others, so the clips' tracks are laid again on top of it.
            remove_strips(animation, is_clip)
            _add_rest_strip(blender_rig, member, action)
            copy_strips(model, member, Clip)
    bpy.data.batch_remove([action for action in actions if not action.users])


def _is_mixed(animation: Any) -> bool:
    faded = is_clip(animation.action) and animation.action_influence < 1
    return faded or any(clip_strips(track) and not track.mute for track in animation.nla_tracks)


def _add_rest_strip(blender_rig: BlenderRig, member: Member, action: Any) -> None:
    slot = action.slots.get(f"CU{member.name}") or action.slots.new("CURVE", member.name)
    for (path, index), value in rest_values(blender_rig, [member])[member.label].items():
        if path.endswith(".co"):
            bag_curve(slot_bag(action, slot), path, index, member.group).keyframe_points.insert(1, value)
    track = member.block.animation_data.nla_tracks.new()
    track.strips.new("Rest", 1, action).action_slot = slot
    track.name, track.lock = "Rest", True
