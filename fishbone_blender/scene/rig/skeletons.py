"""The armatures that the user's meshes have of their own."""

from typing import Any

import numpy as np

from ..data.attributes import read_array
from ..data.bone_props import holding_bone, is_prop
from .bake_record import baked_skins
from .handles import ROLE, BlenderRig


def skeletons(obj: Any) -> list[Any]:
    return [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE" and modifier.object]


def own_skeletons(obj: Any) -> list[Any]:
    """Those that neither a rig nor its bake added."""
    baked = [skin.object for skin in baked_skins(obj)]
    return [each for each in skeletons(obj) if ROLE not in each and each not in baked]


def moving_skeletons(obj: Any, blender_rig: BlenderRig) -> list[Any]:
    """The user's armatures that move a rig's mesh: by its skin, or as a prop on a bone."""
    meshes, held = blender_rig.scene_meshes, holding_bone(obj)
    has_props = any(is_prop(each, meshes[0]) for each in meshes)
    return own_skeletons(obj) + ([held[0]] if held and has_props else [])


def posed_skeletons(blender_rig: BlenderRig) -> list[Any]:
    """Those that carry a rig's meshes away from the rest shape, on which the handles are drawn."""
    own = dict.fromkeys(each for obj in blender_rig.scene_meshes for each in own_skeletons(obj))
    return [skeleton for skeleton in own if skeleton.data.pose_position == "POSE" and _is_posed(skeleton)]


def _is_posed(skeleton: Any) -> bool:
    if not skeleton.pose or not skeleton.pose.bones:
        return False
    motions = read_array(skeleton.pose.bones, "matrix_channel", 16).reshape(-1, 4, 4)
    reach = np.abs(read_array(skeleton.data.bones, "tail_local", 3)).max()
    away = np.abs(motions - np.eye(4))  # Blender lists a matrix by columns, so the last row is the translation
    return bool(away[:, :3].max() > 1e-3 or away[:, 3].max() > 1e-3 * reach)
