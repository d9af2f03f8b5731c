"""A clip is an action that holds a whole rig's keys, with a slot for each data-block of the rig that has some."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import bpy

from ..data.actions import bag_curve, slot_bag
from ..data.animation import CLIP, clip_strips, is_clip
from ..rig.handles import BlenderRig
from ..rig.joint_record import JOINTS, joints_of
from ..rig.limbs import rib_branches

MESH, ARCS = "mesh", "arcs"  # labels of the first mesh, and of the solver's
CLIP_OWNER = "clip_owner"  # in the rig's record, and in the notes of its clips
UNDERNEATH = "underneath"  # in a clip's notes, by label: what some channels held before it took them over
WHOLE_RIG = "Whole Rig"
BONE_PATH = re.compile(r'pose\.bones\["(.*?)"\]')


@dataclass(frozen=True)
class Member:
    """A data-block that can have a slot. Its `label` says which, so a clip also plays on a copy of the rig.

    kind: "mesh", "rib", "spine", "rib points", "spine points", "joints" or "arcs".
    name and group: its slot's and its channels'.
    """

    kind: str
    label: str
    block: Any
    name: str
    group: str

    @property
    def action(self) -> Any:
        """The one that plays above its strips, also while one of those is tweaked."""
        if not (animation := self.block.animation_data):
            return None
        return animation.action_tweak_storage if animation.use_tweak_mode else animation.action


def members(blender_rig: BlenderRig) -> list[Member]:
    """The meshes first. What was deleted is left out."""
    meshes = enumerate(filter(None, blender_rig.meshes))
    found = [Member(MESH, f"{MESH} {index}" if index else MESH, obj, obj.name, WHOLE_RIG) for index, obj in meshes]
    branches, seen = blender_rig.branch_names, Counter[str]()
    groups = [branches[branch] for branch in rib_branches(blender_rig)]
    for kind, handles, names, owners in (
        ("spine", blender_rig.branches, branches, branches),
        ("rib", blender_rig.ribs, blender_rig.rib_names, groups),
    ):
        for handle, name, group in zip(handles, names, owners, strict=False):
            seen[kind + name] += 1
            label = f"{seen[kind + name]} {name}"
            if handle and handle.type == "CURVE":
                found.append(Member(kind, f"{kind} {label}", handle, name, group))
                found.append(Member(f"{kind} points", f"{kind} points {label}", handle.data, f"{name} Points", group))
    if joints := joints_of(blender_rig):
        found.append(Member(JOINTS, JOINTS, joints, "Joints", "Joints"))
    if solver := blender_rig.record.get("solver"):
        found.append(Member(ARCS, ARCS, solver.data, "Arcs", WHOLE_RIG))
    return found


class Clip:
    """A view of a clip. `notes` are kept in the action, so they are copied and undone with it; `save` stores them."""

    def __init__(self, action: Any) -> None:
        self.action = action
        self.notes: dict[str, Any] = {"slots": {}} | json.loads(action.get(CLIP, "{}"))
        self._slots = {slot.handle: slot for slot in action.slots}

    @classmethod
    def adopt(cls, action: Any, blender_rig: BlenderRig) -> "Clip":
        """Make an action one of a rig's clips."""
        if CLIP_OWNER not in blender_rig.record:
            blender_rig.record[CLIP_OWNER] = uuid4().hex
        clip = cls(action)
        clip.notes[CLIP_OWNER] = blender_rig.record[CLIP_OWNER]
        clip.save()
        return clip

    def save(self) -> None:
        if self.action.is_editable:
            self.action[CLIP] = json.dumps(self.notes)

    def slot(self, label: str) -> Any:
        return self._slots.get(self.notes["slots"].get(label))

    def curves(self, label: str) -> list[Any]:
        slot = self.slot(label)
        return list(slot_bag(self.action, slot).fcurves) if slot else []

    def bag(self, member: Member) -> Any:
        """What holds a member's F-curves, in a new slot if it has none."""
        if not self.slot(member.label):
            self.give(member, self.action.slots.new(member.block.id_type, member.name))
        return slot_bag(self.action, self.slot(member.label))

    def curve(self, member: Member, path: str, index: int) -> Any:
        group = bpy.utils.unescape_identifier(bone[1]) if (bone := BONE_PATH.match(path)) else member.group
        return bag_curve(self.bag(member), path, index, group)

    def give(self, member: Member, slot: Any) -> None:
        """Let a slot of the action be a member's."""
        self._slots[slot.handle], self.notes["slots"][member.label] = slot, slot.handle
        if member.kind != MESH and slot.name_display != member.name:
            slot.name_display = member.name
        self.save()

    def drop(self, label: str) -> None:
        """Delete a member's slot, with its keys."""
        if slot := self._slots.pop(self.notes["slots"].pop(label, None), None):
            self.action.slots.remove(slot)
        self.save()


def played_clips(found: list[Member]) -> list[Any]:
    """The actions that some members play as clips, directly or in strips."""
    animations = [animation for member in found if (animation := member.block.animation_data)]
    actions = [member.action for member in found]
    actions += [strip.action for each in animations for track in each.nla_tracks for strip in clip_strips(track)]
    return [action for action in dict.fromkeys(actions) if is_clip(action)]


def all_clips(blender_rig: BlenderRig, found: list[Member]) -> list[Any]:
    """Those that a rig plays, and those that were made for it and that nothing plays."""
    owner = blender_rig.record.get(CLIP_OWNER, "")
    idle = (action for action in bpy.data.actions if is_clip(action) and action.users == action.use_fake_user)
    own = (action for action in idle if Clip(action).notes.get(CLIP_OWNER) == owner)
    return list(dict.fromkeys([*played_clips(found), *own]))


def tweaked(found: list[Member]) -> Any:
    """The animation data of the member on which a clip's strip is being tweaked, if there is one."""
    animations = (member.block.animation_data for member in found)
    return next((each for each in animations if each and each.use_tweak_mode and is_clip(each.action)), None)


def active_clip(found: list[Member]) -> Any:
    """The action that takes new keys, if the rig has one."""
    if tweak := tweaked(found):
        return tweak.action
    return next((member.action for member in found if is_clip(member.action)), None)


def clip_time(found: list[Member], frame: float) -> float:
    """The frame of the active clip that plays on a frame of the scene."""
    return tweak.nla_tweak_strip_time_to_scene(frame, invert=True) if (tweak := tweaked(found)) else frame
