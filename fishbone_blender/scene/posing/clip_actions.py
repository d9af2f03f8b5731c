"""Turns a clip of the core into an ordinary action, which the rig then plays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ...core import Array, FishboneError, Poser, PoseState, apply_edits, length, rest_state
from ..data.actions import digest, keys_digest, read_channel
from ..data.key_fitting import needed_samples, slopes_of, write_keys
from ..rig.handles import BlenderRig
from ..rig.joint_plan import JointPlan, plan_joints
from ..rig.joint_record import BLEND, JOINTS, ROOT, joints_of
from ..rig.layout import Layout, layout_of
from ..rig.storage import rest_controls
from .channels import PATHS, Address, handle_rows, numbers
from .clips import MESH, UNDERNEATH, Clip, Member, active_clip, all_clips, members, tweaked
from .joint_channels import TURNS, ZERO
from .joint_pose import checked_bones, reset_bones
from .joint_tracks import bone_bases, rotation_values
from .key_pose import members_of
from .pose import changed_rows, use_euler
from .settling import changing_keys, settle

# How far the curves may stray between keys.
SHIFT_TOLERANCE = 0.002  # of the shortest leg
TURN_TOLERANCE = 0.005  # radians
SLIDER_TOLERANCE = 0.001
SLACK = 5.0  # times that for a pole, and for a foot that is high in the air
FOLDED = 1.5  # radians
STEP = 49  # poses among which a foot is on the ground at least once
AT_REST = 0.1  # of its tolerance, within which a channel needs no keys
LEGLESS = 0.3  # of the size, in place of a leg
MADE = "made"  # in a clip's notes: its name, and a digest of its keys as they were made


@dataclass(frozen=True)
class Timing:
    """The first pose is on frame `start`. A clip that `loops` comes back to it after its last."""

    start: int
    poses_per_frame: int = 1
    loops: bool = False


@dataclass(frozen=True, eq=False)
class _Track:
    """Channels that share their keys' frames: `values` (S, C), and `tolerances` (S, 1)."""

    addresses: list[Address]
    values: Array
    tolerances: Array


def check_keyable(blender_rig: BlenderRig) -> None:
    if tweaked(members(blender_rig)):
        raise FishboneError("A strip of this rig is being tweaked; press Tab in the NLA editor first.")


def play_as_action(blender_rig: BlenderRig, poser: Poser, poses: Sequence[Any], name: str, timing: Timing) -> Any:
    """Key a list of edit lists on a rig with joints, and return the action. Legs that reach are keyed in IK.

    Earlier actions stay in the file, except one of this name that was made here and that nobody has changed or used.
    """
    layout, states = layout_of(rest_controls(blender_rig)), [apply_edits(poser, edits) for edits in poses]
    states += states[:1] * timing.loops
    bones = checked_bones(joints_of(blender_rig))
    tracks = list(_bone_tracks(plan_joints(layout), layout, bones, poser, states))
    settle(blender_rig)
    found = members(blender_rig)
    joints = next(member for member in found if member.kind == JOINTS)
    outdated = [action for action in all_clips(blender_rig, found) if _is_as_made(Clip(action), name, found)]
    clip = Clip.adopt(bpy.data.actions.new(name), blender_rig)
    for track in tracks:
        _key(clip, joints, track, timing)
    _switch_to(blender_rig, clip, found, [bone for tag, bone in bones.items() if tag != ROOT])
    action = clip.action
    if changed := _changed_members(blender_rig, layout, found, states):
        with changing_keys(blender_rig, keeps_pose=False):
            _key_sliders(blender_rig, layout, Clip(action), changed, states, timing)
    bpy.data.batch_remove([each for each in outdated if each.users == each.use_fake_user])
    action.name, action.use_fake_user, action.use_frame_range, action.use_cyclic = name, True, True, timing.loops
    action.frame_range = timing.start, timing.start + max((len(states) - 1) / timing.poses_per_frame, 1)
    clip = Clip(action)
    clip.notes[MADE] = [name, _digest(clip, found)]
    clip.save()
    bpy.context.view_layer.update()
    return action


def playing_action(blender_rig: BlenderRig) -> Any:
    found = members(blender_rig)
    return active_clip(found) or found[0].action


def _switch_to(blender_rig: BlenderRig, clip: Clip, found: list[Member], bones: list[Any]) -> None:
    """As choosing it in the Action Editor does."""
    reset_bones(bones)
    for member in (member for member in found if member.kind in (MESH, JOINTS) and member.block.is_editable):
        if member.kind == JOINTS or member.label == MESH:
            if member.action and member.action.is_editable:
                member.action.use_fake_user = True
            clip.bag(member)
            animation = member.block.animation_data_create()
            animation.action, animation.action_slot = clip.action, clip.slot(member.label)
            animation.action_blend_type, animation.action_influence = "REPLACE", 1.0
    settle(blender_rig, keeps_pose=False)


def _digest(clip: Clip, found: list[Member]) -> str:
    return digest([keys_digest(curves, shapes=True) for member in found if (curves := clip.curves(member.label))])


