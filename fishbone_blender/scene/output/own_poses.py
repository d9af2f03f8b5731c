"""From where a character's bones should be, to the channels that put them there under Blender's rules."""

from collections.abc import Collection
from typing import Any

import numpy as np
from mathutils import Euler, Matrix, Quaternion
from scipy.spatial.transform import Rotation

from ...core import Array, length
from ..data.steps import Steps

UNMOVED = 2e-4  # radians, or of the armature's size: a bone that is wanted nearer than this to its clip stays on it
DIGITS = 6  # of a scale, so that one that only differs by rounding needs a single key


def playable_poses(
    skeleton: Any, played: Array, wanted: Array, held: Collection[str]
) -> Steps[tuple[Array, Array, set[str]]]:
    """The nearest to `wanted` motions (F, B, 4, 4) that keys can give bones which have `played` such motions.

    Returns those, the bones' own matrices (F, B, 4, 4), and the names of the bones whose own have changed.
    `held` bones stay as they played, and so must all above them.
    """
    bones = skeleton.pose.bones
    rests = np.array([bone.bone.matrix_local for bone in bones], float)
    size = length(np.ptp([end for bone in skeleton.data.bones for end in (bone.head_local, bone.tail_local)], axis=0))
    before, goals, poses, bases, changed = played @ rests, wanted @ rests, played @ rests, played.copy(), set[str]()
    for bone in sorted((each for each in bones if each.name not in held), key=lambda each: len(each.parent_recursive)):
        yield None
        index, parent = bones.find(bone.name), bones.find(bone.parent.name) if bone.parent else 0
        old = _convert(bone.bone, before[:, index], before[:, parent], invert=True)
        new = _without_shear(_convert(bone.bone, goals[:, index], poses[:, parent], invert=True))
        if bone.bone.use_connect:
            old[:, :3, 3] = new[:, :3, 3] = 0
        away = np.abs(new - old)
        if max(away[:, :3, :3].max(), away[:, :3, 3].max() / size) > UNMOVED:
            changed.add(bone.name)
        bases[:, index] = new if bone.name in changed else old
        poses[:, index] = _convert(bone.bone, bases[:, index], poses[:, parent], invert=False)
    return poses @ np.linalg.inv(rests), bases, changed


def rotation_path(bone: Any) -> str:
    """The property that turns a pose bone."""
    modes = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return modes.get(bone.rotation_mode, "rotation_euler")


def channel_values(bone: Any, bases: Array, near: Array) -> dict[str, Array]:
    """By property, the values (F, 3 or 4) for a pose bone's own matrices (F, 4, 4). Its rotation starts `near` one.

    Of the numbers that stand for one rotation, each frame has those nearest to the last, and so blends the short way.
    """
    turns, scales = _split(bases)
    rotations, last = list[Array](), np.array(near, float)
    for quaternion in Rotation.from_matrix(turns).as_quat()[:, [3, 0, 1, 2]]:
        if bone.rotation_mode == "QUATERNION":
            last = quaternion if quaternion @ last >= 0 else -quaternion
        elif bone.rotation_mode == "AXIS_ANGLE":
            axis, angle = Quaternion(quaternion).to_axis_angle()
            last = np.array([angle, axis.x, axis.y, axis.z]) * (1 if np.array(axis) @ last[1:] >= 0 else -1)
            last[0] += 2 * np.pi * round(((rotations or [near])[-1][0] - last[0]) / (2 * np.pi))
        else:
            last = np.array(
                Quaternion(quaternion).to_euler(bone.rotation_mode, Euler(last.tolist(), bone.rotation_mode))
            )
        rotations.append(last)
    return {"location": bases[:, :3, 3], rotation_path(bone): np.array(rotations), "scale": scales.round(DIGITS)}


def _convert(bone: Any, matrices: Array, parents: Array, invert: bool) -> Array:
    """From a bone's own matrices (F, 4, 4) to its poses in the armature's space, or back, under its parent's poses."""
    rest, above = bone.matrix_local, bone.parent.matrix_local if bone.parent else Matrix()
    parents = parents if bone.parent else np.broadcast_to(np.eye(4), matrices.shape)
    if bone.use_inherit_rotation and bone.use_local_location and bone.inherit_scale == "FULL":
        seats = parents @ np.linalg.solve(np.array(above, float), np.array(rest, float))
        return (np.linalg.pinv(seats) if invert else seats) @ matrices
    return np.array(
        [
            bone.convert_local_to_pose(
                Matrix(own), rest, parent_matrix=Matrix(parent), parent_matrix_local=above, invert=invert
            )
            for own, parent in zip(matrices.tolist(), parents.tolist(), strict=True)
        ],
        float,
    )


def _split(matrices: Array) -> tuple[Array, Array]:
    """The rotations (F, 3, 3) and the scales (F, 3) that come nearest to matrices (F, 4, 4)."""
    linear = matrices[:, :3, :3]
    left, _, right = np.linalg.svd(linear)
    turns = left @ right
    turns *= np.sign(np.linalg.det(turns))[:, None, None]
    return turns, np.einsum("fij,fij->fj", turns, linear)


def _without_shear(matrices: Array) -> Array:
    turns, scales = _split(matrices)
    matrices[:, :3, :3], matrices[:, 3] = turns * scales[:, None], (0, 0, 0, 1)
    return matrices
