"""A smooth curve through the middle of a region, and each patch's place along it."""

from dataclasses import dataclass

import numpy as np

from ..model.vectors import Array, across, arc_lengths, dot, interpolate, length, unit
from .graphs import group_means

SLABS = 18
MOST_KNOTS = 96
SMOOTHING = 0.7  # radii; a tighter curve would make neighbouring sections cross inside the surface
ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Centreline:
    """Points (n, 3), unit tangents and the surface's distance from them, at increasing `places` (n,) along it."""

    places: Array
    points: Array
    tangents: Array
    radii: Array

    def at(self, places: Array) -> tuple[Array, Array]:
        """Points and tangents, going straight on past the ends."""
        tangents = unit(interpolate(places, self.places, self.tangents))
        past = places - np.clip(places, self.places[0], self.places[-1])
        return interpolate(places, self.places, self.points) + past[:, None] * tangents, tangents

    def radius_at(self, places: Array) -> Array:
        return np.interp(places, self.places, self.radii)

    def project(self, points: Array, places: Array) -> Array:
        """Slide each guess to the place whose square section holds the point. Sliding never jumps to another coil."""
        for _ in range(3):
            centres, tangents = self.at(places)
            places = places + 0.8 * dot(points - centres, tangents)
        return places


def slab_centroids(points: Array, areas: Array, order: Array) -> tuple[Array, Array, Array]:
    """Centroids and radii of slabs of equal area in some order, and each point's distance along those centroids."""
    sorting = np.argsort(order, kind="stable")
    share = np.empty(len(points))
    share[sorting] = (np.cumsum(areas[sorting]) - areas[sorting] / 2) / areas.sum()
    filled, slab = np.unique((share * SLABS).astype(int), return_inverse=True)
    centroids = group_means(slab, points, areas, len(filled))
    radii = group_means(slab, length(points - centroids[slab])[:, None], areas, len(filled))[:, 0]
    arcs = arc_lengths(centroids)
    ends = np.diff(arcs)[[0, -1]] / 2 if len(arcs) > 1 else np.zeros(2)
    along = np.interp(share, np.r_[0, (filled + 0.5) / SLABS, 1], np.r_[-ends[0], arcs, arcs[-1] + ends[1]])
    return centroids, radii, along


def fit_centreline(
    points: Array, areas: Array, guess: Array, cell: float, is_straight: bool
) -> tuple[Centreline, Array]:
    """Alternate between the middle of the sections and the sections square to the middle."""
    if is_straight:
        return _straight(points, areas, guess, cell)
    places = guess
    for _ in range(ROUNDS):
        line, places = _through_sections(points, areas, places, cell)
        places = line.project(points, places)
    return line, places


def _sections(points: Array, areas: Array, places: Array, cell: float) -> tuple[Array, Array, Array]:
    """Even knots, each point's knot, and the mean radius around each."""
    count = int(np.clip(np.ptp(places) / cell, 2, MOST_KNOTS))
    knots = np.linspace(places.min(), places.max() + 1e-6 * cell, count + 1)
    knot = np.rint((places - knots[0]) / (knots[1] - knots[0])).astype(int)
    distances = length(points - group_means(knot, points, areas, len(knots))[knot])
    blur = np.exp(-0.5 * ((knots[:, None] - knots) / (1.5 * (knots[1] - knots[0]))) ** 2) + 1e-12
    radii = blur @ np.bincount(knot, areas * distances, len(knots)) / (blur @ np.bincount(knot, areas, len(knots)))
    return knots, knot, radii


def _through_sections(points: Array, areas: Array, places: Array, cell: float) -> tuple[Centreline, Array]:
    """A local straight-line fit, which unlike a moving mean does not shrink at the ends."""
    knots, knot, radii = _sections(points, areas, places, cell)
    means = group_means(knot, np.c_[points, places], areas, len(knots))
    nearby = np.exp(-0.5 * ((knots[:, None] - knots) / (radii + cell)) ** 2)
    widths = np.maximum(SMOOTHING * (nearby * radii).max(axis=1), 1.2 * max(knots[1] - knots[0], cell))
    away = means[:, 3] - knots[:, None]
    weights = (np.exp(-0.5 * (away / widths[:, None]) ** 2) + 1e-12) * np.bincount(knot, areas, len(knots))
    weights /= weights.sum(axis=1, keepdims=True)
    mean_away = (weights * away).sum(axis=1, keepdims=True)
    spread = (weights * (away - mean_away) ** 2).sum(axis=1, keepdims=True)
    slopes = (weights * (away - mean_away)) @ means[:, :3] / (spread + 1e-12 * cell**2)
    curve = weights @ means[:, :3] - mean_away * slopes
    tangents = unit(slopes + np.array([1e-9, 0, 0]) * (length(slopes) < 1e-9)[:, None])
    arcs = np.cumsum(np.r_[0, np.maximum(length(np.diff(curve, axis=0)), 1e-3 * cell)])
    return Centreline(arcs, curve, tangents, radii), np.interp(places, knots, arcs)


def _straight(points: Array, areas: Array, heights: Array, cell: float) -> tuple[Centreline, Array]:
    centroid = areas @ points / areas.sum()
    axis = unit(np.linalg.lstsq(points - centroid, heights - areas @ heights / areas.sum(), rcond=None)[0] + 1e-12)
    places = (points - centroid) @ axis
    knots, _, radii = _sections(across(points, axis), areas, places, cell)
    return Centreline(knots, centroid + knots[:, None] * axis, np.tile(axis, (len(knots), 1)), radii), places
