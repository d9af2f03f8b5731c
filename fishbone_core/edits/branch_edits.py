"""Edits of spine branches, by index or name. Each adds to the sliders of a pose.

Angles are in radians. Places along a branch run from 0 at its first own node to 1 at its last.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..geometry.vectors import Array, dot, rotate
from ..model.sliders import main_sliders
from .arguments import Key, Vector, branch_index, slider_number, slider_numbers
from .node_frames import branch_poses, follow_points, twist_angles
from .origin import Targeted
from .pose import Poser
from .state import PoseState


@dataclass(frozen=True)
class Stretch(Targeted):
    """Move a branch's nodes apart about an anchor: by default the root, or where a limb starts."""

    branch: Key
    factor: float = 1.0
    _: KW_ONLY
    anchor: float | None = None

    def _apply(self, poser: Poser, state: PoseState) -> None:
        branch, sliders = branch_index(poser.rig, self.branch), state.spine
        pivot = poser.chains.along[poser.chains.pivot[branch]]
        anchor = pivot if self.anchor is None else slider_number(self.anchor, "stretch_anchor")
        if sliders.stretch[branch] != 1 and sliders.stretch_anchor[branch] != anchor:
            _fold_into_nodes(poser, state, branch)
        sliders.stretch[branch] *= slider_number(self.factor, "stretch")
        sliders.stretch_anchor[branch] = anchor


@dataclass(frozen=True)
class Twist(Targeted):
    """Roll the surface about a branch, by an angle that builds up from `start` to `end`."""

    branch: Key
    angle: float = 0.0
    _: KW_ONLY
    start: float = 0.0
    end: float = 1.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        branch, sliders = branch_index(poser.rig, self.branch), state.spine
        start = slider_number(self.start, "twist_start")
        end = slider_number(self.end, "twist_end", start)
        if (sliders.twist_start[branch], sliders.twist_end[branch]) != (start, end):
            sliders.tilt += twist_angles(poser.chains, sliders) * (poser.chains.branch == branch)
            sliders.twist[branch] = 0.0
        sliders.twist[branch] += slider_number(self.angle, "twist")
        sliders.twist_start[branch], sliders.twist_end[branch] = start, end


@dataclass(frozen=True)
class Bend(Targeted):
    """Curve a branch by an angle, spread over `length` from `anchor` on. The root, or a limb's start, stays put.

    `direction` turns the plane of the bend about the branch; at 0 the far end moves along `Branch.toward`.
    """

    branch: Key
    angle: float = 0.0
    _: KW_ONLY
    direction: float = 0.0
    anchor: float = 0.0
    length: float = 1.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        branch, sliders = branch_index(poser.rig, self.branch), state.spine
        angle, direction = slider_number(self.angle, "bend"), slider_number(self.direction, "bend_direction")
        anchor, length = slider_number(self.anchor, "bend_anchor"), slider_number(self.length, "bend_length")
        if sliders.bend[branch] and (sliders.bend_anchor[branch], sliders.bend_length[branch]) != (anchor, length):
            _fold_into_nodes(poser, state, branch)
        if sliders.bend[branch] and sliders.bend_direction[branch] != direction:
            both = sliders.bend[branch] * np.exp(1j * sliders.bend_direction[branch]) + angle * np.exp(1j * direction)
            sliders.bend[branch], sliders.bend_direction[branch] = abs(both), np.angle(both)
        else:
            sliders.bend[branch] += angle
            sliders.bend_direction[branch] = direction
        sliders.bend_anchor[branch], sliders.bend_length[branch] = anchor, length


@dataclass(frozen=True)
class Grow(Targeted):
    """Scale a branch in all directions, with all that it carries, about the root or where a limb starts."""

    branch: Key
    factor: float = 1.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        state.spine.grow[branch_index(poser.rig, self.branch)] *= slider_number(self.factor, "grow")


@dataclass(frozen=True)
class MoveNodes(Targeted):
    """Move and roll a branch's n own nodes by hand: `offsets` (n, 3) in rig space, and `tilt` (n,)."""

    branch: Key
    offsets: Array | None = None
    tilt: Vector | None = None

    def _apply(self, poser: Poser, state: PoseState) -> None:
        own = list(poser.rig.spine.branches[branch_index(poser.rig, self.branch)].own_nodes)
        if self.offsets is not None:
            state.spine.node_offsets[own] += slider_numbers(self.offsets, "node_offsets", (len(own), 3))
        if self.tilt is not None:
            state.spine.tilt[own] += slider_numbers(self.tilt, "tilt", (len(own),))


def _fold_into_nodes(poser: Poser, state: PoseState, branch: int) -> None:
    """Free a branch's sliders, keeping its shape as hand-moved and tilted nodes."""
    chains, sliders = poser.chains, state.spine
    points, rotations = branch_poses(chains, sliders)
    tangents, followed = follow_points(chains, points)
    have, want = rotate(followed, chains.normal), rotate(rotations, chains.normal)
    own = chains.branch == branch
    sliders.node_offsets[own] = (points - chains.points)[own]
    sliders.tilt[own] = np.unwrap(np.arctan2(dot(np.cross(have, want), tangents), dot(have, want))[own])
    for slider in main_sliders("branch"):
        if slider.name != "grow":  # it acts last, and nodes have no size that could take it over
            getattr(sliders, slider.name)[branch] = slider.default
