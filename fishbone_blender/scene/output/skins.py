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
from ..rig.skin import mask_of
from ..rig.weights import LEVELS, read_groups
from .sampling import Samples, View, finished_copy

# Of a bone's length. Blender's FBX importer connects a bone that lies on its parent's axis, which stops it stretching.
LEAN = 0.02
STILL_BONE = "neutral_bone"  # glTF's exporter gives this name to the bone for vertices that have none


def node_skin(context: Any, blender_rig: BlenderRig, samples: Samples, space: Array) -> Skin:
    """A root and a bone for each node, in world space, with the rig's armature at rest at `space` (4, 4).

    The samples must have watched that armature. The weights are those of all their meshes, laid end to end.
    """
    armature = blender_rig.armature
    bones = [armature.data.bones[name] for name in blender_rig.bone_names]
    names = ["root", *(bone.name.partition("-")[2] or bone.name for bone in bones)]
    parents = np.array([-1, *(bone.parent["node"] + 1 if bone.parent else 0 for bone in bones)])
    heads, tails, ups = _node_rests(bones, space)
    channels = samples.channels[armature][:, [armature.pose.bones.find(name) for name in blender_rig.bone_names]]
    channels = np.concatenate([np.broadcast_to(np.eye(4), (len(channels), 1, 4, 4)), channels], axis=1)
    motions = _in_world(samples.worlds[armature], channels, space)
    weights = []
    for mesh in samples.meshes:
        with ExitStack() as cleanup:
            weights.append(_node_weights(_finished(context, cleanup, mesh.view), blender_rig))
    playable = np.array([bone_motions(each, heads) for each in motions])
    return Skin(names, parents, heads, tails, ups, _shares(weights), playable)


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


def _node_rests(bones: Sequence[Any], space: Array) -> tuple[Array, Array, Array]:
    """The heads, tails and z axes (K + 1, 3) of a root and of a rig's bones, moved by a matrix (4, 4)."""
    heads, tails = (np.array([getattr(bone, end) for bone in bones], float) for end in ("head_local", "tail_local"))
    ups = np.array([bone.matrix_local for bone in bones], float)[:, :3, 2]
    tails += LEAN * length(tails - heads)[:, None] * ups
    heads, tails, ups = move(space, heads), move(space, tails), ups @ space[:3, :3].T
    base = next(head for head, bone in zip(heads, bones, strict=True) if not bone.parent)
    tip = base + np.array([0, length(tails - heads).mean(), 0])
    return np.vstack([base, heads]), np.vstack([tip, tails]), np.vstack([[0, 0, 1], ups])


def _node_weights(obj: Any, blender_rig: BlenderRig) -> sp.csr_matrix:
    """Weights (N, K) as vertex groups will store them. The root holds what is masked or has no weight."""
    painted = read_groups(obj, [*blender_rig.bone_names, mask_of(obj, blender_rig) or "FBbake-no-mask"])
    weights, mask = painted[:, :-1], painted[:, -1].toarray().ravel()
    totals = np.asarray(weights.sum(axis=1)).ravel()
    root = np.where(totals > 1 / LEVELS, mask * np.minimum(totals, 1), 1)
    scales = (1 - mask) / np.where(mask > 0, np.maximum(totals, 1), 1)
    weights = sp.hstack([sp.csr_matrix(root[:, None]), sp.diags(scales) @ weights], "csr")
    weights.eliminate_zeros()
    weights = strongest(weights)
    weights.data = np.rint(weights.data * LEVELS) / LEVELS
    return weights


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
