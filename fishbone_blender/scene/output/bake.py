"""Bakes a rig's motion into shape keys, a plain armature or a character's own, and goes back to the live rig."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Literal

import bpy
import numpy as np

from ...core import Array, FishboneError, Morphs, each_frame
from ..data.clock import frame_at, present_frame, show_frame
from ..data.overrides import own_data, return_data
from ..data.steps import NO_RETURN, Steps, between
from ..motion.cache import simulating_on_request
from ..rig.bake_record import (
    BAKE,
    BAKE_VERSION,
    bake_of,
    baked_armature,
    baked_skeleton,
    baked_skins,
    check_bake_version,
)
from ..rig.handles import BlenderRig
from ..rig.outline import home_of
from ..rig.skin import remove_groups, rig_modifiers, switch_modifiers
from ..rigging.settle import follow_copy
from .bake_bones import add_armature, add_groups, key_bones, remove_armature
from .bake_keys import add_keys, fitted_shapes, play_keys, remove_keys, rename_keys
from .bake_motion import Motion, record_motion, sizes_of
from .memory import VERTEX_BYTES, size_text
from .own_clips import add_copies, drive_keys, keyed_bones, play_copies, remove_copies, unbaked_clips
from .own_limits import obstacle_to_own_bones, other_followers
from .own_motion import OwnMotion, record_own_motion
from .recordable import check_recordable
from .takes import skeletons_of

Mode = Literal["SHAPE_KEYS", "COMPACT", "ARMATURE"]
# Of a mesh's size: the error at which no further shape key is added.
TOLERANCES = {"COMPACT": 1e-3, "ARMATURE": 3e-5}
MOST_NAMES = 6  # in a sentence


def bake_steps(
    context: Any, blender_rig: BlenderRig, frames: range, mode: Mode, most_keys: int, all_clips: bool = True
) -> Steps[str]:
    """Bake the live rig in place of any earlier bake, and return a summary.

    `most_keys` limits a compact bake. `all_clips` is for a bake onto a character's own bones.
    """
    check_recordable(context, blender_rig, frames, mode == "SHAPE_KEYS")
    _check_own_bake(blender_rig)
    scene, skeletons = context.scene, skeletons_of(blender_rig) if mode == "ARMATURE" else []
    obstacle = obstacle_to_own_bones(blender_rig) if skeletons else ""
    motion: Motion | OwnMotion
    with simulating_on_request(scene):
        with unbaked_clips(blender_rig):
            if skeletons and not obstacle:
                motion = yield from between(
                    0, 0.8, record_own_motion(context, blender_rig, skeletons[0], frames, all_clips)
                )
                timing, notes = motion.clips[0].timing, _own_notes(scene, blender_rig, motion)
            else:
                motion = yield from between(0, 0.8, record_motion(context, blender_rig, frames, mode == "ARMATURE"))
                timing, notes = motion.timing, f"Its own bones are not baked, because {obstacle}." * bool(obstacle)
        morphs, sizes = [], sizes_of(blender_rig.meshes)
        for offsets, size in zip(motion.offsets, sizes, strict=True):
            morphs.append((yield from _morphs(offsets, size, mode, most_keys)))
        period = round(frame_at(scene, timing.period), 3)
        facts = {"version": BAKE_VERSION, "mode": mode, "start": frames[0], "end": frames[-1], "notes": notes}
        facts["loop"] = int(period) if period % 1 == 0 else period
        records = [facts | {"error": morph.error / size} for morph, size in zip(morphs, sizes, strict=True)]
        yield from between(0.85, 1, _write(context, blender_rig, motion, morphs, records))
    return bake_summary(blender_rig.meshes)


def clear_bake(blender_rig: BlenderRig) -> None:
    """Remove what baking added, and let the rig move its meshes again."""
    blender_rig.check_posable()
    _check_own_bake(blender_rig)
    _remove_bake(blender_rig)
    for obj in filter(None, blender_rig.meshes):
        return_data(obj)
    show_frame(bpy.context.scene, present_frame(bpy.context.scene))


def _check_own_bake(blender_rig: BlenderRig) -> None:
    if any(obj and obj.override_library and bake_of(obj.override_library.reference) for obj in blender_rig.meshes):
        raise FishboneError("This rig is baked in the file that it is linked from; clear the bake there.")


def _remove_bake(blender_rig: BlenderRig, keeps_clip: bool = False) -> None:
    meshes = [obj for obj in blender_rig.meshes if obj and bake_of(obj)]
    for obj in meshes:
        check_bake_version(obj)
    armatures = {baked_armature(obj) for obj in meshes} - {None}
    for skeleton in {baked_skeleton(obj) for obj in meshes} - {None}:
        remove_copies(blender_rig, skeleton, keeps_clip)
    for obj in meshes:
        bake, armature, sharers = bake_of(obj), baked_armature(obj), _sharers(obj, blender_rig)
        remove_keys(obj, json.loads(bake["keys"]), bake["basis"])
        skins = [skin for sharer in sharers for skin in baked_skins(sharer)]
        armatures |= {skin.object for skin in skins}
        if groups := json.loads(bake["groups"]):
            remove_groups(obj, set(groups))
        modifier_name = bake.get("modifier")
        del obj.data[BAKE]
        for sharer in sharers:
            for skin in [each for each in sharer.modifiers if each.type == "ARMATURE"]:
                if skin in skins if armature else skin.name == modifier_name:
                    sharer.modifiers.remove(skin)
            switch_modifiers(sharer, blender_rig)
    # A duplicate that was made of the baked mesh still plays the armature.
    for armature in armatures - {baked_armature(obj) for obj in blender_rig.copies()}:
        remove_armature(armature)


def bake_summary(meshes: Sequence[Any]) -> str:
    """What the meshes' bake holds, in a sentence or two; nothing if there is none."""
    baked = [obj for obj in meshes if obj and bake_of(obj)]
    if not baked or (first := bake_of(baked[0]))["version"] > BAKE_VERSION:
        return "A newer Fishbone baked this rig." if baked else ""
    counts = [len(json.loads(bake_of(obj)["keys"])) for obj in baked]
    size = VERTEX_BYTES * sum(count * len(obj.data.vertices) for count, obj in zip(counts, baked, strict=True))
    parts = ["an armature"] if any(map(baked_armature, baked)) else []
    if skeleton := baked_skeleton(baked[0]):
        bones = f"{first['bones']} bone{'' if first['bones'] == 1 else 's'} of " * bool(first["bones"])
        parts = [f"{bones}{skeleton.name}"]
    if max(counts) or not parts:
        parts.append(f"{max(counts):,} shape key{'' if max(counts) == 1 else 's'} ({size_text(size)})")
    what = f"{first['clips']} clips" if first.get("clips", 1) > 1 else f"Frames {first['start']} to {first['end']}"
    summary = f"{what} are baked to {' and '.join(parts)}."
    if first.get("loop"):
        summary += f" It repeats every {first['loop']:g} frames."
    if first["mode"] == "COMPACT":
        summary += f" The largest error is {max(bake_of(obj)['error'] for obj in baked):.2%} of the mesh's size."
    return f"{summary} {first.get('notes', '')}".strip()


