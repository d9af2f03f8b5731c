"""Turns a drag of whole spines into their sliders. Each step starts from the pose before the drag."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import SLIDERS, Array, free_ends, length, move, posed_nodes, pulled_bend, unit, within_limits
from ..rig.carriers import is_on_bones
from ..rig.shown_turns import shown_motions, shown_turns
from .edit import PoseEdit

ROUNDING = 1e-6  # of a single-precision transform: a smaller change is none


class Steering:
    """An `edit` of some branches of one rig, the leading one first."""

    def __init__(self, edit: PoseEdit, branches: Sequence[int]) -> None:
        self.edit, self.branches, handles = edit, list(branches), edit.rig.branches
        # Taken now, since a selected limb turns with a selected body.
        self._spaces = {branch: _space(handles[branch]) for branch in branches}
        chains, spine = edit.layout.chains, edit.start.spine
        self._turns = {branch: shown_turns(edit.rig, chains, spine, branch) for branch in branches}
        self._shown = None
        if is_on_bones(edit.rig):
            self._shown = move(np.array(edit.rig.armature.matrix_world) @ shown_motions(edit.rig), edit.layout.nodes)

    def ends(self, branch: int) -> tuple[Array, Array]:
        """In world space, a branch's pivot (3,) and the one or two ends (m, 3) by which it can be pulled."""
        chains, space = self.edit.layout.chains, self._spaces[branch]
        if self._shown is not None:
            return self._shown[chains.pivot[branch]], self._shown[free_ends(chains, branch)]
        first, points = chains.first[branch], posed_nodes(chains, self.edit.start.spine, branch)
        points = (points - chains.points[first]) @ space[:3, :3].T + space[:3, 3]
        return points[chains.pivot[branch] - first], points[np.array(free_ends(chains, branch)) - first]

    def pull(self, offset: Array, other_end: bool = False) -> None:
        """Bend each branch so that its end goes by a world offset (3,), or as near as it can."""
        for branch in self.branches:
            self._pull(branch, np.linalg.pinv(self._spaces[branch][:3, :3]) @ offset, other_end)

    def nudge(self, name: str, amount: float) -> None:
        """Multiply a slider that is a factor, and add to any other."""
        for branch in self.branches:
            self._nudge(branch, name, amount)

    def take_transform(self, branch: int, location: Array, turn: Any, scale: Array) -> None:
        """Do to a branch what a handle's location (3,), quaternion and scale (3,) would do to its end."""
        chains = self.edit.layout.chains
        points = posed_nodes(chains, self.edit.start.spine, branch)
        rows = np.array([chains.pivot[branch], free_ends(chains, branch)[0]]) - chains.first[branch]
        chord = points[rows[1]] - points[rows[0]]
        roll = 2 * np.arctan2(np.array(turn[1:]) @ unit(chord), turn[0])
        self._nudge(branch, "twist", ((roll + np.pi) % (2 * np.pi) - np.pi) * chains.handedness[branch])
        self._nudge(branch, "stretch", float(length(scale * chord) / length(chord)) if chord.any() else 1.0)
        swing = np.array(turn.to_matrix()) @ chord - chord
        self._pull(branch, location + swing * (length(swing) > ROUNDING * length(chord)), other_end=False)

    def _pull(self, branch: int, offset: Array, other_end: bool) -> None:
        chains, spine = self.edit.layout.chains, self.edit.state.spine
        end = free_ends(chains, branch)[-1 if other_end else 0]
        if branch not in self._turns:
            self._turns[branch] = shown_turns(self.edit.rig, chains, self.edit.start.spine, branch)
        offset = np.linalg.pinv(self._turns[branch][end - chains.first[branch]]) @ offset
        spine.bend[branch], spine.bend_direction[branch] = pulled_bend(chains, self.edit.start.spine, end, offset)

    def _nudge(self, branch: int, name: str, amount: float) -> None:
        before = getattr(self.edit.start.spine, name)[branch]
        value = before * amount if SLIDERS[name].unit == "factor" else before + amount
        is_same = abs(value - before) < ROUNDING
        getattr(self.edit.state.spine, name)[branch] = before if is_same else within_limits({name: value})[name]


def _space(handle: Any) -> Array:
    """The matrix (4, 4) to the world from a handle's space, without its own transform. It turns with the junction."""
    return np.array(handle.matrix_world @ handle.matrix_basis.inverted_safe(), float)
