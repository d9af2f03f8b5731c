"""Baked copies of a character's actions, which play in place of the user's until the bake is cleared.

Each also keys the weights of the baked shape keys, on the armature. So picking a clip there is all that it takes.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from uuid import uuid4

import bpy
import numpy as np

from ...core import Array
from ..data.actions import bag_curve, read_channel, slot_bag, write_channel
from ..data.animation import players_of
from ..data.steps import Steps
from ..motion.settings import show_simulation
from ..rig.bake_record import BAKE, baked_clips, baked_skeleton, source_of
from ..rig.handles import BlenderRig
from .own_motion import ClipMotion, OwnMotion
from .own_poses import channel_values, rotation_path

WEIGHTS = "fishbone_baked_shapes"  # on the armature: the values of all its meshes' baked shape keys
WEIGHTS_PATH, WEIGHTS_GROUP = f'["{WEIGHTS}"]', "Baked Shapes"


def keyed_bones(motion: OwnMotion) -> set[str]:
    """Every copy keys all that any has changed, or a bone would keep the pose of the clip before."""
    return set().union(*(clip.changed for clip in motion.clips))


def add_copies(motion: OwnMotion, weights: Array, copies: list[Any]) -> Steps[None]:
    """Make an action for each clip, with the shape keys' weights (F, S). `copies` grows, also if this fails."""
    skeleton, names = motion.skeleton, sorted(keyed_bones(motion))
    ends = np.cumsum([len(clip.bases) for clip in motion.clips])[:-1]
    for clip, own in zip(motion.clips, np.split(weights, ends), strict=True):
        copies.append(copy := clip.action.copy() if clip.action else bpy.data.actions.new("Fishbone Bake"))
        if clip.slot:
            span = tuple(clip.action.frame_range)
            copy.use_frame_range, copy.frame_range = True, span
        bag = slot_bag(copy, slot := _same_slot(copy, clip.slot) or copy.slots.new("OBJECT", skeleton.name))
        copy[BAKE] = {"slot": slot.handle}
        for name in names:
            yield len(copies) / len(motion.clips)
            _key_bone(bag, skeleton.pose.bones[name], clip)
        for index, values in enumerate(_closed(clip, own).T):
            clip.timing.fill(_new_curve(bag, WEIGHTS_PATH, index, WEIGHTS_GROUP), values)


def play_copies(blender_rig: BlenderRig, motion: OwnMotion, copies: Sequence[Any], shapes: int) -> None:
    """Put the copies in place of the user's actions, and note on the armature what clearing the bake needs."""
    skeleton, token = motion.skeleton, uuid4().hex
    pose = [[*channel, read_channel(skeleton, *channel)] for channel in _pose_channels(skeleton, keyed_bones(motion))]
    skeleton[BAKE] = {"token": token, "pose": json.dumps(pose), "was_animated": bool(skeleton.animation_data)}
    if shapes:
        skeleton[WEIGHTS] = [0.0] * shapes
    for clip, copy in zip(motion.clips, copies, strict=True):
        copy.asset_clear()
        copy.name, copy.use_fake_user = f"{(clip.action or skeleton).name} Baked", True
        copy[BAKE].update({"token": token, "plays": copy == copies[0]})
        if clip.action:
            copy[BAKE].update({"source": clip.action, "was_kept": clip.action.use_fake_user})
            if clip.action.is_editable:
                clip.action.use_fake_user = True  # it must outlast its copy
    animation = skeleton.animation_data_create()
    skeleton[BAKE]["last_slot"] = animation.last_slot_identifier
    _swap(skeleton, {clip.action: copy for clip, copy in zip(motion.clips, copies, strict=True) if clip.action})
    animation.action = copies[0]
    animation.action_slot = next(slot for slot in copies[0].slots if slot.handle == copies[0][BAKE]["slot"])
    show_simulation(blender_rig, False)  # the handles ride on bones that now have it in them


def drive_keys(obj: Any, names: Sequence[str], skeleton: Any, first: int) -> None:
    """Let some of a mesh's shape keys take their values from the armature's, counting from `first`."""
    for index, name in enumerate(names, first):
        curve = obj.data.shape_keys.key_blocks[name].driver_add("value")
        curve.keyframe_points.clear()
        curve.driver.type = "SUM"
        target = curve.driver.variables.new().targets[0]
        target.id, target.data_path = skeleton, f"{WEIGHTS_PATH}[{index}]"


