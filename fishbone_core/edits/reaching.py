"""Inverse kinematics: the turns that bring a branch's end to a point."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.vectors import Array, across, length, move, orthonormal_to, rotation_about, swing, unit
from ..model.joints.skeleton import JointTree
from ..model.rig import RigData
from .joint_frames import carriers, frames_of
from .state import JointPose

TIGHTEST_FOLD = np.radians(155)  # a calf meets the thigh about there
STEPS, LONGEST_STEP = 60, 0.15  # of the search along a chain, and of the chain's length in each
DAMPING = 0.02  # of the chain's length; keeps a straight chain from whipping round
ARRIVED = 1e-7  # of the chain's length
FIRST_CURL = 0.2  # radians over a whole chain, without which a straight one could not shorten


@dataclass(eq=False)
class _Limb:
    """As it is posed: `points` (n + 1, 3) at its joints and its end, and the `frames` (n, 3, 3) that they turn in."""

    points: Array
    frames: Array
    turns: Array

    def turn(self, joint: int, rotation: Array) -> None:
        """By a rotation (3, 3) in posed rig space."""
        frame, pivot = self.frames[joint], self.points[joint]
        self.turns[joint] = frame.T @ rotation @ frame @ self.turns[joint]
        self.frames[joint + 1 :] = rotation @ self.frames[joint + 1 :]
        self.points[joint + 1 :] = pivot + (self.points[joint + 1 :] - pivot) @ rotation.T

    def aim(self, joint: int, point: int, target: Array) -> None:
        """The least turn that brings one of its points in line with a target."""
        ways = np.array([self.points[point], target]) - self.points[joint]
        if length(ways).all():
            self.turn(joint, swing(*unit(ways)))


def with_reaches_solved(
    rig: RigData, tree: JointTree, matrices: Array, pose: JointPose, branches: Iterable[int] | None = None
) -> JointPose:
    """The same pose with turns in place of its reaches, or of those of some branches. `matrices` are the sliders'."""
    chosen = set(pose.reaches if branches is None else branches)
    solved = JointPose(dict(pose.turns), dict(pose.shifts), dict(pose.reaches))
    kept = dict(pose.turns)
    for branch, target in sorted(pose.reaches.items()):  # an arm comes before its fingers
        turns = _reaching_turns(rig, tree, matrices, solved, branch, target)
        solved.turns |= turns
        kept |= turns if branch in chosen else {}
    return JointPose(kept, solved.shifts, {key: at for key, at in pose.reaches.items() if key not in chosen})


def _reaching_turns(
    rig: RigData, tree: JointTree, matrices: Array, pose: JointPose, branch: int, target: Array
) -> dict[int, Array]:
    run, points = list(tree.runs[branch]), rig.spine.points
    if tree.joints[run[0]].name == "hips" and len(run) > 1:  # they would swing the legs along
        run = run[1:]
    carried, nodes = carriers(tree, points, matrices, pose), [*tree.nodes[run], tree.joints[run[-1]].end]
    limb = _Limb(
        move(carried[[*run, run[-1]]] @ matrices[nodes], points[nodes]),
        frames_of(carried[tree.parents[run]] @ matrices[nodes[:-1]]),
        Rotation.from_rotvec(pose.arrays(len(tree.joints))[0][run]).as_matrix(),
    )
    role, axes = rig.spine.branches[branch].role, np.array([tree.joints[joint].axis for joint in run])
    if role == "leg" and len(run) > 2 and tree.joints[run[1]].is_hinge:
        _plant(limb, axes[1], target, frames_of(matrices[nodes[2]]) @ limb.turns[2])
    elif role != "finger" and len(run) > 1 and tree.joints[run[1]].is_hinge:
        _point(limb, axes[1], target)
    else:
        # A tail's last joints have short levers, and must give more easily to curl it. A neck swings from its base.
        _curl(limb, axes, target, np.ones(len(run)) if role == "head" else np.arange(1.0, len(run) + 1))
    return dict(zip(run, Rotation.from_matrix(limb.turns).as_rotvec(), strict=True))


