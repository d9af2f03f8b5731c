"""The air at each node during one frame: the dials' wind and the force fields', with their gusts."""

from collections.abc import Sequence

import numpy as np

from ..geometry.vectors import Array, length, unit
from .fields import Field
from .rod import Rod
from .settings import DIALS, Dynamics
from .wind import Waves, eddy_waves, gust_waves, gusted, swell_at

# The wind that a force of 1 makes. It grows as the square root, since scenes made for cloth use hundreds.
FIELD_WIND, FIELD_GUSTS, STRONGEST_FIELD = 0.35, 0.3, 30.0
GROUND, UPRIGHT = (-0.1, 0.02), 0.5  # heights above a root, of the longest limb: of the soil, and of a tree


class Air:
    """`points` (K, 3) are in world space, and `size` is the rod's there. `winds` (K,) are the nodes' wind dials.

    `exposure` (K,) multiplies what the fields add. Fields need a `gust_speed`.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        direction: Array,
        points: Array,
        size: float,
        winds: Array,
        fields: Sequence[Field],
        exposure: Array,
        period: float | None,
    ) -> None:
        self._dynamics, self._direction, self._period = dynamics, direction, period
        self._places, self._winds = points / size, winds[:, None]
        self._eddies: list[tuple[Array, Waves]] = []
        self._gusts, self.is_still = None, not winds.any()
        if dynamics.gust_speed is None:
            return
        forces, steering, steered = np.zeros_like(points), np.zeros_like(points), np.zeros((len(points), 1))
        for field in fields:
            force, shares = field.at(points)
            forces += force
            if field.kind == "WIND":
                steering += force
                steered += np.minimum(length(force), 1)[:, None]
            if field.eddies and shares.any():
                waves = eddy_waves((points - field.centre) / field.size, period, dynamics.seed + field.seed)
                self._eddies.append(((FIELD_GUSTS * exposure * _amount(field.eddies * shares))[:, None], waves))
        # Where a Wind field blows, the dial's wind turns its way, or else the two could cancel.
        directions = direction + np.minimum(steered, 1) * (length(direction) * unit(steering) - direction)
        added = (FIELD_WIND * exposure * _amount(length(forces)))[:, None] * unit(forces)
        self._flow = self._winds * directions + added
        if fields:
            most = DIALS["wind"] * max(float(length(direction)), 1)
            self._flow *= most / np.maximum(length(self._flow), most)[:, None]
        self.is_still = not (self._flow.any() or self._eddies)
        if not self.is_still:
            heading = unit(directions.mean(axis=0) if winds.any() or not steering.any() else steering.sum(axis=0))
            self._gusts = gust_waves(points, heading, dynamics.gust_speed, period, dynamics.seed)

    def at(self, time: float) -> Array:
        """The push (K, 3), in units of the wind dial."""
        turbulence, seed = self._dynamics.turbulence, self._dynamics.seed
        if self._gusts is None:
            return self._winds * swell_at(self._places, time, self._direction, turbulence, self._period, seed)
        push = gusted(self._flow, self._gusts.at(time), turbulence)
        for strengths, waves in self._eddies:
            push += strengths * waves.at(time)
        return push


def grounded(rod: Rod, heights: Array) -> Array:
    """The nodes (K,) of a tree's roots, which no wind reaches. `heights` (K,) are at rest, in the rod's units."""
    above = heights - rod.below.T @ (heights * rod.is_root)
    is_tall = rod.below @ (1.0 * (above > UPRIGHT)) > 0
    on_trunk = rod.below.T @ (rod.is_root * is_tall * rod.sections.stout) > 0.5
    is_aloft = np.bincount(rod.branch, (above < GROUND[0]) | (above > GROUND[1])) > 0
    return on_trunk & ~is_aloft[rod.branch]


def _amount(forces: Array) -> Array:
    return np.sqrt(np.minimum(forces, STRONGEST_FIELD))
