"""The quick trembling of leaves and tips, laid over the simulated spine.

A rod damps such motion away, and has no load that would roll a leaf about its midrib. So it is given, not solved for.
"""

import numpy as np

from ..geometry.vectors import Array, across, dot, length, unit
from .rod import Rod
from .wind import repeating

SLOWEST, FASTEST = 2.8, 7.5  # cycles a second; 24 frames a second can show no more
TONES = 3  # for each limb, so that its trembling swells and fades
FLAP, ROLL = 0.06, 0.16  # radians across a limb and about it, at a flutter of 1 in a fresh wind
FRESH_WIND = 0.3  # flutter grows with the push up to about this, and then levels off
TIP = 0.55  # of the longest limb: how far back from a tip the trembling reaches
RIPPLE = 0.6  # of the longest limb: the length of the wave that runs out to a tip
FURTHEST = 0.004  # of the longest limb: how far a node may shake what it carries, or a crown would wobble like jelly
LEAFY = 4.0  # a node that carries this many times its own stretch of limb in surface has leaves riding on it


class Flutter:
    """`areas` (K,) are from `node_areas`. `place` (3,), in the rod's units, keeps neighbours out of step."""

    def __init__(self, rod: Rod, areas: Array, place: Array, period: float | None, seed: int) -> None:
        self.seed, self._rod, self._above = seed, rod, rod.below.T.tocsr()
        to_tip = rod.below.multiply(rod.reach).max(axis=1).toarray().ravel() - rod.reach
        is_link = rod.branch != rod.branch[rod.parents]  # which lies inside the limb that it leaves
        limber = ~(rod.is_root | is_link) * (1 - rod.stout)
        tip = np.clip(1 - to_tip / np.minimum(TIP, np.maximum(to_tip + rod.reach, 1e-9)), 0, 1)
        carried = areas / rod.size**2 / np.maximum(rod.girths * np.maximum(rod.lengths, rod.lengths[rod.onward]), 1e-12)
        leafy = np.clip((carried - LEAFY / 2) / LEAFY, 0, 1)
        lever = np.sqrt(areas) / rod.size / 2
        calm = 1 / np.maximum(leafy * ROLL * lever / FURTHEST, 1)
        self._flap, self._roll, self._shake = calm * limber * [FLAP * tip, ROLL * tip, ROLL * leafy]

        random, limbs = np.random.RandomState(seed), rod.branch.max() + 1
        steps = (np.arange(TONES) + random.uniform(size=(limbs, TONES))) / TONES
        rates = SLOWEST * (FASTEST / SLOWEST) ** steps
        self._rates = 2 * np.pi * repeating(rates, period)[rod.branch]
        ripple = 2 * np.pi * (rod.reach / RIPPLE + place @ (0.7, 1.1, 1.3))
        self._phases = random.uniform(0, 2 * np.pi, (limbs, 4, TONES))[rod.branch] - ripple[:, None, None]
        self._sizes = (SLOWEST / rates)[rod.branch, None] / TONES**0.5 * 2**0.5

    def at(self, time: float, push: Array, positions: Array, amounts: Array, held: Array) -> tuple[Array, Array]:
        """Shifts (K, 3) and rotation vectors (K, 3) of the nodes at `positions` (K, 3), under the air's push (K, 3).

        `amounts` (K,) multiply it. Nothing moves between a root and a node that is `held` (K,).
        """
        signals = (self._sizes * np.sin(self._rates[:, None] * time + self._phases)).sum(axis=2)
        strength = amounts * (self._rod.below @ (1.0 * held) == 0) * 2 / (1 + FRESH_WIND / (length(push) + 1e-12))
        signals *= strength[:, None]
        edges = positions - positions[self._rod.parents]
        along = unit(edges)
        flaps = self._flap[:, None] * across(signals[:, :3], along)
        rolls = np.maximum(self._roll, self._shake) * dot(signals[:, :3], along)
        shakes = (self._shake * signals[:, 3])[:, None] * np.cross(along, unit(push))
        turns = (flaps + flaps[self._rod.onward]) / 2 + rolls[:, None] * along + shakes
        return self._above @ np.cross(flaps, edges), turns
