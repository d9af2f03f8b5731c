"""Steps through frames, and records what a rig does to its meshes. The scene is left as it was."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp

from ...core import Array, FishboneError, bone_motions, move, offsets_before_skin
from ..data.attributes import read_array, read_attribute
from ..data.meshes import base_positions, check_meshes, is_flat, vertex_starts
from ..data.normals import tie_normals
from ..data.shared_meshes import discard, own_copy
from ..data.steps import Steps, between
from ..motion.cache import prepare_frames
from ..rig.bake_record import BAKE, bake_of, baked_skins, check_bake_version
from ..rig.deformation import stand_in
from ..rig.generators import made_mesh
from ..rig.handles import BlenderRig
from ..rig.health import check_playable
from ..rig.rest_guide import is_editing_rest
from ..rig.skeletons import moving_skeletons
from ..rig.skin import rig_modifiers
from .bake_bones import Bones, bones_of, skin_weights
from .bake_keys import check_keys, remove_keys
from .memory import check_room

SIMULATING = 0.2  # its share of the progress


class UnsteadyError(Exception):
    """The user's modifiers on an object, the one argument, do not make the same vertices in every pose."""


@dataclass(frozen=True)
class MeshOffsets:
    """One mesh's offsets (F, N, 3) from the mix of its own shape keys, to come before the weights (N, K), if any.

    `place` (4, 4) takes the mesh's own space to that of the offsets, and `size` is its diagonal there.
    `broken` are the indices of the vertices that are not finite at rest. Their offsets are zero.
    The N vertices are those that the user's modifiers named in `finish` make.
    """

    obj: Any
    offsets: Array
    weights: sp.csr_matrix | None
    place: Array
    size: float
    broken: Array
    finish: Sequence[str]

    @cached_property
    def shares(self) -> sp.csr_matrix:
        """The weights as a skin blends them, with rows that sum to one."""
        return sp.diags(1 / np.asarray(self.weights.sum(axis=1)).ravel()) @ self.weights


@dataclass(frozen=True)
class Recording:
    """`motions` (F, K, 4, 4) take the bones from rest to each frame."""

    tracks: list[MeshOffsets]
    bones: Bones
    motions: Array

    @property
    def skinned(self) -> list[Any]:
        return [track.obj for track in self.tracks if track.weights is not None]


def check_recordable(context: Any, blender_rig: BlenderRig, frames: range, key_per_frame: bool) -> None:
    check_playable(context, blender_rig, ("baked", "doubled"))
    if is_editing_rest(blender_rig):
        raise FishboneError("Edit Rest is going on; finish or cancel it first.")
    if not frames:
        raise FishboneError(f"The last frame, {frames.stop - 1}, is before the first, {frames.start}; swap them.")
    check_meshes(blender_rig.meshes, may_be_overrides=True)
    for obj in blender_rig.meshes:
        check_keys(obj)
        check_bake_version(obj)
    check_room(len(frames), int(vertex_starts(blender_rig.meshes)[-1]), key_per_frame)


def record(
    context: Any,
    blender_rig: BlenderRig,
    frames: range,
    skin: bool,
    finishes: Mapping[Any, Sequence[str]] | None = None,
) -> Steps[Recording]:
    """With `skin`, meshes that have no armature of their own get weights, and offsets for what those can't do.

    A bake records the live rig, with bones in its armature's space. An export gives `finishes`, the names of
    the user's modifiers on each mesh that are to count. It records what the meshes show under those, which may be a
    bake, with skinned meshes and their bones in world space.
    """
    scene, armature, for_export = context.scene, blender_rig.armature, finishes is not None
    yield from between(0, SIMULATING, prepare_frames.steps(context, blender_rig, frames))
    context.view_layer.update()
    to_space = _world(armature) if for_export else np.eye(4)
    bones = bones_of(blender_rig, to_space)
    tracks = [
        _empty_track(context, obj, blender_rig, len(frames), skin, finishes[obj] if finishes else None)
        for obj in blender_rig.meshes
    ]
    recording = Recording(tracks, bones, np.zeros((len(frames) * skin, len(bones.names), 4, 4)))
    order = [armature.pose.bones.find(name) for name in blender_rig.bone_names]
    with ExitStack() as undo:
        undo.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        readers = [undo.enter_context(_reader(context, blender_rig, track, for_export)) for track in tracks]
        for index, frame in enumerate(frames):
            yield SIMULATING + (1 - SIMULATING) * index / len(frames)
            scene.frame_set(frame)
            depsgraph = context.evaluated_depsgraph_get()
            posed = armature.evaluated_get(depsgraph)
            if skin:
                channels = read_array(posed.pose.bones, "matrix_channel", 16).reshape(-1, 4, 4).transpose(0, 2, 1)
                motions = np.concatenate([np.eye(4)[None], channels[order]])
                if is_flat(_world(posed)):  # Blender can't pose bones that are scaled to nothing
                    motions[:] = np.eye(4)
                    if recording.skinned and not for_export and _world(posed)[:3, :3].any():
                        name = blender_rig.meshes[0].name
                        raise FishboneError(f"{name} is scaled flat on frame {frame}; bake it to shape keys instead.")
                carried = _world(posed) @ motions @ np.linalg.inv(to_space) if for_export else motions
                recording.motions[index] = bone_motions(carried, bones.heads)
            for track, read in zip(tracks, readers, strict=True):
                mix, shown = read(depsgraph)
                if len(shown) != len(mix):
                    raise UnsteadyError(track.obj)
                mix[track.broken] = shown[track.broken] = 0
                if not np.isfinite(shown).all():
                    raise FishboneError(f"{track.obj.name} has no valid shape on frame {frame}; check its keys there.")
                if track.weights is None:
                    track.offsets[index] = shown - mix
                else:
                    spaces = _world(track.obj.evaluated_get(depsgraph)), None if for_export else _world(posed)
                    track.offsets[index] = _before_skin(track, recording.motions[index], mix, shown, *spaces)
                    track.offsets[index, track.broken] = 0
    return recording


