"""Keys a whole pose, or what an edit changed. Between two poses the rig passes through the core's `state_between`.

Every keyed handle is evaluated on each frame, so channels that stay at rest get no keys.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any

import bpy
import numpy as np

from ...core import SLIDERS, Array, PoseState, rest_state
from ..data.actions import SAME_FRAME, key_at
from ..data.animation import action_curves, ensure_curve, is_clip, keyed_curves, set_key
from ..rig.handles import BlenderRig
from ..rig.joint_record import JOINTS, control_bones
from ..rig.layout import Layout, layout_of
from .channels import PATHS, Address, Number, handle_rows, numbers
from .clips import MESH, Clip, Member, active_clip, clip_time
from .gathering import writable_clip
from .joint_channels import bone_channels
from .pose import changed_rows, editing_pose, use_euler
from .settling import changing_keys

# Keyed on the first branch at every pose, a pose at rest too. It changes nothing, since handles are never rendered,
# and unlike a stored list of frames it follows when the user moves or deletes keys.
MARK = "pass_index"
# The path of each slider that only says where or how another acts, with that one's path and rest value.
MODIFIER_PATHS = {
    PATHS[name]: (PATHS[slider.modifies], SLIDERS[slider.modifies].default)
    for name, slider in SLIDERS.items()
    if slider.modifies
}
PLACES = "keyed_places"  # in the rig's record: each mesh's transform when a pose was last keyed
TURNS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
Keys = dict[Address, tuple[float, float]]  # each channel's value, and what the other poses get if it is new


def pose_frames(blender_rig: BlenderRig) -> list[float]:
    """The frames at which a pose was keyed."""
    first = blender_rig.branches[0]
    curve = action_curves(first).get((MARK, 0)) if first else None
    return [key.co.x for key in curve.keyframe_points] if curve else []


def key_pose(blender_rig: BlenderRig, frame: float) -> int:
    """Key each channel that is posed or already animated, and count them. The other poses stay as they were."""
    with editing_pose(blender_rig) as (poser, state), changing_keys(blender_rig) as found:
        layout, rows = layout_of(poser.rig), handle_rows(blender_rig)
        rest, keyer, count = rest_state(layout.rig, layout.chains), Keyer(blender_rig, found, frame), 0
        posed = members_of(found, rows, layout, changed_rows(rest, state))
        for member in (member for member in found if member.block in rows):
            animated = _animated(member.block)
            if member not in posed and not animated:
                continue
            now, before = (
                numbers(blender_rig, layout, each, member.kind, rows[member.block]) for each in (state, rest)
            )
            wanted = _with_whole_chain(now, {at for at in now if at in animated or now[at] != before[at]})
            paths = {path for path, _ in wanted}
            needed = (at for at in wanted if at in animated or MODIFIER_PATHS.get(at[0], at)[0] in paths)
            count += keyer.key(member, {at: (now[at].value, before[at].value) for at in needed}, animated)
        for member in (member for member in found if member.kind == MESH):
            count += keyer.key(member, _moves(blender_rig, member), _animated(member.block))
        for member in (member for member in found if member.kind == JOINTS):  # all, for Blender's own Auto Keying
            animated, bones = _animated(member.block), control_bones(member.block)
            keyed = {at: values for at, values in bone_channels(bones, locked_too=True).items() if at in animated}
            count += keyer.key(member, bone_channels(bones) | keyed, animated)
        keyer.mark()
    return count


def auto_key(
    blender_rig: BlenderRig,
    layout: Layout,
    poses: tuple[PoseState, PoseState],
    edited: Mapping[str, Array],
    frame: float,
    animated: Mapping[int, Collection[Address]],
) -> int:
    """Key an edit from one pose to another as the options of Auto Keying allow, and count the channels.

    edited: for some sliders, a mask of their rows. animated: by session_uid, the channels with keys before the edit.
    Only Insert Available is not heeded: a pose leaves out the channels at rest, so a first edit would be lost.
    """
    preferences, settings = bpy.context.preferences.edit, bpy.context.scene.tool_settings
    rows, count = handle_rows(blender_rig), 0
    with changing_keys(blender_rig) as found:
        keyer = Keyer(blender_rig, found, frame)
        for member in members_of(found, rows, layout, edited):
            before, now = (numbers(blender_rig, layout, each, member.kind, rows[member.block]) for each in poses)
            wanted = {at for at, each in now.items() if each.slider in edited and edited[each.slider][each.row]}
            if preferences.use_auto_keyframe_insert_needed:
                wanted = {at for at in wanted if now[at] != before[at]}
            wanted, known = _with_whole_chain(now, wanted), animated.get(member.block.session_uid, ())
            if settings.auto_keying_mode == "REPLACE_KEYS" and not keyer.is_on_a_pose:
                wanted = {at for at in wanted if keyer.has_key(member, at)}
            count += keyer.key(member, {at: (now[at].value, before[at].value) for at in wanted}, known)
        if count and settings.auto_keying_mode != "REPLACE_KEYS":
            keyer.mark()
    return count


def animated_channels(handles: Iterable[Any]) -> dict[int, set[Address]]:
    """By session_uid, the channels with keys of some handles and their curves."""
    blocks = (block for handle in filter(None, handles) for block in (handle, handle.data))
    return {block.session_uid: _animated(block) for block in blocks if block}


class Keyer:
    """Sets keys on one frame of the scene. The rig's clip is started when the first is set."""

    def __init__(self, blender_rig: BlenderRig, found: list[Member], frame: float) -> None:
        self._rig, self._found, self._frame = blender_rig, found, clip_time(found, frame)
        self._first = next(member for member in found if member.kind == "spine")
        self._clip = Clip(action) if (action := active_clip(found)) else None
        self._is_writable = False
        marks = self._curves(self._first).get((MARK, 0))
        self.poses: list[float] = [key.co.x for key in marks.keyframe_points] if marks else []
        self.is_on_a_pose = any(abs(pose - self._frame) < SAME_FRAME for pose in self.poses)

    def has_key(self, member: Member, address: Address) -> bool:
        curve = self._curves(member).get(address)
        return bool(curve and key_at(curve, self._frame))

    def key(self, member: Member, keys: Keys, animated: Collection[Address]) -> int:
        """What is driven, locked or linked is left out."""
        animation, present = member.block.animation_data, self._curves(member)
        fixed = {(curve.data_path, curve.array_index) for curve in animation.drivers} if animation else set()
        fixed |= {at for at, curve in present.items() if curve.lock or curve.sampled_points}
        if not (wanted := sorted(keys.keys() - fixed)) or not member.block.is_editable:
            return 0
        if member.kind == "rib" and any(path == PATHS["rotation"] for path, _ in wanted):
            use_euler(member.block)
        for address in wanted:
            curve, (value, before) = self._curve(member, address), keys[address]
            for other in () if address in animated else self.poses:
                set_key(curve, other, before)
            set_key(curve, self._frame, value, bpy.context.scene.tool_settings.keyframe_type)
        _hold_idle_modifiers(self._curves(member), {path for path, _ in wanted}, [*self.poses, self._frame])
        return len(wanted)

    def mark(self) -> None:
        if self._first.block.is_editable:
            set_key(self._curve(self._first, (MARK, 0)), self._frame, 0)
        meshes = (member for member in self._found if member.kind == MESH)
        places = self._rig.record.get(PLACES, {})
        self._rig.record[PLACES] = {
            member.label: places[member.label] if member.label in places and self.poses else _place(member.block)
            for member in meshes
        }

    def _curves(self, member: Member) -> dict[Address, Any]:
        if not self._clip or (member.action and not is_clip(member.action)):
            return action_curves(member.block)
        return {(curve.data_path, curve.array_index): curve for curve in self._clip.curves(member.label)}

    def _curve(self, member: Member, address: Address) -> Any:
        if not self._clip or not self._is_writable:
            self._clip, self._is_writable = writable_clip(self._rig, self._found), True
        if member.action and not is_clip(member.action):
            return ensure_curve(member.block, *address)
        return self._clip.curve(member, *address)


