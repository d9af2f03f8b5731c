"""Outlines that a rib can be reshaped toward, as radii at even angles."""

from functools import cache

import numpy as np

from ..checks.errors import FishboneError
from ..geometry.vectors import Array

PROFILE_SAMPLES = 120  # puts a sample on every corner of the built-in outlines
TEMPLATES = ("circle", "square", "triangle", "star")


def outline_profile(outline: Array) -> Array:
    """Radii (PROFILE_SAMPLES,) of a closed 2D outline (n, 2) about its centre, from +x anticlockwise, mean 1."""
    sides = np.roll(outline, -1, axis=0) - outline
    side_lengths = np.hypot(*sides.T)
    centre = side_lengths @ (outline + sides / 2) / max(side_lengths.sum(), 1e-300)
    (x, y), (dx, dy) = (outline - centre).T, sides.T
    angles = np.linspace(0, 2 * np.pi, PROFILE_SAMPLES, endpoint=False)[:, None]
    cosine, sine = np.cos(angles), np.sin(angles)
    with np.errstate(divide="ignore", invalid="ignore"):
        facing = cosine * dy - sine * dx
        reach, on_side = (x * dy - y * dx) / facing, (x * sine - y * cosine) / facing
    radii = np.where(np.abs(on_side - 0.5) <= 0.5 + 1e-9, reach, 0.0).max(axis=1, initial=0.0)
    if not radii.min() > 0:
        raise FishboneError("The template does not go around its own centre; use a closed outline with an inside.")
    return radii / radii.mean()


@cache
def template_profile(name: str) -> Array:
    """The profile of one of TEMPLATES."""
    if name not in TEMPLATES:
        raise FishboneError(f"There is no template {name!r}; choose one of {', '.join(TEMPLATES)}, or give an outline.")
    if name == "circle":
        return np.ones(PROFILE_SAMPLES)
    radii = np.array({"square": [1.0] * 4, "triangle": [1.0] * 3, "star": [1.0, 0.55] * 5}[name])
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False) + (np.pi / 4 if name == "square" else 0.0)
    return outline_profile(radii[:, None] * np.c_[np.cos(angles), np.sin(angles)])
