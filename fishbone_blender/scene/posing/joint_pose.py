"""Moves a pose between the core's turns and the joints' bones, and a limb between IK and FK."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector
from scipy.spatial.transform import Rotation

from ...core import Array, FishboneError, JointPose, Poser, PoseState, across, length, node_matrices, unit
from ..data.evaluation import evaluate
from ..rig.handles import BlenderRig
from ..rig.joint_damage import has_lost_bones
from ..rig.joint_motions import joint_pose
from ..rig.joint_plan import pole_place
from ..rig.joint_record import (
    BLEND,
    IkLimb,
    control_bones,
    ik_limbs,
    joint_motions,
    joint_space,
    joints_of,
    tagged_bones,
)

ROUNDING = 2e-6  # of a single-precision turn; and of the rig's size, for a shift
LEAST_ROLL = 1e-3  # radians
CLEARLY_BENT = 0.1  # sine of the angle between a thigh and its whole leg, above which the knee shows where it points


def read_joints(blender_rig: BlenderRig, poser: Poser, state: PoseState) -> JointPose:
    """The turns that the bones have after IK and all constraints, given the sliders of `state`."""
    if not (armature := joints_of(blender_rig)):
        return JointPose()
    _checked_bones(armature)
    motions = joint_motions(blender_rig, _evaluated(armature))
    pose = joint_pose(poser.tree, poser.chains.points, node_matrices(poser.chains, state.spine), motions)
    size = np.ptp(poser.chains.points, axis=0).max()
    turns = {joint: turn for joint, turn in pose.turns.items() if np.abs(turn).max() > 5 * ROUNDING}
    return JointPose(turns, {joint: by for joint, by in pose.shifts.items() if np.abs(by).max() > ROUNDING * size})


def write_joints(blender_rig: BlenderRig, poser: Poser, state: PoseState) -> None:
    """Give the bones the turns and reaches of a pose. Each limb stays in IK or FK, as it is."""
    if not (armature := joints_of(blender_rig)):
        if state.joints:
            raise FishboneError("This pose turns joints, and the rig has none; click Add Joints first.")
        return
    bones, pose = _checked_bones(armature), poser.turned(state).joints
    reset_bones(control_bones(armature))
    turns, shifts = pose.arrays(len(poser.tree.joints))
    for index in {*pose.turns, *pose.shifts}:
        bone = bones[poser.tree.joints[index].name]
        axes, basis = joint_space(armature)[:3, :3] @ np.array(bone.bone.matrix_local)[:3, :3], np.eye(4)
        basis[:3] = np.c_[Rotation.from_rotvec(turns[index] @ axes).as_matrix(), shifts[index] @ axes]
        _set_basis(bone, Matrix(basis.tolist()))
    if pose and (planted := [limb for limb in ik_limbs(armature) if bones[limb.target].get(BLEND)]):
        for limb in planted:
            _set_blend(bones[limb.target], 0.0)
        switch_limbs(armature, planted, to_ik=True)


def reset_bones(bones: Iterable[Any]) -> None:
    for bone in bones:
        _set_basis(bone, Matrix())


def switch_limbs(armature: Any, limbs: list[IkLimb], to_ik: bool) -> None:
    """Nothing moves: the target and pole go to the limb, and the joints keep what IK would not give them."""
    bones, posed = _checked_bones(armature), _evaluated(armature)
    joints = [bones[tag] for limb in limbs for tag in limb.joints]
    wanted = {bone.name: _driven(posed, bone.name) for limb in limbs for bone in map(bones.get, limb.joints)}
    if to_ik:
        _snap_controls(armature, bones, limbs)
    for limb in limbs:
        _set_blend(bones[limb.target], float(to_ik))
    reset_bones(joints)
    posed = _evaluated(armature)
    for limb in limbs:
        for bone in (bones[tag] for tag in limb.joints):
            _set_basis(bone, _driven(posed, bone.name).inverted_safe() @ wanted[bone.name])


def _driven(posed: Any, name: str) -> Any:
    """A joint's transform on its parent, with IK's part in it."""
    bone = posed.pose.bones[name]
    return posed.convert_space(pose_bone=bone, matrix=bone.matrix, from_space="POSE", to_space="LOCAL")


def _snap_controls(armature: Any, bones: dict[str, Any], limbs: list[IkLimb]) -> None:
    """In rounds, since each needs to see what Blender's IK has made of the last."""

    def matrices(tags: Iterable[str]) -> Array:
        return np.array([posed.pose.bones[bones[tag].name].matrix for tag in tags], float)

    def put_poles() -> None:
        for limb, place in poles.items():
            pole = bones[limb.pole]
            _set_basis(pole, Matrix.Translation(_local(posed, pole, Matrix.Translation(place.tolist())).translation))

    posed = _evaluated(armature)
    wanted = {limb: matrices(limb.joints) for limb in limbs}
    for limb in limbs:
        target, end = bones[limb.target], posed.pose.bones[bones[limb.joints[2]].name]
        _set_basis(target, _local(posed, target, end.matrix_channel @ target.bone.matrix_local))
    poles = {limb: pole_place(own[:, :3, 3], own[0, :3, 2]) for limb, own in wanted.items()}
    posed = _evaluated(armature)
    put_poles()
    posed = _evaluated(armature)
    for limb in limbs:
        poles[limb] = _swivelled(poles[limb], wanted[limb][:, :3, 3], matrices(limb.pair("solved"))[1, :3, 3])
    put_poles()
    posed = _evaluated(armature)
    for limb in limbs:
        turns = Rotation.from_matrix(np.linalg.solve(matrices(limb.pair("solved")), wanted[limb][:2])[:, :3, :3])
        rolls = 2 * np.arctan2(*turns.as_quat(canonical=True)[:, [1, 3]].T)
        bones[limb.pole].rotation_euler = (0, *rolls * (np.abs(rolls) > LEAST_ROLL))