def _labels(numbers: Sequence[int]) -> list[str]:
    return [f"FBbake-{number:04}" for number in numbers]


def _own_notes(scene: Any, blender_rig: BlenderRig, motion: OwnMotion) -> str:
    held = sorted(set().union(*(clip.wanting for clip in motion.clips)))
    others = other_followers(scene, blender_rig, motion.skeleton, keyed_bones(motion))
    notes = [f"Shape keys stand in for {_listed(held)}, which constraints or drivers depend on."] * bool(held)
    notes += [f"The baked bones also move {_listed(others)}."] * bool(others)
    if motion.left_out:
        notes.append(f"There was no room for {_listed(motion.left_out)}; play one of those, and bake only that clip.")
    return " ".join(notes)


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMES
    return ", ".join(names[:MOST_NAMES]) + f" and {more} more" if more > 1 else ", ".join(names)


def _morphs(offsets: Array, size: float, mode: Mode, most_keys: int) -> Steps[Morphs]:
    if mode == "SHAPE_KEYS":
        return each_frame(offsets)
    return (yield from fitted_shapes(offsets, TOLERANCES[mode] * size, most_keys if mode == "COMPACT" else None))


def _write(
    context: Any, blender_rig: BlenderRig, motion: Motion | OwnMotion, morphs: list[Morphs], records: list[Any]
) -> Steps[None]:
    """The keys, bones and actions are made beside the earlier bake, which goes only once they are complete."""
    meshes = blender_rig.meshes
    made_basis = [not obj.data.shape_keys or bool(bake_of(obj) and bake_of(obj)["basis"]) for obj in meshes]
    names: list[list[str]] = [[] for _ in meshes]
    armature, copies = None, list[Any]()
    with ExitStack() as undo:
        for obj, morph, added in zip(meshes, morphs, names, strict=True):
            undo.callback(return_data, obj)
            undo.callback(remove_keys, obj, added, not own_data(obj).shape_keys)
            yield from between(0, 0.6, add_keys(obj, morph.shapes, added))
        if isinstance(motion, OwnMotion):
            undo.callback(bpy.data.batch_remove, copies)
            yield from between(0.6, 1, add_copies(motion, np.hstack([morph.weights for morph in morphs]), copies))
        elif skin := motion.skin:
            armature = add_armature(context, "Fishbone Bake", skin, list(motion.weights))
            undo.callback(remove_armature, armature)
            yield from key_bones(armature, skin, motion.timing)
        yield NO_RETURN
        _remove_bake(blender_rig, keeps_clip=True)
        undo.pop_all()
    for obj, record, basis in zip(meshes, records, made_basis, strict=True):
        obj.data[BAKE] = record | {"basis": basis, "groups": "[]", "keys": "[]"}
    if isinstance(motion, OwnMotion):
        _play_on_own_bones(blender_rig, motion, names, copies)
    else:
        yield from _play(context, blender_rig, motion, morphs, names, armature)
    for sharer in (each for obj in meshes for each in _sharers(obj, blender_rig)):
        switch_modifiers(sharer, blender_rig)