def _plant(limb: _Limb, knee_axis: Array, target: Array, level: Array) -> None:
    """The foot stays as `level` (3, 3) as it stood, until the leg is straight. Then it rises onto its toes."""
    foot = level @ (limb.frames[2] @ limb.turns[2]).T @ (limb.points[-1] - limb.points[2])
    shortest, longest = _spans(limb, knee_axis, 2)
    to_hip, size = limb.points[0] - target, length(foot)
    if size * length(to_hip) > 0:
        angle = np.arccos(np.clip(-unit(foot) @ unit(to_hip), -1, 1))
        cosines = (size**2 + to_hip @ to_hip - np.array([shortest, longest]) ** 2) / (2 * size * length(to_hip))
        lift = angle - np.clip(angle, *np.arccos(np.clip(cosines, -1, 1)))
        rise = rotation_about(orthonormal_to(np.cross(-foot, to_hip), unit(foot)), lift)
        foot, level = rise @ foot, rise @ level
    _fold_to(limb, knee_axis, 2, target - foot)
    limb.turn(2, level @ (limb.frames[2] @ limb.turns[2]).T)


def _point(limb: _Limb, elbow_axis: Array, target: Array) -> None:
    """The hand goes on as the forearm does. It straightens only for what is out of reach."""
    if length(target - limb.points[0]) > _spans(limb, elbow_axis, -1)[1]:
        for joint in range(2, len(limb.turns)):
            limb.aim(joint, joint + 1, 2 * limb.points[joint] - limb.points[joint - 1])
    _fold_to(limb, elbow_axis, -1, target)


def _hinge(limb: _Limb, axis: Array, end: int) -> tuple[Array, float, float, float]:
    """The second joint's posed axis and how far it is folded; and a, b such that the span squared is a + b cos fold."""
    axis = limb.frames[1] @ axis
    upper, lower = limb.points[1] - limb.points[0], limb.points[end] - limb.points[1]
    first, second = across(upper, axis), across(lower, axis)
    mean = upper @ upper + lower @ lower + 2 * (upper @ axis) * (lower @ axis)
    fold = np.arctan2(np.cross(first, second) @ axis, first @ second)
    return axis, float(fold), float(mean), float(2 * length(first) * length(second))


def _spans(limb: _Limb, axis: Array, end: int) -> tuple[float, float]:
    """How near to the first joint one of the limb's points can come, and how far from it."""
    _, fold, mean, swell = _hinge(limb, axis, end)
    return np.sqrt(max(mean + swell * np.cos(max(TIGHTEST_FOLD, fold)), 0)), np.sqrt(mean + swell)


def _fold_to(limb: _Limb, axis: Array, end: int, target: Array) -> None:
    posed_axis, fold, mean, swell = _hinge(limb, axis, end)
    if swell > 0:
        wanted = np.arccos(np.clip((length(target - limb.points[0]) ** 2 - mean) / swell, -1, 1))
        limb.turn(1, rotation_about(posed_axis, np.minimum(wanted, max(TIGHTEST_FOLD, fold)) - fold))
    limb.aim(0, end, target)


def _curl(limb: _Limb, axes: Array, target: Array, give: Array) -> None:
    """Every joint gives a little, as easily as `give` (n,) says, so a tail or a stem bends along its whole length."""
    count, size = len(limb.turns), length(np.diff(limb.points, axis=0)).sum()
    distance = length(target - limb.points[0])
    if count == 1 or distance >= size:
        for joint in range(count):
            limb.aim(joint, joint + 1, target)
        return
    if distance < length(limb.points[-1] - limb.points[0]) - ARRIVED * size and _is_straight(limb, size):
        sideways = np.cross(limb.points[-1] - limb.points[0], target - limb.points[0])
        for joint in range(count):
            axis = unit(sideways + DAMPING * size**2 * limb.frames[joint] @ axes[joint])
            limb.turn(joint, rotation_about(axis, np.array(FIRST_CURL / count)))
    for _ in range(STEPS):
        miss, levers = (target - limb.points[-1]) / size, (limb.points[-1] - limb.points[:-1]) / size
        if length(miss) < ARRIVED:
            break
        stiffness = (give @ length(levers) ** 2 + DAMPING**2) * np.eye(3) - (levers.T * give) @ levers
        pull = np.linalg.solve(stiffness, miss * min(1, LONGEST_STEP / length(miss)))
        turns = give[:, None] * np.cross(levers, pull)
        turns *= min(1, 2 * LONGEST_STEP / max(length(turns).max(), 1e-300))
        for joint, rotation in reversed(list(enumerate(Rotation.from_rotvec(turns).as_matrix()))):
            limb.turn(joint, rotation)


def _is_straight(limb: _Limb, size: float) -> bool:
    return bool(length(limb.points[-1] - limb.points[0]) > np.cos(FIRST_CURL / 2) * size)
