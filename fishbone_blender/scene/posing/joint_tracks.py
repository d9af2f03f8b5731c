"""The values of the joints' bones for many poses at once, worked out without evaluating the scene."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...core import Array, Poser, PoseState, move, rotate, rotation_about, swing, unit
from ..rig.joint_constraints import TIGHTEST_FOLD
from ..rig.joint_plan import JointPlan, hinge_of, pole_place
from ..rig.joint_record import IkLimb


def bone_bases(
    plan: JointPlan, poser: Poser, states: list[PoseState], in_ik: list[IkLimb]
) -> tuple[dict[str, Array], list[Array]]:
    """By tag, the `matrix_basis` (F, 4, 4) of each joint, and of the targets and poles of some limbs.

    Also how far (F,) each of those limbs is folded, in radians.
    """
    tree, axes = plan.tree, plan.space[:3, :3]
    turns, shifts = np.stack([poser.turned(state).joints.arrays(len(tree.joints)) for state in states], 1) @ axes
    bases, posed = dict[str, Array](), dict[str, Array]()
    for index, joint in enumerate(tree.joints):
        rest, basis = _rest(plan, joint.name), np.tile(np.eye(4), (len(states), 1, 1))
        basis[:, :3, :3] = Rotation.from_rotvec(turns[:, index] @ rest[:3, :3]).as_matrix()
        basis[:, :3, 3] = shifts[:, index] @ rest[:3, :3]
        parent = plan.bones[joint.name].parent or ""
        carried = posed[parent] @ np.linalg.inv(_rest(plan, parent)) if parent in posed else np.eye(4)
        bases[joint.name], posed[joint.name] = basis, carried @ rest @ basis
    return bases, [_reach(plan, limb, posed, bases) for limb in in_ik]


def rotation_values(bone: Any, bases: Array) -> Array:
    """The rotations of matrices (F, 4, 4) in a pose bone's mode, (F, 3) or (F, 4), without jumps."""
    turns = Rotation.from_matrix(bases[:, :3, :3])
    if bone.rotation_mode not in ("QUATERNION", "AXIS_ANGLE"):
        order = bone.rotation_mode.lower()
        return np.unwrap(turns.as_euler(order), axis=0)[:, [order.index(axis) for axis in "xyz"]]
    values = turns.as_quat(canonical=True)[:, [3, 0, 1, 2]]
    values[1:] *= np.where((values[1:] * values[:-1]).sum(axis=1) < 0, -1, 1).cumprod()[:, None]
    if bone.rotation_mode == "QUATERNION":
        return values
    return np.c_[2 * np.arccos(np.clip(values[:, 0], -1, 1)), unit(values[:, 1:] + (0, 1e-12, 0))]


def _rest(plan: JointPlan, tag: str) -> Array:
    bone, matrix = plan.bones[tag], np.eye(4)
    way = unit(bone.tail - bone.head)
    matrix[:3] = np.c_[bone.axis, way, np.cross(bone.axis, way), bone.head]
    return matrix


def _reach(plan: JointPlan, limb: IkLimb, posed: dict[str, Array], bases: dict[str, Array]) -> Array:
    """The target and the pole go to the limb, and its joints keep only what IK would not give them. Gives its folds."""
    rests = [_rest(plan, tag) for tag in limb.joints]
    upper, _, end = (posed[tag] @ np.linalg.inv(rest) for tag, rest in zip(limb.joints, rests, strict=True))
    hip, knee, ankle = (rest[:3, 3] for rest in rests)
    hips, ankles = move(upper, hip), move(end, ankle)
    chords = ankles - hips
    fold, mean, swell = hinge_of(*(plan.bones[tag] for tag in limb.joints[:2]))
    cosines = np.clip(((chords**2).sum(axis=1) - mean) / (swell or 1), np.cos(TIGHTEST_FOLD), 1)
    folds = rotation_about(rests[1][:3, 0], np.arccos(cosines) - fold)
    folded = rotate(upper[:, :3, :3], knee - hip + rotate(folds, ankle - knee))
    thighs = swing(unit(folded), unit(chords)) @ upper[:, :3, :3]
    parents = upper[:, :3, :3] @ rests[0][:3, :3] @ bases[limb.joints[0]][:, :3, :3].swapaxes(1, 2) @ rests[0][:3, :3].T
    solved = parents.swapaxes(1, 2) @ thighs, folds, (thighs @ folds).swapaxes(1, 2) @ end[:, :3, :3]
    for tag, rest, turn in zip(limb.joints, rests, solved, strict=True):
        bases[tag][:, :3, :3] = rest[:3, :3].T @ turn.swapaxes(1, 2) @ rest[:3, :3] @ bases[tag][:, :3, :3]
    target, pole = _rest(plan, limb.target), _rest(plan, limb.pole)
    bases[limb.target] = np.linalg.inv(target) @ end @ target
    # A leg's pole hangs from a bone that turns with the foot and aims at the hip.
    aims = swing(unit(rotate(end[:, :3, :3], hip - ankle)), unit(-chords)) @ end[:, :3, :3]
    lines = np.stack([hips, hips + rotate(thighs, knee - hip), ankles], axis=1)
    places = np.array([*map(pole_place, lines, thighs @ rests[0][:3, 2])])
    # Only the side of the limb on which the pole lies counts, so it is moved no more than that takes.
    moves = ankle + rotate(aims.swapaxes(1, 2), places - ankles) - pole[:3, 3]
    bases[limb.pole] = np.tile(np.eye(4), (len(hips), 1, 1))
    bases[limb.pole][:, :3, 3] = (moves - np.outer(moves @ unit(hip - ankle), unit(hip - ankle))) @ pole[:3, :3]
    return np.arccos(cosines)
