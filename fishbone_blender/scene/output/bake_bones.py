"""A plain, keyed armature that needs nothing of the rig: a root bone, and a bone for each spine node."""

from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from ...core import Skin, length
from ..data.animation import ensure_curve
from ..data.names import free_prefix
from ..data.steps import Steps
from ..rig.bones import editing_bones
from ..rig.weights import write_groups
from .bake_timing import Timing

SHORTEST_BONE = 1e-4  # Blender deletes a much shorter one
UNSCALED = 1e-5  # the rounding of single precision; a bone that stays this near to scale 1 needs no such keys


def add_armature(context: Any, name: str, bones: Skin, meshes: list[Any]) -> Any:
    """A new armature in the scene's own collection, whose bones are named like none of the meshes' vertex groups."""
    prefix = free_prefix("FBbake", [group.name for obj in meshes for group in obj.vertex_groups])
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.data.display_type = "STICK"
    context.scene.collection.objects.link(armature)
    try:
        add_bones(context, armature, bones, prefix)
    except BaseException:
        remove_armature(armature)
        raise
    return armature


def add_bones(context: Any, armature: Any, bones: Skin, prefix: str) -> None:
    """Give an empty armature a skin's bones, which are in its space."""
    ways = bones.tails - bones.heads
    ways = np.where(length(ways)[:, None] > 0, ways, np.eye(3)[2])
    tails = bones.heads + ways * np.maximum(SHORTEST_BONE / length(ways), 1)[:, None]
    with editing_bones(context, armature):
        made = [armature.data.edit_bones.new(prefix + stem) for stem in bones.names]
        for index, (bone, parent) in enumerate(zip(made, bones.parents, strict=True)):
            bone.head, bone.tail, bone["index"] = bones.heads[index], tails[index], index
            bone.align_roll(bones.ups[index])
            bone.parent = made[parent] if parent >= 0 else None


def key_bones(armature: Any, bones: Skin, timing: Timing) -> Steps[None]:
    """Key the bones' motions, which are in the armature's space."""
    motions = timing.closed(bones.motions)
    for index, bone in enumerate(bones_in_order(armature)):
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
    names, active = [bone.name for bone in bones_in_order(armature)], obj.vertex_groups.active_index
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


def bones_in_order(armature: Any) -> list[Any]:
    return sorted(armature.data.bones, key=lambda bone: bone["index"])
