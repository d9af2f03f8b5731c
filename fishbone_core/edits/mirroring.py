"""Copying edits between the `.L` and `.R` of mirrored pairs."""

from collections.abc import Iterable
from dataclasses import fields

import numpy as np

from ..model.rig import RigData
from ..model.sides import mirror_name
from .state import PoseState

FLIP_Y = np.array([1.0, -1.0, 1.0])  # a rib's x and z mirror its partner's, so its y is reversed


def partners(names: list[str]) -> dict[int, int]:
    """For each name of a mirrored pair, the index of the other."""
    index_of = {name: index for index, name in enumerate(names)}
    return {index: index_of[other] for index, name in enumerate(names) if (other := mirror_name(name)) in index_of}


def mirror_ribs(rig: RigData, state: PoseState, ribs: Iterable[int]) -> list[int]:
    """Give each rib's partner the mirror image of its sliders, in place. Returns the ribs that changed."""
    partner_of, sliders = partners([rib.name for rib in rig.ribs]), state.ribs
    pairs = [(rib, partner_of[rib]) for rib in ribs if rib in partner_of]
    for rib, partner in pairs:
        for field in fields(sliders):
            getattr(sliders, field.name)[partner] = getattr(sliders, field.name)[rib]
        sliders.point_offsets[partner] = (
            np.roll(sliders.point_offsets[rib, ::-1], int(rig.ribs[rib].closed), 0) * FLIP_Y
        )
        sliders.profile[partner] = np.roll(sliders.profile[rib, ::-1], 1)
        sliders.drag_at[partner] = 1 - sliders.drag_at[rib]
        sliders.drag[partner] *= FLIP_Y
        sliders.location[partner] *= FLIP_Y
        sliders.rotation[partner] *= -FLIP_Y
    return [partner for _, partner in pairs]


def mirror_branches(rig: RigData, state: PoseState, branches: Iterable[int]) -> list[int]:
    """As `mirror_ribs`, for branches. Hand-moved nodes are copied where the two have as many."""
    partner_of, sliders = partners([branch.name for branch in rig.spine.branches]), state.spine
    pairs = [(branch, partner_of[branch]) for branch in branches if branch in partner_of]
    for branch, partner in pairs:
        for name in {field.name for field in fields(sliders)} - {"node_offsets", "tilt"}:
            getattr(sliders, name)[partner] = getattr(sliders, name)[branch]
        own, other = (list(rig.spine.branches[index].own_nodes) for index in (branch, partner))
        if rig.mirror is not None and len(own) == len(other):
            offsets, normal = sliders.node_offsets[own], rig.mirror[:3]
            sliders.node_offsets[other] = offsets - 2 * np.outer(offsets @ normal, normal)
            sliders.tilt[other] = -sliders.tilt[own]
    return [partner for _, partner in pairs]
