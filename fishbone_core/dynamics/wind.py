"""Gusty wind, as a few waves that travel through the scene. The same time and place give the same gust."""

import numpy as np

from ..geometry.vectors import Array, length

# Rows of cycles a second, strength along the wind, strength across it, and radians for each limb length.
_GUSTS = np.array(
    [
        [0.23, 0.55, 0.2, 0.7],
        [0.41, 0.45, 0.3, 1.3],
        [0.67, 0.3, 0.3, 2.1],
        [0.97, 0.17, 0.2, 3.2],
        [1.61, 0.1, 0.13, 5],
    ]
)
_HEADINGS = np.array([[0.8, 0.1, 0.6], [-0.3, 0.5, 0.8], [0.6, 0.7, -0.4], [0.1, -0.6, -0.8], [-0.7, 0.6, 0.4]])
_PHASES = 2.4 * np.arange(len(_GUSTS))


def wind_at(points: Array, time: float, direction: Array, turbulence: float, period: float | None) -> Array:
    """The flow (K, 3) at points in the rod's units, as a multiple of the mean wind. It repeats after `period`."""
    rates, along, across, crowding = _GUSTS.T
    if period:
        rates = np.maximum(np.rint(rates * period), 1) / period
    speed = float(length(direction))
    waves = (direction / max(speed, 1e-12) + 0.7 * _HEADINGS) * crowding[:, None]
    phases = 2 * np.pi * rates * time + _PHASES - points @ waves.T
    sideways = (np.cos(phases) * across) @ np.roll(_HEADINGS, 2, axis=0)
    return direction * (1 + turbulence * np.sin(phases) @ along)[:, None] + speed * turbulence * sideways
