"""Edits of joints. They act after all sliders, and a Reach after all Turns, whatever their order in a list."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from .arguments import Key, Vector, branch_index, index_among, numbers
from .origin import Targeted
from .pose import Poser
from .state import PoseState


@dataclass(frozen=True)
class Turn(Targeted):
    """Swing all that lies beyond a joint, and shift it by `offset`. Both are in rig space at rest.

    `rotation` (3,) runs along the axis of the turn, and its length is the angle in radians.
    """

    joint: Key
    rotation: Vector = (0.0, 0.0, 0.0)
    _: KW_ONLY
    offset: Vector = (0.0, 0.0, 0.0)

    def _apply(self, poser: Poser, state: PoseState) -> None:
        joint, pose = index_among(self.joint, [each.name for each in poser.tree.joints], "joint"), state.joints
        turn = Rotation.from_rotvec(numbers(self.rotation, "rotation", (3,)))
        pose.turns[joint] = (turn * Rotation.from_rotvec(pose.turns.get(joint, np.zeros(3)))).as_rotvec()
        pose.shifts[joint] = pose.shifts.get(joint, 0) + numbers(self.offset, "offset", (3,))


@dataclass(frozen=True)
class Reach(Targeted):
    """Bring a branch's last node to a `target` (3,) in rig space, or as near as its length allows."""

    branch: Key
    target: Vector

    def _apply(self, poser: Poser, state: PoseState) -> None:
        state.joints.reaches[branch_index(poser.rig, self.branch)] = numbers(self.target, "target", (3,))
