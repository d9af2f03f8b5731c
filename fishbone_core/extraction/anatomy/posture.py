"""A figure's own directions, and the way that each of its branches bends by default."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, unit
from ..fit.courses import Course

FLAT = 1.7  # width over thickness, above which a branch bends like a leaf
STANDING = 0.6  # cosine between a branch and up, above which it bends forward
OUTWARD = 0.1  # only settles the way of a blade that stands along the body


@dataclass(frozen=True, eq=False)
class Posture:
    """Unit vectors (3,). `up` is the figure's own, which differs from the world's if it is tilted."""

    up: Array
    forward: Array

    @property
    def left(self) -> Array:
        return np.cross(self.up, self.forward)

    @staticmethod
    def is_mirrored(limb: Course) -> bool:
        """Whether it has a mirror image other than itself."""
        return limb.region.partner not in (None, limb.region)


def bend_direction(course: Course, posture: Posture) -> Array:
    """A flat branch bends as a leaf does. Another bends upward if it lies level, and forward if it stands."""
    chord, (ratio, thin) = course.chord, course.flatness
    if ratio > FLAT:
        outward = -posture.left if course.region.side == "R" else posture.left
        return thin if thin @ (posture.up + 0.5 * posture.forward + OUTWARD * outward) > 0 else -thin
    if course.region.partner is course.region and length(np.cross(chord, posture.left)) > 0.5:
        toward = unit(np.cross(chord, posture.left))
        return toward if toward @ (posture.up + 0.5 * posture.forward) > 0 else -toward
    return unit(across(posture.forward if abs(chord @ posture.up) > STANDING else posture.up, chord))
