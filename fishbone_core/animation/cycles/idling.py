"""Standing: one breath, and a small shift of weight."""

import numpy as np

from ..puppet import Puppet
from .carriage import lift_what_drags, relax_tail, swing_arms, trail, turn_head

BREATH = 0.04  # of the chest's girth
CHEST, CHEST_WIDTH = 0.62, 0.3  # its place along the body, and how far the breath reaches to each side
SHIFT, SAG = 0.008, 0.004  # of the size: sideways, and down, without which straight legs could not follow


def idle(puppet: Puppet, _stride: float, amplitude: float) -> float:
    """The chest is fullest half-way through."""
    breath, swaying, chains = (1 + puppet.wave(0.5)) / 2, amplitude * puppet.wave(0.25), puppet.poser.chains
    nodes = puppet.poser.ribs.nodes
    shares = np.exp(-(((chains.along[nodes] - CHEST) / CHEST_WIDTH) ** 2)) * (chains.branch[nodes] == 0)
    puppet.girths += amplitude * BREATH * np.outer(breath, shares)
    legs = [leg for leg in puppet.with_role("leg") if len(puppet.tree.runs[leg]) > 1]
    if legs and puppet.joint("hips") is not None:
        puppet.shift(puppet.size * (np.outer(SHIFT * swaying, puppet.left) - SAG * min(amplitude, 2) * puppet.up))
        for leg in legs:
            puppet.reaches[leg] = np.tile(puppet.points[puppet.branches[leg].nodes[-1]], (len(breath), 1))
        puppet.turn(puppet.joint("spine"), puppet.forward, 0.02 * swaying)
        puppet.turn(puppet.joint("chest"), puppet.left, -0.02 * amplitude * breath)
    turn_head(puppet, puppet.up, 0.03 * amplitude * puppet.wave(0.4), 0.05 * amplitude * puppet.wave(0.45))
    turn_head(puppet, puppet.left, 0.02 * amplitude * puppet.wave(0.1), 0.015 * amplitude * puppet.wave(0.2))
    swing_arms(puppet, {side: 0.02 * amplitude * puppet.wave(0.6) for side in (1, -1)}, 0.2, pumping=0)
    relax_tail(puppet, 1.3)
    trail(puppet, "tail", puppet.up, 0.25 * amplitude, 0.4)
    for role in ("ear", "fin", "wing", "drape", "branch"):
        trail(puppet, role, puppet.left, 0.05 * amplitude, 0.6)
    lift_what_drags(puppet)
    return 0.0
