"""From what was recorded to what a file holds: the meshes' places at rest, a skin, and morph targets."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ....core import Array, Budget, Casting, FishboneError, Footage, Packed, Skin, length, move, packed
from ...data.bone_props import at_rest, holding_bone
from ...data.meshes import is_flat
from ...data.steps import Steps, finish, in_worker, set_until
from ...motion.settings import motion_cache
from ...posing.clips import members, played_clips
from ...rig.bake_record import baked_skeleton
from ...rig.handles import BlenderRig
from ...rig.joint_record import joints_of
from ...rig.skin import rig_modifiers
from ...rig.storage import rest_controls
from ..sampling import Samples, View, sample
from ..skins import node_skin, own_skin
from .cast import Cast
from .filming import Shot
from .options import Options

LIGHT = 300_000  # numbers in a motion that is packed sooner than the worker starts


@dataclass(frozen=True, eq=False)
class Layout:
    """In world space. `places` (4, 4) are the meshes' at rest, and `size` is the diagonal of all of them there."""

    places: list[Array]
    footage: Footage
    packed: Packed
    size: float
    is_of_nodes: bool


def check_options(cast: Cast, options: Options) -> None:
    if cast.skeletons and options.has_bones and options.skeleton != "AUTO":
        name = cast.skeletons[0].name
        raise FishboneError(f"This character keeps its own skeleton, {name}; set Skeleton to Automatic.")


def laid_out(
    context: Any, blender_rig: BlenderRig, cast: Cast, samples: Samples, shots: list[Shot], options: Options
) -> Steps[Layout]:
    armature, meshes = blender_rig.armature, [view.obj for view in cast.views]
    rests = _rests([armature, *cast.skeletons, *meshes], bool(cast.skeletons))
    places, is_own = [rests[obj] for obj in meshes], bool(cast.skeletons and options.has_bones)
    footage = _footage(samples, places, shots)
    yield None
    if is_own:
        skin = own_skin(context, cast.skeletons, samples, [rests[each] for each in cast.skeletons])
        is_keyed = bool(played_clips(members(blender_rig)))
        held = [bone[1] for obj in cast.props if (bone := holding_bone(obj))]
        is_moved = is_keyed or blender_rig.is_baked or bool(motion_cache(blender_rig))
        casting = Casting(refits=is_moved and not any(map(baked_skeleton, meshes)), keep=held)
        if not is_keyed and not blender_rig.is_baked:
            footage = replace(footage, shaping=_edits_alone(context, blender_rig, cast, places))
    elif options.has_bones:
        skin = node_skin(context, blender_rig, samples, rests[armature])
        by_joints = options.skeleton in ("JOINTS", "MIXAMO") or (options.skeleton == "AUTO" and joints_of(blender_rig))
        casting = Casting(
            joints_of=rest_controls(blender_rig) if by_joints else None, mixamo=options.skeleton == "MIXAMO"
        )
    else:
        skin, casting = _one_bone(samples.worlds[armature], rests[armature], int(footage.starts[-1])), Casting()
    size = float(length(np.ptp(footage.mixes[0], axis=0))) or 1.0
    tolerance = options.tolerance * size if options.has_morphs else None
    arguments = skin, footage, casting, Budget(options.max_bones, options.max_morphs, tolerance)
    yield None
    result = packed(*arguments) if footage.targets.size < LIGHT else (yield from in_worker(packed, *arguments))
    return Layout(places, footage, result, size, not is_own and not casting.joints_of)


def _rests(objects: list[Any], has_own_bones: bool) -> dict[Any, Array]:
    rests = {obj: at_rest(obj) if has_own_bones else np.array(obj.matrix_world, float) for obj in objects}
    if flat := [obj.name for obj, rest in rests.items() if is_flat(rest)]:
        raise FishboneError(f"{flat[-1]} is scaled to nothing; give it a size.")
    return rests


def _footage(samples: Samples, places: list[Array], shots: list[Shot]) -> Footage:
    meshes, starts = samples.meshes, np.cumsum([0, *(mesh.shown.shape[1] for mesh in samples.meshes)])
    mixes = np.empty((max(len(mesh.mixes) for mesh in meshes), starts[-1], 3), np.float32)
    targets = np.empty((len(meshes[0].shown), starts[-1], 3), np.float32)
    for mesh, place, low, high in zip(meshes, places, starts, starts[1:], strict=False):
        mixes[:, low:high] = _moved(place[None], mesh.mixes)
        targets[:, low:high] = _moved(samples.worlds[mesh.view.obj], mesh.shown)
        # These are deleted from the file. Until then they ride with a sound vertex, so that nothing is fitted to them.
        sound = low + np.setdiff1d(np.arange(high - low), mesh.broken)[:1]
        for array in (mixes, targets) if len(sound) else ():
            array[:, low + mesh.broken] = array[:, sound]
    lengths, values = [len(shot.times) for shot in shots], [mesh.values for mesh in meshes]
    return Footage(starts, lengths, mixes, values, targets, np.zeros((starts[-1], 3), np.float32))


def _moved(matrices: Array, points: Array) -> Array:
    matrices = matrices.astype(np.float32)
    return points @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]


def _edits_alone(context: Any, blender_rig: BlenderRig, cast: Cast, places: list[Array]) -> Array:
    """What the sliders do to the meshes (N, 3), without the simulation and before the meshes' own armature."""
    views = [
        View(view.obj, [*(each.name for each in rig_modifiers(view.obj, blender_rig)), *view.finish], view.finish)
        for view in cast.views
    ]
    with ExitStack() as undo:
        if player := blender_rig.record["solver"].modifiers.get(blender_rig.record.get("motion_player", "")):
            set_until(undo, player, "show_viewport", False)
        meshes = finish(sample(context, blender_rig, views, [context.scene.frame_current])).meshes
    edits = [
        move(place, each.shown[0]) - move(place, each.mixes[0]) for each, place in zip(meshes, places, strict=True)
    ]
    return np.concatenate(edits, dtype=np.float32)


def _one_bone(worlds: Array, rest: Array, vertices: int) -> Skin:
    """It stands for the objects' own motion."""
    head, motions = rest[None, :3, 3], (worlds @ np.linalg.inv(rest))[:, None]
    weights = sp.csr_matrix(np.ones((vertices, 1)))
    return Skin(["root"], np.array([-1]), head, head + np.eye(3)[1], np.eye(3)[2:], weights, motions)
