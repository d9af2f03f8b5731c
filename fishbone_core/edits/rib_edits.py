"""Edits of ribs. Each adds to the sliders of a pose.

`ribs` is one rib or several, by index or name; a branch's name stands for all of its ribs.
`falloff` is how many neighbours on each side, along the branch, take a fading share of the edit.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..checks.options import is_iterable
from ..geometry.vectors import Array
from ..model.rig import RIB_POINTS
from ..model.sliders import SLIDERS, main_sliders
from .arguments import Key, RibKeys, Vector, number, numbers, rib_index, rib_indices, slider_number, slider_numbers
from .origin import Targeted
from .pose import Poser
from .rib_shapes import shaped_points
from .state import PoseState
from .templates import PROFILE_SAMPLES, outline_profile, template_profile


@dataclass(frozen=True)
class Scale(Targeted):
    """Scale ribs about their centres, by one factor or by one for each of a rib's own x, y and z."""

    ribs: RibKeys
    factor: float | Vector = 1.0
    _: KW_ONLY
    falloff: float = 0.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        shape = (3,) if isinstance(self.factor, list | tuple) or np.ndim(self.factor) else ()
        factor = slider_numbers(self.factor, "scale", shape)
        state.ribs.scale *= factor ** rib_strengths(poser, self.ribs, self.falloff)[:, None]


@dataclass(frozen=True)
class Translate(Targeted):
    """Move ribs by an offset (3,) in rig space."""

    ribs: RibKeys
    offset: Vector = (0.0, 0.0, 0.0)
    _: KW_ONLY
    falloff: float = 0.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        offsets = slider_numbers(self.offset, "location", (3,)) @ poser.ribs.axes
        state.ribs.location += rib_strengths(poser, self.ribs, self.falloff)[:, None] * offsets


@dataclass(frozen=True)
class MoveRibPoints(Targeted):
    """Move each point of one rib by hand. `offsets` (32, 3) are in rig space, before the rib's other edits."""

    rib: Key
    offsets: Array

    def _apply(self, poser: Poser, state: PoseState) -> None:
        rib = rib_index(poser.rig, self.rib)
        offsets = slider_numbers(self.offsets, "point_offsets", (RIB_POINTS, 3))
        state.ribs.point_offsets[rib] += offsets @ poser.ribs.axes[rib]


@dataclass(frozen=True)
class Rotate(Targeted):
    """Turn ribs about their centres: by one angle about the limb, or by XYZ Euler angles in a rib's own axes."""

    ribs: RibKeys
    angle: float | Vector = 0.0
    _: KW_ONLY
    falloff: float = 0.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        if isinstance(self.angle, list | tuple) or np.ndim(self.angle):
            euler = slider_numbers(self.angle, "rotation", (3,))
        else:
            euler = np.array([0.0, 0.0, slider_number(self.angle, "rotation")])
        before, added = state.ribs.rotation, rib_strengths(poser, self.ribs, self.falloff)[:, None] * euler
        # Angles that can simply be added are, so that a turn past 180 degrees keys as it was given.
        compose = added[:, :2].any(axis=1) & before.any(axis=1)
        state.ribs.rotation = before + added
        if compose.any():
            turns = Rotation.from_euler("xyz", added[compose]) * Rotation.from_euler("xyz", before[compose])
            state.ribs.rotation[compose] = turns.as_euler("xyz")


@dataclass(frozen=True)
class Drag(Targeted):
    """Pull one place of each rib by an offset (3,) in rig space. `at` and `width` are shares of the rib's length."""

    ribs: RibKeys
    offset: Vector = (0.0, 0.0, 0.0)
    _: KW_ONLY
    at: float = 0.0
    width: float = SLIDERS["drag_width"].default
    falloff: float = 0.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        at, width = slider_number(self.at, "drag_at"), slider_number(self.width, "drag_width")
        offsets = slider_numbers(self.offset, "drag", (3,)) @ poser.ribs.axes
        strengths, sliders = rib_strengths(poser, self.ribs, self.falloff), state.ribs
        chosen = strengths > 0
        elsewhere = (sliders.drag_at != at) | (sliders.drag_width != width)
        _fold_into_points(poser, state, chosen & elsewhere & sliders.drag.any(axis=1))
        sliders.drag += strengths[:, None] * offsets
        sliders.drag_at[chosen], sliders.drag_width[chosen] = at, width


@dataclass(frozen=True)
class Reshape(Targeted):
    """Blend closed ribs toward "circle", "square", "triangle", "star" or an outline (n, 2) in a rib's x and y.

    An outline may also be given as 120 radii at even angles, in units of the rib's mean radius.
    """

    ribs: RibKeys
    template: str | Array = "circle"
    blend: float = 1.0
    _: KW_ONLY
    falloff: float = 0.0

    def _apply(self, poser: Poser, state: PoseState) -> None:
        if isinstance(self.template, str):
            profile = template_profile(self.template)
        elif is_iterable(self.template) and any(map(np.isscalar, self.template)):
            profile = slider_numbers(self.template, "profile", (PROFILE_SAMPLES,))
        else:
            profile = outline_profile(numbers(self.template, "template", (-1, 2)))
        strengths, sliders = rib_strengths(poser, self.ribs, self.falloff), state.ribs
        blend, chosen = slider_number(self.blend, "blend"), strengths > 0
        _fold_into_points(poser, state, chosen & (sliders.blend != 0) & (sliders.profile != profile).any(axis=1))
        sliders.blend += (1 - sliders.blend) * blend * strengths
        sliders.profile[chosen] = profile


def rib_strengths(poser: Poser, keys: RibKeys, falloff: float) -> Array:
    """The share (R,) of an edit that each rib takes."""
    chosen, nodes = rib_indices(poser.rig, keys), poser.ribs.nodes
    reach = number(falloff, "falloff", 0)
    strengths = np.zeros(len(nodes))
    if reach and chosen:
        same_branch = poser.chains.branch[nodes, None] == poser.chains.branch[nodes[chosen]]
        steps = np.where(same_branch, np.abs(nodes[:, None] - nodes[chosen]), np.inf).min(axis=1)
        strengths = 0.5 + 0.5 * np.cos(np.pi * np.minimum(steps / (reach + 1), 1.0))
    strengths[chosen] = 1.0
    return strengths


def _fold_into_points(poser: Poser, state: PoseState, ribs: Array) -> None:
    """Free the sliders that `shaped_points` applies to some ribs, keeping their shape as hand-moved points."""
    if ribs.any():
        sliders = state.ribs
        sliders.point_offsets[ribs] = (shaped_points(poser.ribs, sliders) - poser.ribs.points)[ribs]
        for slider in main_sliders("rib"):
            if slider.held_as == "property":
                getattr(sliders, slider.name)[ribs] = slider.default