def _swivelled(pole: Array, joints: Array, solved_knee: Array) -> Array:
    """A pole (3,) turned about the limb, so that the knee that IK gave comes to the second of its joints (3, 3)."""
    chord = unit(joints[2] - joints[0])
    have, want = (across(knee - joints[0], chord) for knee in (solved_knee, joints[1]))
    if length(want) < CLEARLY_BENT * length(joints[1] - joints[0]):
        return pole
    angle = np.arctan2(np.cross(have, want) @ chord, have @ want)
    return joints[0] + Rotation.from_rotvec(angle * chord).apply(pole - joints[0])


def _local(posed: Any, bone: Any, matrix: Any) -> Any:
    own = posed.pose.bones[bone.name]
    return posed.convert_space(pose_bone=own, matrix=matrix, from_space="POSE", to_space="LOCAL")


def _set_basis(bone: Any, matrix: Any) -> None:
    """Rounding is left out, so that it gets no keys."""
    location, turn, _ = matrix.decompose()
    if turn.w < 0:
        turn.negate()
    if Vector(turn[1:]).length < 2 * ROUNDING:
        turn.identity()
    bone.location = location if location.length > ROUNDING * bone.bone.head_local.length else (0, 0, 0)
    if bone.rotation_mode == "QUATERNION":
        bone.rotation_quaternion = turn
    elif bone.rotation_mode == "AXIS_ANGLE":
        bone.rotation_axis_angle = (turn.angle, *(turn.axis if turn.angle else (0, 1, 0)))
    else:
        bone.rotation_euler = turn.to_euler(bone.rotation_mode)
    bone.scale = (1, 1, 1)


def _set_blend(target: Any, value: float) -> None:
    target[BLEND] = value
    target.id_data.update_tag()


def _evaluated(armature: Any) -> Any:
    evaluate()
    return armature.evaluated_get(bpy.context.view_layer.depsgraph)


def _checked_bones(armature: Any) -> dict[str, Any]:
    if armature.mode == "EDIT":
        raise FishboneError("The joints are in Edit Mode; leave it first.")
    if has_lost_bones(armature):
        raise FishboneError("Bones of the joints were deleted; click Restore Joints.")
    return tagged_bones(armature)