def _play(
    context: Any, blender_rig: BlenderRig, motion: Motion, morphs: list[Morphs], names: list[list[str]], armature: Any
) -> Steps[None]:
    if armature:
        _place(context, armature, blender_rig)
    for obj, morph, added in zip(blender_rig.meshes, morphs, names, strict=True):
        numbers = motion.frames.astype(int).tolist() if bake_of(obj)["mode"] == "SHAPE_KEYS" else range(len(added))
        bake_of(obj)["keys"] = json.dumps(play_keys(obj, added, motion.timing, morph.weights, _labels(numbers)))
        if obj in motion.weights:
            yield from _skin(obj, motion.weights[obj], armature, blender_rig)


def _play_on_own_bones(blender_rig: BlenderRig, motion: OwnMotion, names: list[list[str]], copies: list[Any]) -> None:
    starts = np.cumsum([0, *map(len, names)]).tolist()
    play_copies(blender_rig, motion, copies, starts[-1])
    for obj, added, start in zip(blender_rig.meshes, names, starts, strict=False):
        keys = rename_keys(obj, added, _labels(range(len(added))))
        drive_keys(obj, keys, motion.skeleton, start)
        counts = {"clips": len(copies), "bones": len(keyed_bones(motion))}
        bake_of(obj).update({"keys": json.dumps(keys), "skeleton": motion.skeleton, **counts})


def _place(context: Any, armature: Any, blender_rig: BlenderRig) -> None:
    """Beside the first mesh, and following it as the rig's own armature does."""
    first, own = blender_rig.meshes[0], blender_rig.armature
    armature.name = armature.data.name = f"{first.name} Baked"
    armature.animation_data.action.name = f"{first.name} Baked Bones"
    armature.parent, armature.matrix_parent_inverse = own.parent, own.matrix_parent_inverse @ own.matrix_basis
    context.scene.collection.objects.unlink(armature)
    home_of(context.scene, first).objects.link(armature)


def _skin(mesh: Any, weights: Any, armature: Any, blender_rig: BlenderRig) -> Steps[None]:
    groups = yield from add_groups(mesh, armature, weights)
    bake_of(mesh).update({"armature": armature, "groups": json.dumps(groups), "modifier": "Fishbone Bake"})
    for obj in _sharers(mesh, blender_rig):
        active, own = obj.modifiers.active, rig_modifiers(obj, blender_rig)
        skin = obj.modifiers.new("Fishbone Bake", "ARMATURE")
        skin.object = armature
        obj.modifiers.move(obj.modifiers.find(skin.name), obj.modifiers.find(own[-1].name) + 1 if own else 0)
        if active:
            obj.modifiers.active = active
        if obj != mesh:
            follow_copy(bpy.context.scene, blender_rig, obj)


def _sharers(obj: Any, blender_rig: BlenderRig) -> list[Any]:
    """A mesh and its linked duplicates on the rig, which get its shape keys too."""
    return [obj, *(copy for copy in blender_rig.copies() if copy.data == obj.data)]
