"""A rig's up and forward, also where it does not store them."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, orthonormal_to
from ..rig import RigData
from ..settings import axis_vector

LEVEL = 0.7  # sine of the angle between a body and up, above which it lies along its forward


@dataclass(frozen=True, eq=False)
class Bearings:
    """Unit vectors (3,) in rig space."""

    up: Array
    forward: Array


def bearings_of(rig: RigData) -> Bearings:
    """A rig of version 1 tells its forward by where its left limbs are, or else by its body."""
    up, points = axis_vector(rig.settings.up), rig.spine.points
    if rig.forward is not None:
        return Bearings(orthonormal_to(up, rig.forward), rig.forward)
    sides = {"L": 1, "R": -1, None: 0}
    pairs = [branch for branch in rig.spine.branches if branch.partner >= 0]
    left = sum((sides[branch.side] * points[list(branch.own_nodes)].mean(axis=0) for branch in pairs), np.zeros(3))
    chord = points[rig.spine.branches[0].nodes[-1]] - points[0]
    if length(across(left, up)) > 0:
        return Bearings(up, orthonormal_to(np.cross(left, up), up))
    is_level = length(across(chord, up)) > LEVEL * length(chord)
    return Bearings(up, orthonormal_to(chord if is_level else np.cross([1.0, 0, 0], up), up))
