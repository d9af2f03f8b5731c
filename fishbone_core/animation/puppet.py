"""A rig's joints over all frames of a clip, while the clip is being made."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..edits.decompose import edits_of
from ..edits.pose import Poser
from ..edits.state import JointPose, PoseState, rest_state
from ..geometry.vectors import Array, length, move, rotate, rotation_about, unit
from ..model.joints.bearings import bearings_of
from .clip import Clip

SAMPLES = 3000  # vertices that stand for the mesh; a third of them are its lowest
UPRIGHT = 0.7  # cosine between a torso and up


class Puppet:
    """All is in rig space.

    turns (F, J, 3, 3) and shifts (F, J, 3): as in `Turn`. reaches: by branch, its targets (F, 3).
    girths (F, R): each rib's scale. time (F,): from 0 to just before 1.
    """

    def __init__(self, poser: Poser, frames: int) -> None:
        self.poser, self.rig, self.tree = poser, poser.rig, poser.tree
        self.points, self.branches = self.rig.spine.points, self.rig.spine.branches
        bearings = bearings_of(self.rig)
        self.up, self.forward, self.left = bearings.up, bearings.forward, np.cross(bearings.up, bearings.forward)
        self.time = np.arange(frames) / frames
        self.turns = np.tile(np.eye(3), (frames, len(self.tree.joints), 1, 1))
        self.shifts = np.zeros((frames, len(self.tree.joints), 3))
        self.reaches: dict[int, Array] = {}
        self.girths = np.ones((frames, len(self.rig.ribs)))

    def with_role(self, *roles: str) -> list[int]:
        """Branches that hang on the first body, directly or not."""
        return [index for index, branch in enumerate(self.branches) if branch.role in roles and self._is_main(index)]

    def joint(self, name: str) -> int | None:
        return next((index for index, joint in enumerate(self.tree.joints) if joint.name == name), None)

    def bone(self, joint: int) -> Array:
        """From a joint to the end of its bone (3,), at rest."""
        return self.points[self.tree.joints[joint].end] - self.points[self.tree.nodes[joint]]

    def side_of(self, branch: int) -> int:
        """1 on the left and -1 on the right, also for a branch that is not one of a pair."""
        own = self.branches[branch]
        aside = (self.points[own.nodes[-1]] - self.points[own.nodes[0]]) @ self.left
        return {"L": 1, "R": -1, None: 1 if aside >= 0 else -1}[own.side]

    @cached_property
    def is_upright(self) -> bool:
        body = self.branches[0].nodes
        return bool(abs(unit(self.points[body[-1]] - self.points[body[0]]) @ self.up) > UPRIGHT)

    def wave(self, lag: ArrayLike = 0.0, beats: int = 1) -> Array:
        """A cosine (F,) that peaks at `lag` of the clip, and `beats` times in all."""
        return np.cos(2 * np.pi * beats * (self.time - lag))

    def turn(self, joint: int | None, axis: Array, angles: ArrayLike) -> None:
        """After its other turns, by one angle or one for each frame. A joint that the rig lacks is passed over."""
        if joint is not None:
            self.turns[:, joint] = rotation_about(axis, np.asarray(angles, float)) @ self.turns[:, joint]

    def shift(self, moves: Array) -> None:
        """Move all but the floor by (3,) or (F, 3)."""
        for index, joint in enumerate(self.tree.joints):
            if joint.parent < 0 and self.branches[joint.branch].role != "floor":
                self.shifts[:, index] += moves

    def carried(self) -> tuple[Array, Array]:
        """Each joint's rotation (F, J, 3, 3) and place (F, J, 3) under the turns alone."""
        rest, rotations = self.points[self.tree.nodes], self.turns.copy()
        places = rest + self.shifts
        for depth in range(1, self.tree.depths.max() + 1):
            level = np.flatnonzero(self.tree.depths == depth)
            above = self.tree.parents[level]
            places[:, level] = places[:, above] + rotate(rotations[:, above], places[:, level] - rest[above])
            rotations[:, level] = rotations[:, above] @ self.turns[:, level]
        return rotations, places

    @cached_property
    def surface(self) -> tuple[Array, Array, Array]:
        """Some vertices (n, 3) of all but the floor, their weights (n, K), and the branch that holds most of each."""
        used = np.unique(self.rig.faces)
        used = used[np.isfinite(self.rig.vertices[used]).all(axis=1)]
        floors = [node for branch in self.branches if branch.role == "floor" for node in branch.own_nodes]
        used = used[self.rig.spine_weights[used][:, floors] @ np.ones(len(floors)) < 0.5]
        lowest = used[np.argsort(self.rig.vertices[used] @ self.up, kind="stable")[: len(used) // 10]]
        chosen = np.union1d(used[:: len(used) // (2 * SAMPLES // 3) + 1], lowest[:: len(lowest) // (SAMPLES // 3) + 1])
        weights = self.rig.spine_weights[chosen].toarray()
        return self.rig.vertices[chosen], weights, self.poser.chains.branch[weights.argmax(axis=1)]

    @cached_property
    def floor(self) -> float:
        """The height of the lowest point at rest."""
        return float((self.surface[0] @ self.up).min())

    @cached_property
    def size(self) -> float:
        return float(length(np.ptp(self.surface[0], axis=0)))

    def posed(self) -> Array:
        """The vertices of `surface` (F, n, 3)."""
        vertices, weights, _ = self.surface
        motions = np.array([self.poser.matrices(state)[:, :3].reshape(-1, 12) for state in self.states()])
        return move((weights @ motions).reshape(len(motions), -1, 3, 4), vertices)

    def heights(self) -> Array:
        """How far above the floor (F, n) those are."""
        return self.posed() @ self.up - self.floor

    def states(self) -> list[PoseState]:
        turns = Rotation.from_matrix(self.turns.reshape(-1, 3, 3)).as_rotvec().reshape(self.shifts.shape)
        states = [rest_state(self.rig, self.poser.chains) for _ in self.time]
        for frame, state in enumerate(states):
            reaches = {branch: targets[frame] for branch, targets in self.reaches.items()}
            state.joints = JointPose(dict(enumerate(turns[frame])), dict(enumerate(self.shifts[frame])), reaches)
            state.ribs.scale[:, :2] = self.girths[frame, :, None]
        return states

    def clip(self, travel: float = 0.0) -> Clip:
        """`travel` is how far forward it gets in one round."""
        return Clip((edits_of(self.poser, state) for state in self.states()), travel / len(self.time) * self.forward)

    def _is_main(self, branch: int) -> bool:
        return branch == 0 or (self.branches[branch].parent >= 0 and self._is_main(self.branches[branch].parent))
