"""Force fields, which push by their place and falloff as Blender's do. All is in world space."""

from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import Array, length, unit

FIELD_KINDS = ("WIND", "FORCE", "VORTEX", "TURBULENCE")
NEAREST = 1e-3  # to a field's centre, for the inverse square


@dataclass(frozen=True)
class Falloff:
    """Full up to `start`, then as one more than the distance past it to minus `power`, and nothing past `end`."""

    power: float = 0.0
    start: float = 0.0
    end: float = np.inf

    def at(self, distances: Array) -> Array:
        return (1 + np.maximum(distances - self.start, 0)) ** -self.power * (distances <= self.end)


@dataclass(frozen=True, eq=False)
class Field:
    """One of FIELD_KINDS at a `centre` (3,), with a unit `axis` (3,).

    shape: distances are from a "POINT", from the "LINE" along the axis, or from the "PLANE" across it.
    volume: in a "SPHERE", `falloff` takes that distance. In a "TUBE" or "CONE" it takes the height along the
        axis, and `radial` the distance from the axis or the degrees off it.
    side: 1 or -1 to act only on that side along the axis.
    noise: the strength of eddies on top of the push. size, seed: those of the eddies.
    """

    kind: str
    centre: Array
    axis: Array
    strength: float
    shape: str = "POINT"
    volume: str = "SPHERE"
    falloff: Falloff = Falloff()
    radial: Falloff = Falloff()
    side: int = 0
    inverse_square: bool = False
    noise: float = 0.0
    size: float = 1.0
    seed: int = 0

    def at(self, points: Array) -> tuple[Array, Array]:
        """The steady force (K, 3) at points (K, 3), and the share (K,) of the field that reaches them."""
        offsets = points - self.centre
        heights = offsets @ self.axis
        outward = offsets - heights[:, None] * self.axis
        if self.shape == "POINT":
            away = offsets
        else:
            away = outward if self.shape == "LINE" or self.kind == "VORTEX" else offsets - outward
        if self.volume == "SPHERE":
            shares = self.falloff.at(length(away))
        else:
            off_axis = length(outward) if self.volume == "TUBE" else np.degrees(np.arctan2(length(outward), heights))
            shares = self.falloff.at(np.abs(heights)) * self.radial.at(off_axis)
        shares = shares * (self.side * heights >= 0)
        return self._force((self.strength * shares)[:, None], away, outward), shares

    @property
    def eddies(self) -> float:
        """The strength of the force that has no direction."""
        return self.noise + abs(self.strength) * (self.kind == "TURBULENCE")

    def _force(self, strengths: Array, away: Array, outward: Array) -> Array:
        distances = length(away)[:, None]
        if self.kind == "WIND":
            return strengths * self.axis
        if self.kind == "FORCE":
            return strengths * unit(away) / (np.maximum(distances, NEAREST) ** 2 if self.inverse_square else 1)
        if self.kind == "VORTEX":
            around = np.cross(self.axis, outward)
            if self.shape == "POINT":
                return strengths * distances * unit(around)
            return strengths * (around - strengths * outward)
        return np.zeros_like(away)
