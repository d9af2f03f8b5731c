"""A thumb folds across its palm, to meet the other fingers."""

import numpy as np

from ...geometry.vectors import Array, length, unit
from ..rig import Branch, RigData

FEWEST_OTHERS = 3  # on a hand with fewer, an outer finger is no thumb however it splays
SPLAYED = np.radians(25)  # the least angle between a thumb and the other fingers
ABOVE_PALM = 0.3  # of the thumb's length: it closes over the other fingers, and not into them


def finger_fold(rig: RigData, finger: Branch, palm: Array) -> Array:
    """The direction (3,) in which a finger's tip moves as it folds, given the way (3,) that its palm faces."""
    points = rig.spine.points
    others = [b for b in rig.spine.branches if (b.role, b.parent) == ("finger", finger.parent) and b is not finger]
    if len(others) < FEWEST_OTHERS:
        return palm
    bases, tips = (points[[each.own_nodes[end] for each in others]] for end in (0, -1))
    base, tip = points[[finger.own_nodes[0], finger.own_nodes[-1]]]
    arm = rig.spine.branches[finger.parent]
    wrist = points[(arm.pivots or arm.nodes[:1])[-1]]
    is_nearest = length(base - wrist) < length(bases - wrist).min()
    if not is_nearest or unit(tip - base) @ unit((tips - bases).sum(axis=0)) > np.cos(SPLAYED):
        return palm
    return bases.mean(axis=0) + ABOVE_PALM * length(tip - base) * unit(palm) - tip