def _animated(block: Any) -> set[Address]:
    return {(c.data_path, c.array_index) for c in keyed_curves(block) if c.keyframe_points}


def members_of(found: list[Member], rows: dict[Any, int], layout: Layout, masks: Mapping[str, Array]) -> list[Member]:
    """Those that hold the masked rows of some sliders."""
    wanted = set()
    for name, mask in masks.items():
        slider, own = SLIDERS[name], np.flatnonzero(mask)
        kind = ("rib" if slider.owner == "rib" else "spine") + " points" * (slider.held_as == "curve")
        wanted |= {(kind, row) for row in (layout.chains.branch[own] if slider.owner == "node" else own).tolist()}
    return [member for member in found if (member.kind, rows.get(member.block)) in wanted]


def _with_whole_chain(now: dict[Address, Number], wanted: set[Address]) -> set[Address]:
    """On its arc a point leaves rest along axes on which it neither starts nor ends, so all are keyed."""
    chain = {at for at, number in now.items() if SLIDERS[number.slider].blend == "arc"}
    return wanted | chain if wanted & chain else wanted


def _place(obj: Any) -> dict[str, list[float]]:
    return {
        path: list(getattr(obj, path)) for path in ("location", TURNS.get(obj.rotation_mode, "rotation_euler"), "scale")
    }


def _moves(blender_rig: BlenderRig, mesh: Member) -> Keys:
    """An object's transform where it is animated, or has changed since the first pose. Otherwise it stays free."""
    now, animated = _place(mesh.block), _animated(mesh.block)
    stored = blender_rig.record.get(PLACES, {}).get(mesh.label, {}) if pose_frames(blender_rig) else {}
    before = {path: list(stored.get(path, values)) for path, values in now.items()}
    return {
        (path, index): (value, before[path][index])
        for path, values in now.items()
        for index, value in enumerate(values)
        if (path, index) in animated or values != before[path]
    }


def _hold_idle_modifiers(curves: dict[Address, Any], keyed: set[str], frames: list[float]) -> None:
    """A bend grows from rest, and fades to it, in its own direction: it does not spiral in from another."""
    for path, (main, rest) in MODIFIER_PATHS.items():
        if main not in keyed or not (curve := curves.get((path, 0))):
            continue
        mains = [curves[main, index] for index in range(3) if (main, index) in curves]
        for key, following in pairwise(key for key in curve.keyframe_points if key.co.x in frames):
            starts, ends = (any(each.evaluate(end.co.x) != rest for each in mains) for end in (key, following))
            if ends and not starts:
                key.co.y = following.co.y
            if starts and not ends:
                key.interpolation = "CONSTANT"
            elif key.interpolation == "CONSTANT" and (like := key_at(mains[0], key.co.x)):
                key.interpolation = like.interpolation
        curve.update()
