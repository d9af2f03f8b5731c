"""A rig's bones, or the armature that its meshes have of their own, as the core's skin."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import Array, Skin, bone_motions, length, move, strongest
from ..data.bone_props import holding_bone
from ..data.meshes import is_flat
from ..rig.deformation import stand_in
from ..rig.handles import BlenderRig
from ..rig.skeletons import own_skeletons
from ..rig.weights import LEVELS, read_groups
from .bake_bones import bones_of, skin_weights
from .sampling import Samples, View, finished_copy

STILL_BONE = "neutral_bone"  # glTF's exporter gives this name to the bone for vertices that have none


def node_skin(context: Any, blender_rig: BlenderRig, samples: Samples, space: Array) -> Skin:
    """A root and a bone for each node, in world space, with the rig's armature at rest at `space` (4, 4).

    The samples must have watched that armature. The weights are those of all their meshes, laid end to end.
    """
    armature, bones = blender_rig.armature, bones_of(blender_rig, space)
    channels = samples.channels[armature][:, [armature.pose.bones.find(name) for name in blender_rig.bone_names]]
    channels = np.concatenate([np.broadcast_to(np.eye(4), (len(channels), 1, 4, 4)), channels], axis=1)
    motions = _in_world(samples.worlds[armature], channels, space)
    weights = []
    for mesh in samples.meshes:
        with ExitStack() as cleanup:
            weights.append(skin_weights(_finished(context, cleanup, mesh.view), blender_rig))
    playable = np.array([bone_motions(each, bones.heads) for each in motions])
    return Skin(bones.names, bones.parents, bones.heads, bones.tails, bones.ups, _shares(weights), playable)


def own_skin(
    context: Any, skeletons: Sequence[Any], samples: Samples, spaces: Sequence[Array], every_weight: bool = False
) -> Skin:
    """The bones of the user's armatures, in world space, with each at rest at its matrix (4, 4) in `spaces`.

    A mesh that hangs on a bone is weighted to it. One more bone is added only for vertices that no bone holds.
    The bones come in the order of each armature's pose, whose names `pose.bones.keys()` gives.
    With `every_weight` a vertex keeps more than four, as it does in Blender.
    """
    names, parents, rests, motions = list[str](), list[int](), [], []
    starts = dict(zip(skeletons, np.cumsum([0, *(len(each.pose.bones) for each in skeletons)]).tolist(), strict=False))
    for (skeleton, start), space in zip(starts.items(), spaces, strict=True):
        bones, taken = skeleton.pose.bones, set(names)
        names += [f"{skeleton.name} {bone.name}" if bone.name in taken else bone.name for bone in bones]
        parents += [start + bones.find(bone.parent.name) if bone.parent else -1 for bone in bones]
        ends = np.array([(bone.bone.head_local, bone.bone.tail_local) for bone in bones], float)
        ups = np.array([bone.bone.matrix_local for bone in bones], float)[:, :3, 2] @ space[:3, :3].T
        rests.append(np.concatenate([move(space, ends), ups[:, None]], axis=1))
        motions.append(_in_world(samples.worlds[skeleton], samples.channels[skeleton], space))
    weights = sp.vstack([_own_weights(context, mesh.view, starts, len(names)) for mesh in samples.meshes], "csr")
    if (loose := np.asarray(weights.sum(axis=1)) < 1 / LEVELS).any():
        names, parents, base = [*names, STILL_BONE], [*parents, -1], spaces[0][:3, 3]
        reach = length(rests[0][:, 1] - rests[0][:, 0]).mean()
        rests.append(np.array([[base, base + reach * np.eye(3)[1], (0, 0, 1)]]))
        motions.append(samples.worlds[skeletons[0]][:, None] @ np.linalg.inv(spaces[0]))
        weights = sp.hstack([weights, sp.csr_matrix(loose.astype(float))], "csr")
    heads, tails, ups = np.concatenate(rests).swapaxes(0, 1)
    shares = _shares([weights], every_weight)
    return Skin(names, np.array(parents), heads, tails, ups, shares, np.concatenate(motions, axis=1))


def _in_world(worlds: Array, channels: Array, space: Array) -> Array:
    flat = np.array([is_flat(world) for world in worlds])  # Blender can't pose bones that are scaled to nothing
    return worlds[:, None] @ np.where(flat[:, None, None, None], np.eye(4), channels) @ np.linalg.inv(space)


def _finished(context: Any, cleanup: ExitStack, view: View) -> Any:
    """An object with the vertices and vertex groups that a view's modifiers make."""
    if not view.finish:
        return view.obj
    mesh = cleanup.enter_context(finished_copy(view.obj, view.finish))
    return cleanup.enter_context(stand_in(context, view.obj, mesh, list(view.obj.modifiers)))


def _own_weights(context: Any, view: View, starts: dict[Any, int], count: int) -> sp.csr_matrix:
    with ExitStack() as cleanup:
        surface = _finished(context, cleanup, view)
        weights = sp.csr_matrix((vertices := len(surface.data.vertices), count))
        for skeleton in (each for each in dict.fromkeys(own_skeletons(view.obj)) if each in starts):
            bones = skeleton.pose.bones
            deforming = [index for index, bone in enumerate(bones) if bone.bone.use_deform]
            columns = sp.eye(count, format="csr")[[starts[skeleton] + index for index in deforming]]
            weights += read_groups(surface, [bones[index].name for index in deforming]) @ columns
    if (held := holding_bone(view.obj)) and held[0] in starts:
        loose = np.flatnonzero(np.asarray(weights.sum(axis=1)).ravel() < 1 / LEVELS)
        bone = np.full(len(loose), starts[held[0]] + held[0].pose.bones.find(held[1]))
        weights += sp.csr_matrix((np.ones(len(loose)), (loose, bone)), shape=(vertices, count))
    return weights


def _shares(weights: Sequence[sp.csr_matrix], keeps_all: bool = False) -> sp.csr_matrix:
    stacked = sp.vstack(weights, "csr")
    stacked.eliminate_zeros()
    stacked = stacked if keeps_all else strongest(stacked)
    return sp.csr_matrix(sp.diags(1 / np.asarray(stacked.sum(axis=1)).ravel()) @ stacked)
