"""One beat of the wings."""

import numpy as np

from ...geometry.vectors import length
from ..puppet import Puppet
from .carriage import lift_off, trail, turn_head

STROKES = np.radians([36, 20, 24])  # of the shoulder, elbow and wrist, up and down
LAG = 0.13  # of a beat, from each joint to the next
FOLDS = np.radians([14, -34, 48])  # backward, half-way up
DIHEDRAL = np.radians(12)  # of the middle of the stroke, above level
BOB, STRIDE = 0.04, 4.0  # wing lengths that the body rises, and that it gets in a beat
LEGS_BACK = np.radians(55)


def fly(puppet: Puppet, stride: float, amplitude: float) -> float:
    """The wings are highest on the first frame. Returns how far it gets."""
    wings, size = puppet.with_role("wing"), 0.0
    rising = np.maximum(puppet.wave(0.75), 0) ** 2
    for wing in wings:
        run, side, nodes = puppet.tree.runs[wing], puppet.side_of(wing), puppet.branches[wing].own_nodes
        span = puppet.points[nodes[-1]] - puppet.points[nodes[0]]
        raised, size = np.arctan2(span @ puppet.up, side * span @ puppet.left), max(size, float(length(span)))
        normal = np.cos(raised) * puppet.up - side * np.sin(raised) * puppet.left
        for turn, (joint, stroke, fold) in enumerate(zip(run, STROKES, FOLDS, strict=False)):
            puppet.turn(joint, normal, side * fold * min(amplitude, 1.3) * rising)
            puppet.turn(joint, puppet.forward, side * stroke * amplitude * puppet.wave(LAG * turn))
        puppet.turn(run[0], puppet.forward, side * (DIHEDRAL - raised))
    pitch = 0.04 * amplitude * puppet.wave(0.25)
    puppet.shift(np.outer(BOB * size * amplitude * puppet.wave(0.55), puppet.up))
    puppet.turn(0, puppet.left, pitch)
    turn_head(puppet, puppet.left, -pitch / 2, -pitch / 2)
    trail(puppet, "tail", puppet.left, 0.25 * amplitude, 0.8)
    for leg in puppet.with_role("leg"):
        back = LEGS_BACK * (0.4 if puppet.is_upright else 1)
        puppet.turn(puppet.tree.runs[leg][0], puppet.left, back + 0.08 * amplitude * puppet.wave(0.8))
    lift_off(puppet)
    return STRIDE * stride * size
