"""What a rig does to its meshes on the scene's frames, as offsets for shape keys, and bones to play before those."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import Array, FishboneError, Skin, length, offsets_before_skin
from ..data.meshes import base_positions, is_flat
from ..data.steps import Steps
from ..rig.handles import BlenderRig
from ..rig.skeletons import moving_skeletons
from ..rig.skin import rig_modifiers
from ..rig.weights import LEVELS
from .bake_loops import loop_trial
from .bake_timing import Timing
from .sampling import MeshSamples, Samples, View, sample
from .skins import node_skin


@dataclass(frozen=True)
class Motion:
    """For each mesh, its `offsets` (F, N, 3) from the mix of its own shape keys, on the scene's `frames` (F,).

    A `skin`, in the space of the rig's armature, comes after them for the meshes that have `weights` (N, K).
    """

    timing: Timing
    frames: Array
    offsets: list[Array]
    skin: Skin | None
    weights: dict[Any, sp.csr_matrix]


def record_motion(context: Any, blender_rig: BlenderRig, frames: range, with_skin: bool) -> Steps[Motion]:
    """A loop is recorded for one round. `with_skin` gives bones to the meshes that have none of their own."""
    trial, meshes = loop_trial(context.scene, blender_rig, np.array(frames)), blender_rig.meshes
    skinned = [obj for obj in meshes if with_skin and not moving_skeletons(obj, blender_rig)]
    views, watched = [live_view(obj, blender_rig) for obj in meshes], [blender_rig.armature] * bool(skinned)
    samples = yield from sample(context, blender_rig, views, trial.frames.tolist(), watched)
    offsets, sizes = [np.subtract(each.shown, each.mixes, out=each.shown) for each in samples.meshes], sizes_of(meshes)

    def gap(first: int, second: int) -> float:
        return max(length(own[first] - own[second]).max() / size for own, size in zip(offsets, sizes, strict=True))

    rows, timing = trial.verdict(context.scene, gap)
    skin, weights = None, dict[Any, sp.csr_matrix]()
    if skinned:
        skin, weights = _skin(context, blender_rig, samples, skinned, trial.wanted)
        for mesh in (each for each in samples.meshes if each.view.obj in skinned):
            obj = mesh.view.obj
            places = samples.worlds[obj], samples.worlds[blender_rig.armature]
            yield from _take_out_skin(mesh, weights[obj], skin.motions, *places, np.arange(len(frames))[rows])
        skin = replace(skin, motions=skin.motions[rows])
    return Motion(timing, trial.frames[rows], [own[rows] for own in offsets], skin, weights)


def live_view(obj: Any, blender_rig: BlenderRig) -> View:
    """A mesh under the rig alone, whether or not it is baked."""
    return View(obj, [modifier.name for modifier in rig_modifiers(obj, blender_rig)])


def sizes_of(meshes: list[Any]) -> list[float]:
    """Each one's diagonal, in its own space."""
    finite = (points[np.isfinite(points).all(axis=1)] for points in (base_positions(obj.data) for obj in meshes))
    return [(len(points) and float(length(np.ptp(points, axis=0)))) or 1.0 for points in finite]


def _skin(
    context: Any, blender_rig: BlenderRig, samples: Samples, skinned: list[Any], frames: Array
) -> tuple[Skin, dict[Any, sp.csr_matrix]]:
    """With each mesh's weights as vertex groups will store them."""
    armature = blender_rig.armature
    worlds = samples.worlds[armature]
    flat = np.array([is_flat(world) for world in worlds])  # Blender can't pose bones that are scaled to nothing
    for frame in frames[(flat & worlds[:, :3, :3].any(axis=(1, 2)))[: len(frames)]]:
        name = blender_rig.meshes[0].name
        raise FishboneError(f"{name} is scaled flat on frame {frame}; bake it to shape keys instead.")
    channels = np.where(flat[:, None, None, None], np.eye(4), samples.channels[armature])
    meshes = [each for each in samples.meshes if each.view.obj in skinned]
    in_place = Samples(meshes, {armature: np.broadcast_to(np.eye(4), worlds.shape)}, {armature: channels})
    skin = node_skin(context, blender_rig, in_place, np.eye(4))
    stored, ends = skin.weights.copy(), np.cumsum([0, *(each.shown.shape[1] for each in meshes)])
    stored.data = np.rint(stored.data * LEVELS) / LEVELS
    return skin, {obj: stored[ends[index] : ends[index + 1]] for index, obj in enumerate(skinned)}


def _take_out_skin(
    mesh: MeshSamples, weights: sp.csr_matrix, motions: Array, worlds: Array, spaces: Array, rows: Array
) -> Steps[None]:
    """Leave of some rows of offsets what bones miss. The mesh and their armature stand at `worlds` and `spaces`."""
    shares, offsets = sp.diags(1 / np.asarray(weights.sum(axis=1)).ravel()) @ weights, mesh.shown
    for row in rows:
        yield None
        if is_flat(spaces[row]) or is_flat(worlds[row]):
            offsets[row] = 0
            continue
        to_bones, mix = np.linalg.solve(spaces[row], worlds[row]), mesh.mixes[row % len(mesh.mixes)].astype(float)
        own = np.linalg.solve(to_bones, motions[row] @ to_bones)
        offsets[row] = offsets_before_skin(shares, own, mix, mix + offsets[row])
        offsets[row, mesh.broken] = 0
