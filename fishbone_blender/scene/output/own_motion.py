"""What a rig does to a character in each of its clips, as poses of its own bones, and offsets for what they miss."""

from dataclasses import dataclass, replace
from math import ceil, floor
from typing import Any

import numpy as np

from ...core import Array, Skin, fitted_motions, length, move, offsets_before_skin, skinned
from ..data.actions import slot_bag
from ..data.bone_props import holding_bone
from ..data.clock import frame_at, keeping_frame, time_of
from ..data.meshes import vertex_starts
from ..data.steps import Steps, between
from ..rig.handles import BlenderRig
from ..rig.skeletons import own_skeletons
from .bake_loops import loop_trial
from .bake_motion import live_view
from .bake_timing import Timing
from .memory import has_room
from .own_limits import held_bones
from .own_poses import playable_poses
from .sampling import Samples, sample
from .skins import own_skin
from .takes import Take, playing, takes_of

NOTICEABLE = 1e-3  # of the character's size


@dataclass(frozen=True)
class ClipMotion:
    """A clip's samples, on the times of its keys: the bones' own matrices (F, B, 4, 4), and which have `changed`.

    What plays in the scene may have no `action`. If it `closes`, its last time has the first sample again.
    `wanting` are the held bones whose vertices the rig moves.
    """

    action: Any
    slot: Any
    timing: Timing
    closes: bool
    bases: Array
    changed: set[str]
    wanting: set[str]


@dataclass(frozen=True)
class OwnMotion:
    """The first clip is what plays in the scene. Each mesh's `offsets` (F, N, 3) are those of all clips in a row.

    `left_out` names the clips for which there was no room.
    """

    skeleton: Any
    clips: list[ClipMotion]
    offsets: list[Array]
    left_out: list[str]


def record_own_motion(
    context: Any, blender_rig: BlenderRig, skeleton: Any, frames: range, all_clips: bool
) -> Steps[OwnMotion]:
    """What plays is recorded as the scene shows it, on `frames` and through its whole action; each other clip alone."""
    scene, played = context.scene, skeleton.animation_data
    action, slot = (played.action, played.action_slot) if played else (None, None)
    takes = takes_of(blender_rig, as_baked=False)
    others = [take for take in takes if all_clips and take.is_own and take.action != action and skeleton in take.slots]
    vertices = int(vertex_starts(blender_rig.meshes)[-1])
    if slot:
        start, end = frame_at(scene, np.array(action.frame_range))
        whole = range(min(frames.start, floor(start)), max(frames.stop, ceil(end) + 1))
        frames = whole if has_room(len(whole), vertices) else frames
    trial = loop_trial(scene, blender_rig, np.array(frames), [skeleton])
    ends = np.cumsum([len(trial.frames), *(len(take.frames(scene)) for take in others)])
    fitting = sum(has_room(int(end), vertices) for end in ends[1:])
    others, left_out = others[:fitting], [take.name for take in others[fitting:]]
    shares, held = (ends / ends[fitting]).tolist(), held_bones(skeleton, blender_rig.meshes)

    samples = yield from between(0, shares[0], _sample(context, blender_rig, skeleton, trial.frames))
    skin = own_skin(context, [skeleton], _in_place(samples, skeleton), [np.eye(4)], every_weight=True)
    shot = _Shot(skeleton, skin, samples)
    rows, timing = trial.verdict(scene, shot.gap)
    poses, offsets = yield from shot.fitted(np.arange(len(trial.frames))[rows], held)
    clips, parts = [ClipMotion(action, slot, timing, bool(timing.period), *poses)], [offsets]
    for take, begun, done in zip(others, shares, shares[1:], strict=False):
        own = take.frames(scene)
        with keeping_frame(scene), playing(scene, blender_rig, take, takes):
            samples = yield from between(begun, done, _sample(context, blender_rig, skeleton, own))
        poses, offsets = yield from _Shot(skeleton, skin, samples).fitted(np.arange(len(own) - take.loops), held)
        timing = Timing(time_of(scene, own), _repeats(take, skeleton))
        clips.append(ClipMotion(take.action, take.slots[skeleton], timing, take.loops, *poses))
        parts.append(offsets)
    return OwnMotion(skeleton, clips, [np.concatenate(each) for each in zip(*parts, strict=True)], left_out)