@contextmanager
def unbaked_copy(obj: Any) -> Iterator[Any]:
    """A temporary copy of an object's mesh, with the user's shape keys and none that a bake made."""
    holder = bpy.data.objects.new("Fishbone Copy", mesh := own_copy(obj.data))
    try:
        if bake := bake_of(obj):
            remove_keys(holder, json.loads(bake["keys"]), bake["basis"])
            del mesh[BAKE]
        yield mesh
    finally:
        bpy.data.batch_remove([holder, mesh, *filter(None, [mesh.shape_keys])])


@contextmanager
def finished_copy(obj: Any, finish: Sequence[str]) -> Iterator[Any]:
    """As `unbaked_copy`, under some of the user's modifiers."""
    with unbaked_copy(obj) as mesh, ExitStack() as cleanup:
        if finish:
            try:
                cleanup.callback(discard, mesh := made_mesh(obj, mesh, finish))
            except FishboneError as error:
                raise UnsteadyError(obj) from error
            tie_normals(mesh)
        yield mesh


def set_until(undo: ExitStack, owner: Any, name: str, value: Any) -> None:
    """Change a property until the stack closes."""
    undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def _world(obj: Any) -> Array:
    return np.array(obj.matrix_world, float)


def _empty_track(
    context: Any, obj: Any, blender_rig: BlenderRig, frames: int, skin: bool, finish: Sequence[str] | None
) -> MeshOffsets:
    with ExitStack() as cleanup:
        surface = obj
        if finish:
            mesh = cleanup.enter_context(finished_copy(obj, finish))
            surface = cleanup.enter_context(stand_in(context, obj, mesh, rig_modifiers(obj, blender_rig)))
        weights = skin_weights(surface, blender_rig) if skin and not moving_skeletons(obj, blender_rig) else None
        basis = base_positions(surface.data)
    place = _world(obj) if finish is not None and weights is not None else np.eye(4)
    finite = np.isfinite(basis).all(axis=1)
    size = float(np.linalg.norm(np.ptp(move(place, basis[finite]), axis=0))) if finite.any() else 1.0
    return MeshOffsets(
        obj, np.zeros((frames, len(basis), 3), np.float32), weights, place, size, np.flatnonzero(~finite), finish or ()
    )


def _before_skin(
    track: MeshOffsets, motions: Array, mix: Array, shown: Array, world: Array, space: Array | None
) -> Array:
    """`space` (4, 4) is where the bones' armature stands, if they move the mesh in its own place."""
    if space is None:
        return offsets_before_skin(track.shares, motions, move(track.place, mix), move(world, shown))
    if is_flat(space) or is_flat(world):
        return np.zeros_like(mix)
    to_bones = np.linalg.solve(space, world)
    return offsets_before_skin(track.shares, np.linalg.solve(to_bones, motions @ to_bones), mix, shown)


@contextmanager
def _reader(
    context: Any, blender_rig: BlenderRig, track: MeshOffsets, as_shown: bool
) -> Iterator[Callable[[Any], tuple[Array, Array]]]:
    """Yield a function that gives the mix of the user's shape keys (N, 3), and that mix deformed."""
    with ExitStack() as undo:
        obj, mesh = track.obj, undo.enter_context(unbaked_copy(track.obj))
        finished = undo.enter_context(finished_copy(obj, track.finish)) if track.finish else mesh
        basis, finish = base_positions(finished), [obj.modifiers[name] for name in track.finish]
        plain = finished.shape_keys and undo.enter_context(stand_in(context, obj, finished, []))
        if as_shown and bake_of(obj):
            deformed = undo.enter_context(stand_in(context, obj, obj.data, baked_skins(obj) + finish))
        else:
            deformed = undo.enter_context(stand_in(context, obj, mesh, rig_modifiers(obj, blender_rig) + finish))
        for modifier in obj.modifiers:  # only the stand-ins need to be evaluated
            set_until(undo, modifier, "show_viewport", False)
        for ghost in filter(None, (obj, plain)):  # these would stand at rest inside the moving mesh
            set_until(undo, ghost, "display_type", "BOUNDS")

        def read(depsgraph: Any) -> tuple[Array, Array]:
            mix = read_attribute(plain.evaluated_get(depsgraph).data, "position") if plain else basis
            return mix, read_attribute(deformed.evaluated_get(depsgraph).data, "position")

        yield read
