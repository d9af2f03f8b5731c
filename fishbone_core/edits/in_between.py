"""Poses part of the way from one to another."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.vectors import Array, dot, length, perpendicular, rotate, rotation_about, unit
from ..model.chains import Chains
from ..model.sliders import SLIDERS, Slider
from .node_frames import sum_along
from .pose import Pose
from .state import JointPose, PoseState


def state_between(chains: Chains, first: PoseState, second: PoseState, amount: float) -> PoseState:
    """Interpolate the sliders, so that a limb swings on an arc and keeps its length."""
    return PoseState(
        _sliders_between(chains, first.ribs, second.ribs, amount),
        _sliders_between(chains, first.spine, second.spine, amount),
        _joints_between(first.joints, second.joints, amount),
    )


def _joints_between(first: JointPose, second: JointPose, amount: float) -> JointPose:
    """Both must reach with the same branches. A foot that reaches for one point in both then stays there."""
    mixed, still = JointPose(), np.zeros(3)
    for joint in first.turns.keys() | second.turns.keys():
        start, end = (Rotation.from_rotvec(pose.turns.get(joint, still)) for pose in (first, second))
        mixed.turns[joint] = (Rotation.from_rotvec(amount * (end * start.inv()).as_rotvec()) * start).as_rotvec()
        mixed.shifts[joint] = _mix(first.shifts.get(joint, still), second.shifts.get(joint, still), amount)
    mixed.reaches = {branch: _mix(at, second.reaches[branch], amount) for branch, at in first.reaches.items()}
    return mixed


def offsets_between(chains: Chains, first: Array, second: Array, amount: float | Array) -> Array:
    """Offsets (K, 3) of hand-moved nodes, with each edge turning and growing evenly. Each may have its amount (K,)."""
    start, end = chains.points + first, chains.points + second
    before, after = start - start[chains.previous], end - end[chains.previous]
    axes = np.cross(unit(before), unit(after))
    angles = np.arctan2(length(axes), dot(unit(before), unit(after)))
    axes = np.where(length(axes)[:, None] > 1e-9, unit(axes), perpendicular(before))
    lengths = _mix(length(before), length(after), amount)
    reached = sum_along(chains, rotate(rotation_about(axes, amount * angles), unit(before)) * lengths[:, None])
    pivots = chains.pivot[chains.branch]
    offsets = _mix(start, end, np.reshape(amount, (-1, 1)))[pivots] + reached - reached[pivots] - chains.points
    differs = np.bincount(chains.branch, (first != second).any(axis=1)) > 0
    return np.where(differs[chains.branch, None], offsets, first)


def blend_poses(first: Pose, second: Pose, amount: float) -> Pose:
    """The paper's way: every vertex, rib point and node moves on a straight line, so a swinging limb shrinks."""
    ribs = tuple(
        replace(start if amount < 0.5 else end, points=_mix(start.points, end.points, amount))
        for start, end in zip(first.ribs, second.ribs, strict=True)
    )
    spine = replace(first.spine, points=_mix(first.spine.points, second.spine.points, amount))
    return Pose(_mix(first.vertices, second.vertices, amount), ribs, spine)


def _mix(first: Array, second: Array, amount: float | Array) -> Array:
    return first + amount * (second - first)


def _sliders_between(chains: Chains, first: Any, second: Any, amount: float) -> Any:
    mixed = {}
    for name, start in vars(first).items():
        slider, end = SLIDERS[name], getattr(second, name)
        if slider.modifies:  # from rest, a bend grows in its final direction and does not spiral into it
            start, end = _unless_idle(first, slider, end), _unless_idle(second, slider, start)
        mixed[name] = offsets_between(chains, start, end, amount) if slider.blend == "arc" else _mix(start, end, amount)
    return type(first)(**mixed)


def _unless_idle(sliders: Any, slider: Slider, other: Array) -> Array:
    at_rest = getattr(sliders, slider.modifies) == SLIDERS[slider.modifies].default
    idle = at_rest.all(axis=tuple(range(1, at_rest.ndim)))
    return np.where(idle.reshape(-1, *[1] * (other.ndim - 1)), other, getattr(sliders, slider.name))
