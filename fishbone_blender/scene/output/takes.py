"""The clips of a rig and of its meshes' own armature, and playing one of them alone for a while."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import floor
from typing import Any

import bpy
import numpy as np

from ...core import Array, FishboneError
from ..data.actions import read_channel, slot_bag, write_channel
from ..data.animation import clip_strips, is_own
from ..data.clock import frame_at
from ..data.steps import set_until
from ..motion.settings import motion_cache, motion_settings
from ..posing.clip_actions import check_keyable
from ..posing.clips import ARCS, Clip, all_clips, members
from ..posing.settling import holding_keys, settle, unkeyed_rests
from ..posing.sources import fitting_slot
from ..rig.bake_record import BAKE, baked_clips, source_of
from ..rig.handles import BlenderRig
from ..rig.skeletons import moving_skeletons
from .clip_loops import loop_gap

SHORTEST_STEP = 0.1  # frames; a last key that is nearer to the one before takes its place
ALONE = {"use_nla": False, "action_blend_type": "REPLACE", "action_influence": 1.0}
Slots = dict[Any, Any]  # by data-block


@dataclass(frozen=True, eq=False)
class Take:
    """A clip, from `start` to `end` in the frames of its keys. One that `loops` is in the same pose at both.

    `slots` are those of the action that play, by data-block. `is_own` says that it is no clip of Fishbone's.
    """

    action: Any
    slots: Slots
    start: float
    end: float
    loops: bool
    is_own: bool

    @property
    def name(self) -> str:
        return str((source_of(self.action) or self.action).name)

    @cached_property
    def channels(self) -> set[tuple[Any, str, int]]:
        """The data-block, path and index of each F-curve."""
        bags = {block: slot_bag(self.action, slot) for block, slot in self.slots.items()}
        return {(block, curve.data_path, curve.array_index) for block, bag in bags.items() for curve in bag.fcurves}

    def frames(self, scene: Any) -> Array:
        """The scene's frames (F,) on which it plays: one apart, except that the last is at its very end."""
        start, end = frame_at(scene, np.array([self.start, self.end]))
        return np.r_[np.arange(start, max(end - SHORTEST_STEP, start + 0.5)), max(end, start + SHORTEST_STEP)]


def skeletons_of(blender_rig: BlenderRig) -> list[Any]:
    """The user's armatures that move a rig's meshes."""
    found = (each for obj in blender_rig.scene_meshes for each in moving_skeletons(obj, blender_rig))
    return [skeleton for skeleton in dict.fromkeys(found) if skeleton.pose and skeleton.pose.bones]


def takes_of(blender_rig: BlenderRig, as_baked: bool = True) -> list[Take]:
    """The own armature's clips and then the rig's, each by name. Keys that are only the scene's timeline are none.

    With `as_baked`, a clip that has a baked copy plays that.
    """
    found, blocks = members(blender_rig), _own_blocks(blender_rig)
    clips = all_clips(blender_rig, found)
    tracks = (track for member in found if (each := member.block.animation_data) for track in each.nla_tracks)
    is_in_strips = any(clip_strips(track) and not track.mute for track in tracks)
    if len(clips) == 1 and (is_in_strips or not clips[0].use_frame_range):
        clips = []
    skeletons = skeletons_of(blender_rig)
    copies = {source_of(copy): copy for skeleton in skeletons for copy in baked_clips(skeleton)}
    takes = [_take(action, _own_slots(action, blocks), True) for action in _own_actions(skeletons, {*copies} - {None})]
    for index, take in enumerate(takes):
        if as_baked and (copy := copies.get(take.action)):
            slots = {block: copy.slots.get(slot.identifier) for block, slot in take.slots.items()}
            takes[index] = replace(take, action=copy, slots={block: slot for block, slot in slots.items() if slot})
    for clip in map(Clip, sorted(clips, key=lambda action: action.name)):
        takes.append(_take(clip.action, {m.block: slot for m in found if (slot := clip.slot(m.label))}, False))
    return takes


@contextmanager
def playing(scene: Any, blender_rig: BlenderRig, take: Take, takes: Sequence[Take]) -> Iterator[None]:
    """Play one of `takes` as if it were picked in the Action Editor, with a simulation of its own.

    Afterwards the scene must be shown again, as by `keeping_frame`. That simulates anew, so once is enough for all.
    """
    check_keyable(blender_rig)
    settle(blender_rig)
    with ExitStack() as undo:
        undo.enter_context(holding_keys())
        rivals = [each for each in takes if each.is_own == take.is_own]
        blocks = [*dict.fromkeys(block for each in rivals for block in each.slots)]
        keyed = {*chain.from_iterable(each.channels for each in rivals)}
        for channel in keyed:
            if (value := read_channel(*channel)) is not None:
                undo.callback(write_channel, *channel, value)
        stale = keyed - take.channels
        for block in blocks:
            _play(undo, block, take.action if block in take.slots else None, take.slots.get(block))
        if take.is_own:
            _rest_own(undo, stale, blocks)
        else:
            _rest_handles(blender_rig, take, stale)
        _simulate_alone(undo, scene, blender_rig, take)
        yield


