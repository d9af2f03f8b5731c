"""Steps through frames, and reads what meshes, bones and objects show on each. The scene is left as it was."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

import bpy
import numpy as np

from ...core import Array, FishboneError
from ..data.attributes import read_array, read_attribute
from ..data.clock import keeping_frame, show_frame, time_of
from ..data.meshes import base_positions
from ..data.normals import tie_normals
from ..data.shared_meshes import discard, own_copy
from ..data.steps import Steps, between, set_until
from ..motion.cache import prepare_frames
from ..rig.bake_record import BAKE, bake_of
from ..rig.deformation import stand_in
from ..rig.generators import made_mesh
from ..rig.handles import BlenderRig
from .bake_keys import remove_keys
from .frame_keys import frame_player

SIMULATING = 0.2  # its share of the progress


class UnsteadyError(Exception):
    """The user's modifiers on an object, the one argument, do not make the same vertices in every pose."""


@dataclass(frozen=True)
class View:
    """A mesh object under the named `modifiers`, of which those in `finish` make its vertices.

    A bake's shape keys count only `with_bake`.
    """

    obj: Any
    modifiers: Sequence[str]
    finish: Sequence[str] = ()
    with_bake: bool = False


@dataclass(frozen=True)
class MeshSamples:
    """In the object's own space: the `mixes` of the user's shape keys, and what is `shown` (F, N, 3).

    The mixes are (F, N, 3), or (1, N, 3) without such keys. `values` (F, S) are those of the keys after the basis.
    `broken` are the indices of the vertices that are not finite at rest. Here they are at zero.
    """

    view: View
    mixes: Array
    shown: Array
    values: Array
    broken: Array


@dataclass(frozen=True)
class Samples:
    """By object, `worlds` are its matrices (F, 4, 4), and an armature's `channels` (F, B, 4, 4) its bones' motions.

    Those are in the armature's space, and in the order of its pose.
    """

    meshes: list[MeshSamples]
    worlds: dict[Any, Array]
    channels: dict[Any, Array]


def sample(
    context: Any, blender_rig: BlenderRig, views: Sequence[View], frames: Sequence[float], watched: Iterable[Any] = ()
) -> Steps[Samples]:
    """Read the views, and the `watched` objects, on frames of the scene, which need not be whole or in order."""
    scene, span = context.scene, range(floor(min(frames)), ceil(max(frames)) + 1)
    yield from between(0, SIMULATING, prepare_frames.steps(context, blender_rig, span))
    context.view_layer.update()
    watched = list(watched)
    worlds = {obj: np.zeros((len(frames), 4, 4)) for obj in (*(view.obj for view in views), *watched)}
    channels = {obj: np.zeros((len(frames), len(obj.pose.bones), 4, 4)) for obj in watched if obj.type == "ARMATURE"}
    carriers = {obj.parent for obj in watched if obj.parent_type.startswith("VERTEX")}
    with ExitStack() as undo:
        undo.enter_context(keeping_frame(scene))
        times, players = time_of(scene, np.array(frames, float)), list[Callable[[int], None]]()
        readers = [undo.enter_context(_reader(context, view, times, view.obj in carriers, players)) for view in views]
        for index, frame in enumerate(frames):
            yield SIMULATING + (1 - SIMULATING) * index / len(frames)
            for play in players:
                play(index)
            show_frame(scene, frame)
            depsgraph = context.evaluated_depsgraph_get()
            for obj, matrices in worlds.items():
                matrices[index] = obj.evaluated_get(depsgraph).matrix_world
            for armature, motions in channels.items():
                bones = armature.evaluated_get(depsgraph).pose.bones
                motions[index] = read_array(bones, "matrix_channel", 16).reshape(-1, 4, 4).swapaxes(1, 2)
            for mesh, read in readers:
                read(depsgraph, index)
                if not np.isfinite(mesh.shown[index]).all():
                    name = mesh.view.obj.name
                    raise FishboneError(f"{name} has no valid shape on frame {frame:g}; check its keys there.")
    return Samples([mesh for mesh, _ in readers], worlds, channels)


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


@contextmanager
def _reader(
    context: Any, view: View, times: Array, carries: bool, players: list[Callable[[int], None]]
) -> Iterator[tuple[MeshSamples, Callable[[Any, int], None]]]:
    """Yield empty samples, and a function that fills in one frame. A mesh that `carries` children goes on moving.

    `players` gains what must be called before each frame is shown.
    """
    frames = len(times)
    with ExitStack() as undo:
        obj, mesh = view.obj, undo.enter_context(unbaked_copy(view.obj))
        finished = undo.enter_context(finished_copy(obj, view.finish)) if view.finish else mesh
        basis, keys = base_positions(finished), finished.shape_keys
        plain = keys and undo.enter_context(stand_in(context, obj, finished, []))
        if view.with_bake and (player := frame_player(undo, obj, undo.enter_context(unbaked_copy(obj)), times)):
            players.append(player)
        modifiers = [obj.modifiers[name] for name in view.modifiers]
        deformed = undo.enter_context(stand_in(context, obj, obj.data if view.with_bake else mesh, modifiers))
        for modifier in () if carries else obj.modifiers:  # only the stand-ins need to be evaluated
            set_until(undo, modifier, "show_viewport", False)
        for ghost in filter(None, (obj, plain)):  # these would stand at rest inside the moving mesh
            set_until(undo, ghost, "display_type", "BOUNDS")
        broken = np.flatnonzero(~np.isfinite(basis).all(axis=1))
        basis[broken] = 0
        mixes = np.tile(basis.astype(np.float32), (frames if keys else 1, 1, 1))
        values = np.zeros((frames, len(keys.key_blocks) - 1 if keys else 0), np.float32)
        samples = MeshSamples(view, mixes, np.zeros((frames, len(basis), 3), np.float32), values, broken)

        def read(depsgraph: Any, index: int) -> None:
            shown = read_attribute(deformed.evaluated_get(depsgraph).data, "position")
            if len(shown) != len(basis):
                raise UnsteadyError(obj)
            samples.shown[index], samples.shown[index, broken] = shown, 0
            if plain:
                mixes[index], mixes[index, broken] = read_attribute(plain.evaluated_get(depsgraph).data, "position"), 0
                blocks = keys.evaluated_get(depsgraph).key_blocks
                values[index] = (read_array(blocks, "value") * ~read_array(blocks, "mute", dtype=bool))[1:]

        yield samples, read