class _Shot:
    """One clip's samples in the armature's space, with the vertices of all meshes in a row."""

    def __init__(self, skeleton: Any, skin: Skin, samples: Samples) -> None:
        self._skeleton, self._meshes, self._lifted = skeleton, samples.meshes[::2], samples.meshes[1::2]
        channels = np.nan_to_num(samples.channels[skeleton])
        still = np.broadcast_to(np.eye(4), (len(channels), len(skin.names) - channels.shape[1], 4, 4))
        self._skin, self._places = replace(skin, motions=np.concatenate([channels, still], axis=1)), []
        for obj in (mesh.view.obj for mesh in self._meshes):
            place = np.linalg.pinv(samples.worlds[skeleton]) @ samples.worlds[obj]
            if not own_skeletons(obj) and (held := holding_bone(obj)) and held[0] == skeleton:
                place = np.linalg.pinv(channels[:, skeleton.pose.bones.find(held[1])]) @ place
            self._places.append(place)
        self._size = float(length(np.ptp(self._placed([mesh.mixes for mesh in self._meshes], 0), axis=0))) or 1.0

    def gap(self, first: int, second: int) -> float:
        return float(length(self._target(first) - self._target(second)).max()) / self._size

    def fitted(self, rows: Array, held: set[str]) -> Steps[tuple[tuple[Array, set[str], set[str]], list[Array]]]:
        """For some frames: the fields of `ClipMotion` from `bases` on, and each mesh's offsets."""
        skin, bones = replace(self._skin, motions=self._skin.motions[rows]), self._skeleton.pose.bones
        count, lifted = len(bones), [mesh.shown for mesh in self._lifted]
        shapes, targets = np.empty((2, len(rows), skin.weights.shape[0], 3), np.float32)
        for index, row in enumerate(rows):
            yield None
            shapes[index], targets[index] = self._placed(lifted, row), self._target(row)
        motions = fitted_motions(skin, shapes, targets)
        motions[:, count:] = np.eye(4)  # what stands for no bone
        motions[:, :count], bases, changed = yield from playable_poses(
            self._skeleton, skin.motions[:, :count], motions[:, :count], held
        )
        pairs = zip(self._meshes, self._lifted, strict=True)
        moved = np.concatenate([length(a.shown - b.shown).max(axis=0) for a, b in pairs])
        wanting = np.asarray(skin.weights[moved > NOTICEABLE * self._size].sum(axis=0)).ravel()
        offsets = yield from self._offsets(rows, motions, targets)
        return (bases, changed, {name for name in held if wanting[bones.find(name)] >= 1}), offsets

    def _placed(self, shapes: list[Array], row: int) -> Array:
        pairs = zip(self._places, shapes, strict=True)
        return np.concatenate([move(place[row], own[row % len(own)].astype(float)) for place, own in pairs])

    def _target(self, row: int) -> Array:
        shown = self._placed([mesh.shown for mesh in self._meshes], row)
        return skinned(self._skin.weights, self._skin.motions[row : row + 1], shown[None])[0]

    def _offsets(self, rows: Array, motions: Array, targets: Array) -> Steps[list[Array]]:
        """They are sought from the preview's own, which thus stay wherever the bones have not changed."""
        found = [mesh.shown[rows] - mesh.mixes[rows % len(mesh.mixes)] for mesh in self._meshes]
        ends = np.cumsum([own.shape[1] for own in found])[:-1]
        for index, row in enumerate(rows):
            yield None
            shown = self._placed([mesh.shown for mesh in self._meshes], row)
            missed = offsets_before_skin(self._skin.weights, motions[index], shown, targets[index])
            for own, mesh, place, part in zip(found, self._meshes, self._places, np.split(missed, ends), strict=True):
                own[index] += part @ np.linalg.pinv(place[row, :3, :3]).T
                own[index, mesh.broken] = 0
        return found


def _sample(context: Any, blender_rig: BlenderRig, skeleton: Any, frames: Array) -> Steps[Samples]:
    """Each mesh under the rig, and then under its ribs alone, which are no matter for bones."""
    views = []
    for obj in blender_rig.meshes:
        view = live_view(obj, blender_rig)
        views += [view, replace(view, modifiers=[n for n in view.modifiers if obj.modifiers[n].type != "ARMATURE"])]
    return (yield from sample(context, blender_rig, views, frames.tolist(), [skeleton]))


def _in_place(samples: Samples, skeleton: Any) -> Samples:
    worlds = np.broadcast_to(np.eye(4), samples.worlds[skeleton].shape)
    return Samples(samples.meshes[::2], {skeleton: worlds}, samples.channels)


def _repeats(take: Take, skeleton: Any) -> tuple[bool, bool]:
    """A baked clip goes on beyond its ends if the user's does."""
    curves = slot_bag(take.action, take.slots[skeleton]).fcurves
    cycles = [each for curve in curves for each in curve.modifiers if each.type == "CYCLES" and take.loops]
    return any(each.mode_before != "NONE" for each in cycles), any(each.mode_after != "NONE" for each in cycles)
