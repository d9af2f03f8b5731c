"""Copying edits between the left and right of mirrored pairs."""

from collections.abc import Iterable

import numpy as np

from ..geometry.vectors import Array
from ..model.pairs import branch_partners, rib_partners
from ..model.rig import RigData
from ..model.sliders import Slider, sliders_of
from .state import PoseState

FLIP_Y = np.array([1.0, -1.0, 1.0])  # a rib's x and z mirror its partner's, so its y is reversed


def mirror_ribs(rig: RigData, state: PoseState, ribs: Iterable[int]) -> list[int]:
    """Give each rib's partner the mirror image of its sliders, in place. Returns the ribs that changed."""
    partner_of = rib_partners(rig)
    pairs = [(rib, partner_of[rib]) for rib in ribs if rib in partner_of]
    for rib, partner in pairs:
        for slider in sliders_of("rib"):
            values = getattr(state.ribs, slider.name)
            values[partner] = _image(slider, values[rib], rig.mirror, rig.ribs[rib].closed)
    return [partner for _, partner in pairs]


def mirror_branches(rig: RigData, state: PoseState, branches: Iterable[int]) -> list[int]:
    """As `mirror_ribs`, for branches. Hand-moved nodes are copied where the two have as many."""
    partner_of = branch_partners(rig)
    pairs = [(branch, partner_of[branch]) for branch in branches if branch in partner_of]
    for branch, partner in pairs:
        own, other = (list(rig.spine.branches[index].own_nodes) for index in (branch, partner))
        for slider in sliders_of("node", "branch"):
            values = getattr(state.spine, slider.name)
            if slider.owner == "branch":
                values[partner] = _image(slider, values[branch], rig.mirror)
            elif rig.mirror is not None and len(own) == len(other):
                values[other] = _image(slider, values[own], rig.mirror)
    return [partner for _, partner in pairs]


def _image(slider: Slider, value: Array, plane: Array | None, closed: bool = False) -> Array:
    """The value that moves the other side as this one's mirror image. A rib's partner runs the other way round."""
    match slider.mirror:
        case "opposite":
            return -value
        case "other end":
            return 1 - value
        case "vector":
            return value * FLIP_Y
        case "euler":
            return -value * FLIP_Y
        case "points":
            return np.roll(value[::-1], int(closed), 0) * FLIP_Y
        case "profile":
            return np.roll(value[::-1], 1)
        case "plane" if plane is not None:
            return value - 2 * (value @ plane[:3])[..., None] * plane[:3]
    return value