def _is_as_made(clip: Clip, name: str, found: list[Member]) -> bool:
    made, is_renamed = clip.notes.get(MADE, [""]), not clip.action.name.startswith(name)
    return made[0] == name and not is_renamed and clip.action.is_editable and made[1] == _digest(clip, found)


def _bone_tracks(
    plan: JointPlan, layout: Layout, bones: dict[str, Any], poser: Poser, states: list[PoseState]
) -> Iterator[_Track]:
    reaching = {branch for state in states for branch in state.joints.reaches}
    legs = [limb for limb in plan.limbs if limb.role == "leg"]
    in_ik = [limb for limb in legs if plan.bones[limb.joints[0]].branch in reaching]
    spans = [length(np.diff([plan.bones[tag].head for tag in limb.joints], axis=0)).sum() for limb in legs]
    near = SHIFT_TOLERANCE * min([*spans, LEGLESS * layout.size])
    slacks = {limb.pole: np.full(len(states), SLACK) for limb in in_ik}
    all_bases, folds = bone_bases(plan, poser, states, in_ik)
    for limb, fold in zip(in_ik, folds, strict=True):
        branch = plan.bones[limb.joints[0]].branch
        if all(branch in state.joints.reaches for state in states):
            heights = np.array([state.joints.reaches[branch] for state in states]) @ plan.space[:3, 2]
            # Over the lowest nearby, since a path may climb.
            lifts = heights - maximum_filter1d(minimum_filter1d(heights, STEP), STEP)
            # A knee that is nearly straight moves far more than its foot.
            slacks[limb.target] = 1 + np.minimum(lifts / (SLACK * near), SLACK - 1) * np.minimum(fold / FOLDED, 1) ** 2
    for tag, bases in all_bases.items():
        bone, slack = bones[tag], slacks.get(tag, np.ones(len(states)))[:, None]
        turn, at_rest = TURNS.get(bone.rotation_mode, ("rotation_euler", ZERO))
        angle = TURN_TOLERANCE / (2 if turn == "rotation_quaternion" else 1)
        for name, values, rest, tolerance in (
            ("location", bases[:, :3, 3], ZERO, near),
            (turn, rotation_values(bone, bases), at_rest, angle),
        ):
            if np.abs(values - rest).max() > AT_REST * tolerance:
                yield _Track(
                    [(bone.path_from_id(name), index) for index in range(len(rest))], values, tolerance * slack
                )
    for limb in plan.limbs:
        address = f'{bones[limb.target].path_from_id()}["{BLEND}"]', 0
        yield _Track([address], np.full((len(states), 1), float(limb in in_ik)), np.ones((len(states), 1)))


def _changed_members(
    blender_rig: BlenderRig, layout: Layout, found: list[Member], states: list[PoseState]
) -> list[Member]:
    rest, masks = rest_state(layout.rig, layout.chains), dict[str, Array]()
    for name, mask in (each for state in states for each in changed_rows(rest, state).items()):
        masks[name] = mask | masks.get(name, False)
    return members_of(found, handle_rows(blender_rig), layout, masks)


def _key_sliders(
    blender_rig: BlenderRig, layout: Layout, clip: Clip, found: list[Member], states: list[PoseState], timing: Timing
) -> None:
    """A rib's scale multiplies the one that it has, so a thickened chest breathes as it is."""
    rows, rest = handle_rows(blender_rig), rest_state(layout.rig, layout.chains)
    for member in (member for member in found if member.block.is_editable):
        poses = [numbers(blender_rig, layout, state, member.kind, rows[member.block]) for state in (rest, *states)]
        addresses, values = list(poses[0]), np.array([[number.value for number in each.values()] for each in poses])
        moved = np.flatnonzero(np.abs(values - values[0]).max(axis=0) > SLIDER_TOLERANCE)
        addresses = [addresses[index] for index in moved]
        if any(path == PATHS["rotation"] for path, _ in addresses):
            use_euler(member.block)
        own = {at: read_channel(member.block, *at) for at in addresses if at[0] == PATHS["scale"]}
        clip.notes.setdefault(UNDERNEATH, {})[member.label] = [[*at, value] for at, value in own.items()]
        if addresses:
            values = values[1:, moved] * [own.get(at, 1.0) for at in addresses]
            _key(clip, member, _Track(addresses, values, np.full((len(states), 1), SLIDER_TOLERANCE)), timing)
    clip.save()


def _key(clip: Clip, member: Member, track: _Track, timing: Timing) -> None:
    slopes = slopes_of(track.values, timing.loops)
    needed = needed_samples(track.values, slopes, track.tolerances, timing.poses_per_frame)
    for address, values, slope in zip(track.addresses, track.values.T, slopes.T, strict=True):
        own = needed if np.ptp(values) > AT_REST * track.tolerances.min() else np.unique(needed[[0, -1]])
        rates = slope[own] * timing.poses_per_frame * (own is needed)
        curve = clip.curve(member, *address)
        write_keys(curve, timing.start + own / timing.poses_per_frame, values[own], rates)
        if timing.loops:
            curve.modifiers.new("CYCLES")
