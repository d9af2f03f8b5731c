"""A plain, keyed armature that needs nothing of the rig: a root bone, and a bone for each spine node."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from ...core import Array, Skin, length, move, strongest
from ..data.animation import ensure_curve
from ..data.names import free_prefix
from ..data.steps import Steps
from ..rig.bones import editing_bones
from ..rig.handles import BlenderRig
from ..rig.skin import mask_of
from ..rig.weights import LEVELS, read_groups, write_groups
from .bake_timing import ONCE, Timing

# Of a bone's length. Blender's FBX importer connects a bone that lies on its parent's axis, which stops it stretching.
LEAN = 0.02
UNSCALED = 1e-5  # the rounding of single precision; a bone that stays this near to scale 1 needs no such keys


@dataclass(frozen=True)
class Bones:
    """Names, parents (K,), heads, tails and z axes (K, 3) at rest. The root is first, and has the parent -1."""

    names: list[str]
    parents: Array
    heads: Array
    tails: Array
    ups: Array


def bones_of(blender_rig: BlenderRig, to_space: Array) -> Bones:
    """The rig's bones under a root, moved from their armature's space by a matrix (4, 4)."""
    bones = [blender_rig.armature.data.bones[name] for name in blender_rig.bone_names]
    heads, tails = (np.array([getattr(bone, end) for bone in bones], float) for end in ("head_local", "tail_local"))
    ups = np.array([bone.matrix_local for bone in bones], float)[:, :3, 2]
    tails += LEAN * length(tails - heads)[:, None] * ups
    heads, tails, ups = move(to_space, heads), move(to_space, tails), ups @ to_space[:3, :3].T
    parents = np.array([bone.parent["node"] + 1 if bone.parent else 0 for bone in bones])
    base = heads[parents == 0][0]
    return Bones(
        ["root", *(bone.name.partition("-")[2] or bone.name for bone in bones)],
        np.r_[-1, parents],
        np.vstack([base, heads]),
        np.vstack([base + np.array([0, length(tails - heads).mean(), 0]), tails]),
        np.vstack([[0, 0, 1], ups]),
    )


def skin_weights(obj: Any, blender_rig: BlenderRig) -> sp.csr_matrix:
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


def add_armature(context: Any, name: str, bones: Bones | Skin, meshes: list[Any]) -> Any:
    """A new armature in the scene's own collection, whose bones are named like none of the meshes' vertex groups."""
    prefix = free_prefix("FBbake", [group.name for obj in meshes for group in obj.vertex_groups])
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.data.display_type = "STICK"
    context.scene.collection.objects.link(armature)
    try:
        with editing_bones(context, armature):
            made = [armature.data.edit_bones.new(prefix + stem) for stem in bones.names]
            for index, bone in enumerate(made):
                bone.head, bone.tail, bone["index"] = bones.heads[index], bones.tails[index], index
                bone.align_roll(bones.ups[index])
                bone.parent = made[bones.parents[index]] if index else None
    except BaseException:
        remove_armature(armature)
        raise
    return armature


def key_bones(
    armature: Any, bones: Bones | Skin, times: Any, motions: Array, repeats: tuple[bool, bool] = ONCE
) -> Steps[None]:
    """Key the bones' motions (F, K, 4, 4), in the armature's space, at the scene's times (F,)."""
    timing = Timing(np.array(times), repeats)
    for index, bone in enumerate(_in_order(armature)):
        yield None
        rest, motion = np.array(bone.matrix_local, float), motions[:, index]
        own = np.linalg.solve(motions[:, bones.parents[index]], motion) if index else motion
        local = np.linalg.inv(rest) @ own @ rest
        scales = np.cbrt(np.linalg.det(local[:, :3, :3]))
        turns = Rotation.from_matrix(local[:, :3, :3] / scales[:, None, None]).as_quat()[:, [3, 0, 1, 2]]
        # Neighbouring quaternions of opposite sign would take the long way round between frames.
        turns[1:] *= np.cumprod(np.where((turns[1:] * turns[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
        channels = {"location": local[:, :3, 3], "rotation_quaternion": turns}
        if not index or np.abs(scales - 1).max() > UNSCALED:
            channels["scale"] = np.tile(scales[:, None], 3)
        for name, columns in channels.items():
            path = armature.pose.bones[bone.name].path_from_id(name)
            for axis, values in enumerate(columns.T):
                timing.fill(ensure_curve(armature, path, axis), values)


def add_groups(obj: Any, armature: Any, weights: sp.csr_matrix) -> Steps[list[str]]:
    """Give a mesh a vertex group for each bone, and return their names."""
    names, active = [bone.name for bone in _in_order(armature)], obj.vertex_groups.active_index
    yield from write_groups.steps(obj, names, weights)
    obj.vertex_groups.active_index = max(active, 0)
    return names


def remove_armature(armature: Any) -> None:
    data, action = armature.data, armature.animation_data and armature.animation_data.action
    for child in armature.children:
        place = child.matrix_world.copy()
        child.parent, child.matrix_world = None, place
    bpy.data.objects.remove(armature)
    bpy.data.batch_remove([block for block in (data, action) if block and not block.users])


def _in_order(armature: Any) -> list[Any]:
    return sorted(armature.data.bones, key=lambda bone: bone["index"])
