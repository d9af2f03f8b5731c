"""Puts a rig's keys in order after anything has changed them: one action, played by all, with its arcs and summary."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..data.actions import digest, keeping_unkeyed, keys_digest, write_channel
from ..data.animation import action_curves, clip_strips
from ..rig.arcs import clear_arcs, read_arcs
from ..rig.handles import BlenderRig
from ..rig.health import has_damaged_handles
from ..rig.layout import layout_of
from ..rig.overridden import own_keyed_data
from ..rig.storage import rest_controls
from .between_keys import renew_arcs, renew_morphs
from .channels import rest_values
from .clips import ARCS, MESH, UNDERNEATH, Clip, Member, all_clips, members, played_clips
from .gathering import adopt_empty_actions, gather, group_channels, strays
from .playback import PLAYED, follow, playing
from .pose import read_handles, set_handles
from .summary import follow_summary, renew_summary

SETTLED = "settled"  # in the rig's record: the fingerprint of its keys when they were last put in order
_under_way: list[None] = []


def fingerprint(blender_rig: BlenderRig) -> str:
    """Changes with anything that `settle` looks at, and not on saving and opening. Empty for a rig without keys."""
    found = members(blender_rig)
    animated = [m for m in found if (each := m.block.animation_data) and (each.action or each.nla_tracks)]
    loose, clips = strays(animated), [*map(Clip, played_clips(animated))]
    if not loose and not clips:
        return ""
    facts: list[Any] = [
        (m.label, playing(m), bool(m.action), m.block.animation_data.action_slot_handle) for m in animated
    ]
    facts += [keys_digest(action_curves(member.block).values()) for member in loose]
    for clip, member in ((clip, member) for clip in clips for member in animated if member.kind != ARCS):
        facts.append(keys_digest(clip.curves(member.label), shapes=member.kind in (MESH, "spine points")))
    return digest(facts)


def is_settled(blender_rig: BlenderRig) -> bool:
    return bool(_under_way) or fingerprint(blender_rig) == blender_rig.record.get(SETTLED, "")


@contextmanager
def holding_keys() -> Iterator[None]:
    """Nothing is settled meanwhile."""
    _under_way.append(None)
    try:
        yield
    finally:
        _under_way.pop()


@contextmanager
def changing_keys(blender_rig: BlenderRig, keeps_pose: bool = True) -> Iterator[list[Member]]:
    """Settle before and after a block that changes keys, and yield the members. Edits without a key stay.

    Without `keeps_pose` nothing is evaluated, for when the frame is about to change.
    """
    own_keyed_data(blender_rig)
    found = members(blender_rig)
    with holding_keys():
        if keeps_pose:
            with keeping_unkeyed(member.block for member in found if member.kind != ARCS) as kept:
                if _take_in(blender_rig, found):
                    kept.clear()
                yield found
                _renew(blender_rig, found)
        else:
            _take_in(blender_rig, found)
            yield found
            _renew(blender_rig, found)
        blender_rig.record[SETTLED] = fingerprint(blender_rig)


def settle(blender_rig: BlenderRig, keeps_pose: bool = True) -> None:
    with changing_keys(blender_rig, keeps_pose):
        pass


def _take_in(blender_rig: BlenderRig, found: list[Member]) -> bool:
    """Apply to the whole rig what the user did to a part of it, and say whether it plays differently for that."""
    if PLAYED in blender_rig.record:
        adopt_empty_actions(blender_rig, found)
    changed, switched_to = follow(blender_rig, found)
    if changed and found[-1].kind == ARCS and found[-1].block.is_editable:
        _stop_arcs(blender_rig, found[-1].block)
    if switched_to:
        _rest_the_unkeyed(blender_rig, Clip(switched_to), found)
    retimed = [follow_summary(Clip(action), found) for action in played_clips(found) if action.is_editable]
    if gather(blender_rig, found):
        follow(blender_rig, found)
    return changed or any(retimed)


def _renew(blender_rig: BlenderRig, found: list[Member]) -> None:
    for clip in (Clip(action) for action in played_clips(found) if action.is_editable):
        group_channels(clip, found)
        renew_arcs(blender_rig, clip, found)
        renew_morphs(blender_rig, clip, found)
        renew_summary(clip, found)
    follow(blender_rig, found)
    for action in played_clips(found):
        action.update_tag(refresh={"TIME"})


def _stop_arcs(blender_rig: BlenderRig, solver: Any) -> None:
    """They pass into the points, which then stay where they are if no keys play on them any more."""
    if read_arcs(blender_rig, len(solver.vertices)).any():
        layout = layout_of(rest_controls(blender_rig))
        state = read_handles(blender_rig, layout)
        clear_arcs(solver)
        if not has_damaged_handles(blender_rig):
            set_handles(blender_rig, layout, state)


def _rest_the_unkeyed(blender_rig: BlenderRig, clip: Clip, found: list[Member]) -> None:
    tracks = (track for member in found if (each := member.block.animation_data) for track in each.nla_tracks)
    if not any(clip_strips(track) and not track.mute for track in tracks):
        for channel in unkeyed_rests(blender_rig, clip, found):
            write_channel(*channel)


def unkeyed_rests(blender_rig: BlenderRig, clip: Clip, found: list[Member]) -> Iterator[tuple[Any, str, int, float]]:
    """A clip has no keys for what rests in it, so that would keep the pose of the clip before.

    Gives the data-block, path, index and value at rest of each such channel.
    """
    handles = [member for member in found if member.kind not in (MESH, ARCS) and member.block.is_editable]
    if not any(clip.curves(member.label) for member in handles):
        return
    others = [*map(Clip, all_clips(blender_rig, found))]

    def keyed(clips: list[Clip], member: Member) -> set[tuple[str, int]]:
        return {(curve.data_path, curve.array_index) for each in clips for curve in each.curves(member.label)}

    stale = {member: left for member in handles if (left := keyed(others, member) - keyed([clip], member))}
    rests = rest_values(blender_rig, list(stale))
    for member, addresses in stale.items():
        held = (entry for each in others for entry in each.notes.get(UNDERNEATH, {}).get(member.label, ()))
        rests[member.label] |= {(path, index): value for path, index, value in held}
        for address in addresses & rests[member.label].keys():
            yield member.block, *address, rests[member.label][address]