def remove_copies(blender_rig: BlenderRig, skeleton: Any, keeps_clip: bool) -> None:
    """Give an armature back its actions and pose. A copy that a duplicate of it still plays stays, for that one.

    It plays what it did before the bake, or if it `keeps_clip`, the source of the copy that it plays now.
    """
    show_simulation(blender_rig, True)
    if BAKE not in skeleton:
        return
    copies, note, animation = baked_clips(skeleton), skeleton[BAKE], skeleton.animation_data
    if animation and animation.use_tweak_mode:
        animation.use_tweak_mode = False
    if animation and animation.action in copies and not keeps_clip:
        _assign(animation, next((copy for copy in copies if copy[BAKE]["plays"]), animation.action))
    users: set[Any] = {user for each in bpy.data.user_map(subset=copies).values() for user in each} if copies else set()
    for block in (each for each in users if each == skeleton or BAKE not in each):
        _swap(block, {copy: source_of(copy) for copy in copies})
    _restore_pose(skeleton)
    if animation and not animation.action:
        animation.last_slot_identifier = note["last_slot"]
        if not (note["was_animated"] or animation.nla_tracks or animation.drivers):
            skeleton.animation_data_clear()
    for copy in copies:
        if (source := source_of(copy)) and source.is_editable:
            source.use_fake_user = bool(copy[BAKE]["was_kept"])
    bpy.data.batch_remove([copy for copy in copies if copy.users == copy.use_fake_user])
    del skeleton[BAKE]
    skeleton.pop(WEIGHTS, None)


@contextmanager
def unbaked_clips(blender_rig: BlenderRig) -> Iterator[None]:
    """The user's actions play meanwhile, where a bake has put its copies."""
    with ExitStack() as undo:
        skeleton = next(filter(None, map(baked_skeleton, blender_rig.meshes)), None)
        if skeleton and BAKE in skeleton:
            copies = baked_clips(skeleton)
            for player in (each for each in players_of(skeleton) if each.action in copies):
                undo.callback(_assign, player, player.action, player.action_slot)
                _assign(player, source_of(player.action))
            _restore_pose(skeleton)
            undo.callback(show_simulation, blender_rig, False)
            show_simulation(blender_rig, True)
        yield


def _closed(clip: ClipMotion, samples: Array) -> Array:
    return np.concatenate([samples, samples[:1]]) if clip.closes else samples


def _key_bone(bag: Any, bone: Any, clip: ClipMotion) -> None:
    path, start = bone.path_from_id(turn := rotation_path(bone)), clip.timing.times[0]
    curves = ((bag.fcurves.find(path, index=axis), value) for axis, value in enumerate(getattr(bone, turn)))
    near = np.array([curve.evaluate(start) if curve else value for curve, value in curves])
    bases = _closed(clip, clip.bases[:, bone.id_data.pose.bones.find(bone.name)])
    for name, columns in channel_values(bone, bases, near).items():
        for axis, values in enumerate(columns.T):
            clip.timing.fill(_new_curve(bag, bone.path_from_id(name), axis, bone.name), values)


def _new_curve(bag: Any, path: str, index: int, group: str) -> Any:
    if present := bag.fcurves.find(path, index=index):
        bag.fcurves.remove(present)
    curve = bag_curve(bag, path, index, group)
    curve.group.mute = False
    return curve


def _pose_channels(skeleton: Any, names: set[str]) -> Iterator[tuple[str, int]]:
    for bone in map(skeleton.pose.bones.get, sorted(names)):
        for name in ("location", rotation_path(bone), "scale"):
            yield from ((bone.path_from_id(name), axis) for axis in range(len(getattr(bone, name))))


def _restore_pose(skeleton: Any) -> None:
    """Where the user's actions have no keys, the copies' have left their values."""
    for channel in json.loads(skeleton[BAKE]["pose"]):
        write_channel(skeleton, *channel)


def _swap(block: Any, successors: dict[Any, Any]) -> None:
    for player in (each for each in players_of(block) if each.action in successors):
        _assign(player, successors[player.action])


def _assign(player: Any, action: Any, slot: Any = None) -> None:
    """A copy's slots have the handles of its source's."""
    slot = slot or (action and _same_slot(action, player.action_slot))
    player.action = action
    if action:
        player.action_slot = slot


def _same_slot(action: Any, slot: Any) -> Any:
    return next((each for each in action.slots if slot and each.handle == slot.handle), None)
