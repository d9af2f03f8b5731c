"""The quick trembling of leaves and tips, laid over the simulated spine.

A rod damps such motion away, and has no load that would roll a leaf about its midrib. So it is given, not solved for.
"""

import numpy as np

from ..geometry.vectors import Array, across, dot, length, rotate, unit
from .rod import Rod
from .wind import repeating

# Cycles a second of the flaps across a limb, and of the rolls about it. 24 frames a second can show no more.
FLAP_RATES, ROLL_RATES = (2.4, 5.5), (3.5, 7.5)
TONES = 3  # in each of those, so that the trembling swells and fades
FLAP, ROLL = 0.085, 0.2  # radians, at a flutter of 1 in a fresh wind
FRESH_WIND = 0.3  # flutter grows with the push up to about this, and then levels off
# Lengths, of the longest limb:
TIP = 0.55  # how far back from a tip the trembling reaches
RIPPLE = 0.5  # of the wave that runs out to a tip
FURTHEST = 0.006  # that a roll moves a node's surface, or a crown would wobble like jelly
CLOTH = 0.13  # the half width from which a sheet waves as a flag does
CLOTH_FLAP = 2.2  # how many times as far that flaps
LEAFY = 4.0  # a node that carries this many times its own stretch of limb in surface has leaves riding on it


class Flutter:
    """`areas` (K,) are from `node_areas`. `place` (3,), in the rod's units, keeps neighbours out of step."""

    def __init__(self, rod: Rod, areas: Array, place: Array, period: float | None, seed: int) -> None:
        self.seed, self._rod, self._above = seed, rod, rod.below.T.tocsr()
        self._flap, self._roll, self._shake = _angles(rod, areas / rod.size**2)
        random, limbs = np.random.RandomState(seed), rod.branch.max() + 1
        slowest, fastest = np.array([FLAP_RATES, FLAP_RATES, FLAP_RATES, ROLL_RATES, ROLL_RATES]).T[..., None]
        steps = (np.arange(TONES) + random.uniform(size=(limbs, 1, TONES))) / TONES
        rates = (slowest * (fastest / slowest) ** steps)[rod.branch]
        ripple = rod.reach / RIPPLE + place @ (0.7, 1.1, 1.3)
        self._phases = 2 * np.pi * (random.uniform(size=(limbs, *rates.shape[1:]))[rod.branch] - ripple[:, None, None])
        self._rates, self._sizes = 2 * np.pi * repeating(rates, period), slowest / rates * (2 / TONES) ** 0.5

    def at(
        self, time: float, push: Array, positions: Array, facing: Array, amounts: Array, held: Array
    ) -> tuple[Array, Array]:
        """World-space shifts (K, 3) and rotation vectors (K, 3) of nodes at `positions` (K, 3), in the rod's units.

        push (K, 3): the air's. facing (K, 3, 3): from rig space at rest to the world. amounts (K,) multiply the
        result. Nothing moves between a root and a node that is `held` (K,).
        """
        rod = self._rod
        strength = amounts * (rod.below @ (1.0 * held) == 0) * 2 / (1 + FRESH_WIND / (length(push) + 1e-12))
        signals = strength[:, None] * (self._sizes * np.sin(self._rates * time + self._phases)).sum(axis=2)
        edges = positions - positions[rod.parents]
        along, breadthwise = unit(edges), rotate(facing, rod.sections.breadthwise)
        normals = unit(np.cross(along, breadthwise))
        flaps = across(signals[:, :3], along)
        flaps -= (rod.sections.flat * dot(flaps, normals))[:, None] * normals  # a sheet can't bend in its own plane
        flaps *= self._flap[:, None]
        rolls = (self._roll * signals[:, 3])[:, None] * along
        shakes = (self._shake * signals[:, 4])[:, None] * np.cross(along, unit(push))
        return self._above @ np.cross(flaps, edges), (flaps + flaps[rod.onward]) / 2 + rolls + shakes


def _angles(rod: Rod, areas: Array) -> tuple[Array, Array, Array]:
    """How far each node (K,) flaps, rolls, and shakes the leaves that ride on it. `areas` are in the rod's units."""
    sections = rod.sections
    to_tip = rod.below.multiply(rod.reach).max(axis=1).toarray().ravel() - rod.reach
    tip = np.clip(1 - to_tip / np.clip(to_tip + rod.reach, 1e-9, TIP), 0, 1)
    is_link = rod.branch != rod.branch[rod.parents]  # which lies inside the limb that it leaves
    limber = ~(rod.is_root | is_link) * (1 - sections.stout)
    own = sections.girths * np.maximum(np.maximum(rod.lengths, rod.lengths[rod.onward]), 1e-12)
    leafy = np.clip(areas / np.maximum(own, 1e-12) / LEAFY - 0.5, 0, 1)
    cloth = sections.flat * np.minimum(sections.widths / CLOTH, 1) ** 4
    lever = np.maximum(np.maximum(sections.widths, leafy * np.sqrt(areas) / 2), 1e-12)
    roll = limber * np.minimum(ROLL, FURTHEST / lever)
    flap = limber * tip * FLAP * (1 + (CLOTH_FLAP - 1) * cloth)
    return flap + leafy * (np.minimum(flap, roll) - flap), roll * np.maximum(tip, leafy), roll * leafy
