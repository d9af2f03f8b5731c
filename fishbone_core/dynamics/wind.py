"""Gusts and eddies, as waves that travel through the scene. The same time, place and seed give the same ones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..geometry.vectors import Array, across, length, unit

# Rows of cycles a second, strength along the wind, strength across it, and radians for each limb length.
_SWELL = np.array(
    [
        [0.23, 0.55, 0.2, 0.7],
        [0.41, 0.45, 0.3, 1.3],
        [0.67, 0.3, 0.3, 2.1],
        [0.97, 0.17, 0.2, 3.2],
        [1.61, 0.1, 0.13, 5],
    ]
)
_HEADINGS = np.array([[0.8, 0.1, 0.6], [-0.3, 0.5, 0.8], [0.6, 0.7, -0.4], [0.1, -0.6, -0.8], [-0.7, 0.6, 0.4]])
_PHASES = 2.4 * np.arange(len(_SWELL))
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, so that no two seeds are alike

WAVES, SLOWEST, FASTEST = 14, 0.12, 3.6  # cycles a second
SLOPE = 1 / 3  # Kolmogorov's: in each octave, the air's speed varies as the frequency to minus this power
ALONG, ACROSS = 0.24, 0.2  # how much the air's speed varies at a turbulence of 1, as a share of its mean
FRONT = 0.6  # a gust's length over its width


def swell_at(
    points: Array, time: float, direction: Array, turbulence: float, period: float | None, seed: int = 0
) -> Array:
    """The flow (K, 3) of five slow waves, at points in the rod's units, as a multiple of the mean wind.

    Saved files and scripts rely on these very numbers.
    """
    rates, along, sideways, crowding = _SWELL.T
    speed = float(length(direction))
    waves = (direction / max(speed, 1e-12) + 0.7 * _HEADINGS) * crowding[:, None]
    start = _PHASES + 2 * np.pi * (seed * _GOLDEN * np.arange(1, len(rates) + 1) ** 2 % 1)
    phases = 2 * np.pi * repeating(rates, period) * time + start - points @ waves.T
    sideways = (np.cos(phases) * sideways) @ np.roll(_HEADINGS, 2, axis=0)
    return direction * (1 + turbulence * np.sin(phases) @ along)[:, None] + speed * turbulence * sideways


def repeating(rates: Array, period: float | None) -> Array:
    """The nearest rates that make whole cycles in a period."""
    return np.maximum(np.rint(rates * period), 1) / period if period else rates


@dataclass(frozen=True, eq=False)
class Waves:
    """Some waves (W) at some points (K): their angular `rates`, complex `phasors` (K, W) and `strengths` (W, C)."""

    rates: Array
    phasors: Array
    strengths: Array

    def at(self, time: float) -> Array:
        """Their sum (K, C)."""
        return (self.phasors * np.exp(1j * self.rates * time)).imag @ self.strengths


def gust_waves(points: Array, heading: Array, speed: float, period: float | None, seed: int) -> Waves:
    """A pattern that the air carries along a unit `heading` at a speed, past world-space points (K, 3).

    Its four columns are the change of the air's speed, and a vector that deflects it.
    """
    rates, strengths, phases, slants = _spectrum(period, seed)
    delays = points @ (heading + FRONT * across(slants, heading)).T / speed
    return Waves(rates, np.exp(1j * (phases - rates * delays)), strengths)


def gusted(flow: Array, gusts: Array, turbulence: float) -> Array:
    """The push (K, 3) of a mean flow (K, 3) under the gusts (K, 4) of `gust_waves`.

    It goes as the square of the air's speed, so gusts are sharp and lulls long, and it never turns upwind.
    """
    speed = np.maximum(1 + turbulence * ALONG * gusts[:, :1], 0)
    deflection = turbulence * ACROSS * length(flow)[:, None] * across(gusts[:, 1:], unit(flow))
    return speed * (speed * flow + deflection) / (1 + (turbulence * ALONG) ** 2)


def eddy_waves(points: Array, period: float | None, seed: int) -> Waves:
    """A flow with no mean direction and a strength of about 1, at points (K, 3) in units of an eddy's size."""
    rates, strengths, phases, slants = _spectrum(period, seed)
    return Waves(rates, np.exp(1j * (phases - np.pi * points @ slants.T)), strengths[:, 1:] / 3**0.5)


@lru_cache(maxsize=16)
def _spectrum(period: float | None, seed: int) -> tuple[Array, Array, Array, Array]:
    """Angular rates (W,), strengths (W, 4) whose sums vary by about 1, phases (W,) and unit vectors (W, 3)."""
    random = np.random.RandomState(seed)  # whose numbers, unlike a Generator's, are the same in every numpy
    rates = SLOWEST * (FASTEST / SLOWEST) ** ((np.arange(WAVES) + random.uniform(0.2, 0.8, WAVES)) / WAVES)
    sizes = rates**-SLOPE * (2 / (rates ** (-2 * SLOPE)).sum()) ** 0.5
    looped = repeating(rates, period)
    sizes *= np.minimum(rates / looped, 1)  # a slow gust that a short loop hurries is no more violent for that
    phases, (slants, pushes) = random.uniform(0, 2 * np.pi, WAVES), unit(random.normal(size=(2, WAVES, 3)))
    if period:  # waves of one rate could cancel, and leave a loop with no gust; a quarter turn apart they can't
        _, first, group = np.unique(looped, return_index=True, return_inverse=True)
        phases = phases[first][group] + np.pi / 2 * ((np.arange(WAVES) - first[group]) % 2)
    return 2 * np.pi * looped, sizes[:, None] * np.c_[np.ones(WAVES), 3**0.5 * pushes], phases, slants