def _take(action: Any, slots: Slots, is_own: bool) -> Take:
    start, end = action.frame_range
    missing = loop_gap([slot_bag(action, slot).fcurves for slot in slots.values()], start, end)
    return Take(action, slots, start, max(end + (missing or 0), start + 1), missing is not None, is_own)


def _players(block: Any) -> list[Any]:
    animation = block.animation_data
    return [animation, *(strip for track in animation.nla_tracks for strip in track.strips)] if animation else []


def _own_actions(skeletons: Sequence[Any], replaced: set[Any]) -> list[Any]:
    """Those that the armatures play or have in strips, those that a bake has `replaced`, and idle ones that fit."""
    held: set[Any] = replaced | {player.action for skeleton in skeletons for player in _players(skeleton)}
    idle = (each for each in bpy.data.actions if each.users == each.use_fake_user and not each.asset_data)
    fitting: set[Any] = {action for action in idle if any(fitting_slot(action, skeleton) for skeleton in skeletons)}
    actions = (action for action in held | fitting if is_own(action) and BAKE not in action and not action.is_empty)
    return sorted(actions, key=lambda action: action.name)


def _own_blocks(blender_rig: BlenderRig) -> list[Any]:
    """All that a character's clip may key: its armatures, their parents and children, and those ones' shape keys."""
    objects = skeletons_of(blender_rig)
    for obj in objects:
        objects += [obj.parent] if obj.parent and obj.parent not in objects else []
    objects += [each for obj in skeletons_of(blender_rig) for each in obj.children_recursive]
    objects += blender_rig.scene_meshes
    keys = (obj.data.shape_keys for obj in objects if obj.type == "MESH" and obj.data.shape_keys)
    return [block for block in dict.fromkeys([*objects, *keys]) if block.is_editable or block.animation_data]


def _own_slots(action: Any, blocks: Sequence[Any]) -> Slots:
    slots: Slots = {}
    for block in blocks:
        players = _players(block)
        slot = next((player.action_slot for player in players if player.action == action), None)
        if not slot and getattr(block, "type", "") == "ARMATURE" and "fishbone_role" not in block:
            slot = fitting_slot(action, block)
        if slot := slot or (players and action.slots.get(players[0].last_slot_identifier)):
            slots[block] = slot if slot not in slots.values() else None
    return {block: slot for block, slot in slots.items() if slot}


def _play(undo: ExitStack, block: Any, action: Any, slot: Any) -> None:
    if not block.animation_data:
        undo.callback(block.animation_data_clear)
    animation = block.animation_data_create()
    if animation.use_tweak_mode:
        raise FishboneError(f"A strip of {block.name} is being tweaked; press Tab in the NLA editor first.")
    undo.callback(_assign, animation, animation.action, animation.action_slot, animation.last_slot_identifier)
    _assign(animation, action, slot, animation.last_slot_identifier)
    for name, value in ALONE.items():
        set_until(undo, animation, name, value)


def _assign(animation: Any, action: Any, slot: Any, last_slot: str) -> None:
    if (animation.action, animation.action_slot) != (action, slot):
        animation.action = action
        if action:
            animation.action_slot = slot
        if not slot:
            animation.last_slot_identifier = last_slot


def _rest_own(undo: ExitStack, stale: set[tuple[Any, str, int]], blocks: Sequence[Any]) -> None:
    """What only other clips key would keep the pose of one of those."""
    for block, path, index in stale:
        owner, _, name = path.rpartition(".")
        if path.startswith(("pose.bones[", "key_blocks[")) and read_channel(block, path, index) is not None:
            if name == "value":
                write_channel(block, path, index, 0.0)
            elif prop := not path.endswith("]") and block.path_resolve(owner).bl_rna.properties.get(name):
                default = prop.default_array[index] if getattr(prop, "is_array", False) else None
                if default is not None:
                    write_channel(block, path, index, default)
    for block in (each for each in blocks if getattr(each, "type", "") == "ARMATURE" and each.data.is_editable):
        set_until(undo, block.data, "pose_position", "POSE")


def _rest_handles(blender_rig: BlenderRig, take: Take, stale: set[tuple[Any, str, int]]) -> None:
    found = members(blender_rig)
    for channel in unkeyed_rests(blender_rig, Clip(take.action), found):
        write_channel(*channel)
    solvers = {member.block for member in found if member.kind == ARCS}
    for block, path, index in (channel for channel in stale if channel[0] in solvers):
        write_channel(block, path, index, 0.0)


def _simulate_alone(undo: ExitStack, scene: Any, blender_rig: BlenderRig, take: Take) -> None:
    undo.callback(setattr, scene, "frame_start", scene.frame_start)
    set_until(undo, scene, "frame_end", max(floor(take.frames(scene)[-1]) + 1, 0))
    if motion_cache(blender_rig):
        settings, start = motion_settings(blender_rig), floor(take.start)
        last = start + max(round(take.end - take.start), 2) - 1
        for name, value in {"start": start, "end": last, "loop": take.loops}.items():
            set_until(undo, settings, name, value)
