"""Bakes a rig's motion into shape keys or a plain armature, and goes back to the live rig."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Literal

import bpy

from ...core import FishboneError, Morphs, each_frame
from ..data.overrides import own_data, return_data
from ..data.steps import NO_RETURN, Steps, between
from ..rig.bake_record import BAKE, BAKE_VERSION, bake_of, baked_armature, baked_skins, check_bake_version
from ..rig.handles import BlenderRig
from ..rig.outline import home_of
from ..rig.skin import remove_groups, rig_modifiers, switch_modifiers
from ..rigging.settle import follow_copy
from .bake_bones import add_armature, add_groups, key_bones, remove_armature
from .bake_keys import add_keys, fitted_shapes, play_keys, remove_keys
from .memory import VERTEX_BYTES, size_text
from .recording import MeshOffsets, Recording, check_recordable, record

Mode = Literal["SHAPE_KEYS", "COMPACT", "ARMATURE"]
# Of a mesh's size: the error at which no further shape key is added.
TOLERANCES = {"COMPACT": 1e-3, "ARMATURE": 3e-5}


def bake_steps(context: Any, blender_rig: BlenderRig, frames: range, mode: Mode, most_keys: int) -> Steps[str]:
    """Bake the live rig in place of any earlier bake, and return a summary. `most_keys` limits a compact bake."""
    check_recordable(context, blender_rig, frames, mode == "SHAPE_KEYS")
    _check_own_bake(blender_rig)
    recording = yield from between(0, 0.8, record(context, blender_rig, frames, skin=mode == "ARMATURE"))
    morphs = []
    for track in recording.tracks:
        morphs.append((yield from _morphs(track, mode, most_keys)))
    yield from between(0.85, 1, _write(context, blender_rig, recording, morphs, frames, mode))
    context.scene.frame_set(context.scene.frame_current, subframe=context.scene.frame_subframe)
    return bake_summary(blender_rig.meshes)


def clear_bake(blender_rig: BlenderRig) -> None:
    """Remove what baking added, and let the rig move its meshes again."""
    blender_rig.check_posable()
    _check_own_bake(blender_rig)
    _remove_bake(blender_rig)
    for obj in filter(None, blender_rig.meshes):
        return_data(obj)


def _check_own_bake(blender_rig: BlenderRig) -> None:
    if any(obj and obj.override_library and bake_of(obj.override_library.reference) for obj in blender_rig.meshes):
        raise FishboneError("This rig is baked in the file that it is linked from; clear the bake there.")


def _remove_bake(blender_rig: BlenderRig) -> None:
    meshes = [obj for obj in blender_rig.meshes if obj and bake_of(obj)]
    for obj in meshes:
        check_bake_version(obj)
    armatures = {baked_armature(obj) for obj in meshes} - {None}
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
    if max(counts) or not parts:
        parts.append(f"{max(counts):,} shape key{'' if max(counts) == 1 else 's'} ({size_text(size)})")
    summary = f"Frames {first['start']} to {first['end']} are baked to {' and '.join(parts)}."
    if first["mode"] == "COMPACT":
        summary += f" The largest error is {max(bake_of(obj)['error'] for obj in baked):.2%} of the mesh's size."
    elif first["mode"] == "ARMATURE" and not all(map(baked_armature, baked)):
        summary += " A mesh with its own armature gets shape keys only."
    return summary


def key_labels(numbers: Sequence[int]) -> list[str]:
    return [f"FBbake-{number:04}" for number in numbers]


def _morphs(track: MeshOffsets, mode: Mode, most_keys: int) -> Steps[Morphs]:
    if mode == "SHAPE_KEYS":
        return each_frame(track.offsets)
    most = most_keys if mode == "COMPACT" else None
    return (yield from fitted_shapes(track.offsets, TOLERANCES[mode] * track.size, most))


def _write(
    context: Any, blender_rig: BlenderRig, recording: Recording, morphs: list[Morphs], frames: range, mode: Mode
) -> Steps[None]:
    """The keys and bones are made beside the earlier bake, which goes only once they are complete."""
    meshes = blender_rig.meshes
    made_basis = [not obj.data.shape_keys or bool(bake_of(obj) and bake_of(obj)["basis"]) for obj in meshes]
    names: list[list[str]] = [[] for _ in meshes]
    armature = None
    with ExitStack() as undo:
        for obj, morph, added in zip(meshes, morphs, names, strict=True):
            undo.callback(return_data, obj)
            undo.callback(remove_keys, obj, added, not own_data(obj).shape_keys)
            yield from between(0, 0.6, add_keys(obj, morph.shapes, added))
        if recording.skinned:
            armature = add_armature(context, "Fishbone Bake", recording.bones, recording.skinned)
            undo.callback(remove_armature, armature)
            yield from key_bones(armature, recording.bones, frames, recording.motions)
        yield NO_RETURN
        _remove_bake(blender_rig)
        undo.pop_all()
    if armature:
        _place(context, armature, blender_rig)
    for track, morph, added, basis in zip(recording.tracks, morphs, names, made_basis, strict=True):
        obj, labels = track.obj, key_labels(frames if mode == "SHAPE_KEYS" else range(len(added)))
        obj.data[BAKE] = {
            **{"version": BAKE_VERSION, "mode": mode, "start": frames[0], "end": frames[-1], "groups": "[]"},
            "keys": json.dumps(play_keys(obj, added, frames, morph.weights, labels)),
            "basis": basis,
            "error": morph.error / track.size,
        }
        if track.weights is not None:
            yield from _skin(track, armature, blender_rig)
        for sharer in _sharers(obj, blender_rig):
            switch_modifiers(sharer, blender_rig)


def _place(context: Any, armature: Any, blender_rig: BlenderRig) -> None:
    """Beside the first mesh, and following it as the rig's own armature does."""
    first, own = blender_rig.meshes[0], blender_rig.armature
    armature.name = armature.data.name = f"{first.name} Baked"
    armature.animation_data.action.name = f"{first.name} Baked Bones"
    armature.parent, armature.matrix_parent_inverse = own.parent, own.matrix_parent_inverse @ own.matrix_basis
    context.scene.collection.objects.unlink(armature)
    home_of(context.scene, first).objects.link(armature)


def _skin(track: MeshOffsets, armature: Any, blender_rig: BlenderRig) -> Steps[None]:
    groups = yield from add_groups(track.obj, armature, track.weights)
    bake_of(track.obj).update({"armature": armature, "groups": json.dumps(groups), "modifier": "Fishbone Bake"})
    for obj in _sharers(track.obj, blender_rig):
        active, own = obj.modifiers.active, rig_modifiers(obj, blender_rig)
        skin = obj.modifiers.new("Fishbone Bake", "ARMATURE")
        skin.object = armature
        obj.modifiers.move(obj.modifiers.find(skin.name), obj.modifiers.find(own[-1].name) + 1 if own else 0)
        if active:
            obj.modifiers.active = active
        if obj != track.obj:
            follow_copy(bpy.context.scene, blender_rig, obj)


def _sharers(obj: Any, blender_rig: BlenderRig) -> list[Any]:
    """A mesh and its linked duplicates on the rig, which get its shape keys too."""
    return [obj, *(copy for copy in blender_rig.copies() if copy.data == obj.data)]
