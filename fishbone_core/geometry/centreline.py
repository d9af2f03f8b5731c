"""A smooth curve through the middle of a region, and each patch's place along it."""

from dataclasses import dataclass

import numpy as np

from .graphs import group_means
from .vectors import Array, across, arc_lengths, dot, length, principal_axes, unit

SLABS = 18  # enough to follow a limb's bends, and each still has patches all the way round
MAX_KNOTS = 96  # the fit compares every knot with every other
WALL_SLACK = 0.3  # against walls that sum to 1: with less, the faces of a flat or tapered limb would steer it
SMOOTHING = 0.7  # radii; a tighter curve would make neighbouring sections cross inside the surface
MIN_SMOOTHING = 1.2  # knots or cells: a slope needs the sections on both sides
RADIUS_BLUR = 1.5  # knots: a single section has too few patches for a steady radius
MIN_RADIUS = 0.05  # cells: a wire that is one patch thick measures none, and radii are divided by
EXTENT_DEVIATIONS = 2  # above a section's mean radius: about its largest, without heeding a stray patch
MIN_TRUST = 0.1  # in the section at an end, which is partial and would hook the curve toward a corner
MIN_STEP = 1e-3  # cells between knots, so that places always increase
ROUNDS = 4  # of fitting and projecting; later ones hardly move the curve
SLIDE_ROUNDS = 3  # leave under a hundredth of the way on a straight line
SLIDE_DAMPING = 0.8  # of each step: outside a bend, a whole one overshoots
MAX_SLIDE = 0.4  # radii that a patch may slide from its guess
ALONG_AXIS = 0.95  # cosine: a chord this near to the longest principal axis gives way to it, which is steadier
HARDLY_CURVED = 0.3  # radii: a curve that strays less from a straight line only follows lumps
STUBBY = 4.5  # length in radii, below which a region is too short to tell a bend from its own lumps


@dataclass(frozen=True, eq=False)
class Centreline:
    """Points (n, 3), unit tangents and the surface's distance from them, at increasing `places` (n,) along it."""

    places: Array
    points: Array
    tangents: Array
    radii: Array

    def at(self, places: Array) -> tuple[Array, Array]:
        """Points and tangents, going straight on past the ends."""
        index = np.interp(places, self.places, np.arange(len(self.places)))
        before, table = index.astype(int), np.hstack([self.points, self.tangents])
        steps = np.diff(table, axis=0, append=table[-1:])
        rows = table.take(before, axis=0) + (index - before)[:, None] * steps.take(before, axis=0)
        past, tangents = places - np.clip(places, self.places[0], self.places[-1]), unit(rows[:, 3:])
        return rows[:, :3] + past[:, None] * tangents, tangents

    def radius_at(self, places: Array) -> Array:
        return np.interp(places, self.places, self.radii)

    def project(self, points: Array, places: Array) -> Array:
        """Slide each guess to the place whose square section holds the point. Sliding never jumps to another coil."""
        for _ in range(SLIDE_ROUNDS):
            centres, tangents = self.at(places)
            places = places + SLIDE_DAMPING * dot(points - centres, tangents)
        return places


def slab_centroids(points: Array, areas: Array, order: Array) -> tuple[Array, Array, Array, Array]:
    """Centroids and radii of slabs of equal area in some order; each point's distance along those, and its slab."""
    sorting = np.argsort(order, kind="stable")
    share = np.empty(len(points))
    share[sorting] = (np.cumsum(areas[sorting]) - areas[sorting] / 2) / areas.sum()
    filled, slab = np.unique((share * SLABS).astype(int), return_inverse=True)
    centroids = group_means(slab, points, areas, len(filled))
    radii = group_means(slab, length(points - centroids[slab])[:, None], areas, len(filled))[:, 0]
    arcs = arc_lengths(centroids)
    ends = np.diff(arcs)[[0, -1]] / 2 if len(arcs) > 1 else np.zeros(2)
    along = np.interp(share, np.r_[0, (filled + 0.5) / SLABS, 1], np.r_[-ends[0], arcs, arcs[-1] + ends[1]])
    return centroids, radii, along, slab


def fit_centreline(
    points: Array, areas: Array, normals: Array, guess: Array, cell: float, is_straight: bool
) -> tuple[Centreline, Array]:
    """Alternate between the middle of the sections and the sections square to the middle."""
    if is_straight:
        return _straight(points, areas, guess, cell)
    places, walls = guess, (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    rank = np.argsort(np.argsort(guess, kind="stable"))
    for _ in range(ROUNDS):
        line, places = _through_sections(np.c_[points, walls], areas, places, cell)
        places = line.project(points, places)
        # The guess follows the surface, so holding on to it keeps an elbow from joining the head above it.
        guessed = np.sort(places)[rank]
        slack = MAX_SLIDE * line.radius_at(guessed) + cell
        places = np.clip(places, guessed - slack, guessed + slack)
    chord = unit(line.points[-1] - line.points[0])
    longest = principal_axes(points, areas)[2][2]
    chord = longest * np.sign(longest @ chord) if abs(longest @ chord) > ALONG_AXIS else chord
    straight, heights = _straight(points, areas, points @ chord, cell)
    radius = areas @ length(points - line.at(places)[0]) / areas.sum()
    hardly_curves = length(across(line.points - straight.points[0], chord)).max() < HARDLY_CURVED * radius
    if hardly_curves or np.ptp(places) < STUBBY * radius:
        return straight, heights
    return line, places


def _sections(points: Array, areas: Array, places: Array, cell: float) -> tuple[Array, Array, Array, Array]:
    """Even knots, each point's knot, and around each knot the mean radius and about the largest."""
    count = int(np.clip(np.ptp(places) / cell, 2, MAX_KNOTS))
    knots = np.linspace(places.min(), places.max() + 1e-6 * cell, count + 1)
    knot = np.rint((places - knots[0]) / (knots[1] - knots[0])).astype(int)
    distances = length(points - group_means(knot, points, areas, len(knots))[knot])
    blur = np.exp(-0.5 * ((knots[:, None] - knots) / (RADIUS_BLUR * (knots[1] - knots[0]))) ** 2) + 1e-12
    totals = blur @ np.bincount(knot, areas, len(knots))
    radii, squares = (blur @ np.bincount(knot, areas * distances**power, len(knots)) / totals for power in (1, 2))
    radii = np.maximum(radii, MIN_RADIUS * cell)
    return knots, knot, radii, radii + EXTENT_DEVIATIONS * np.sqrt(np.maximum(squares - radii**2, 0))


def _through_sections(samples: Array, areas: Array, places: Array, cell: float) -> tuple[Centreline, Array]:
    """A local straight-line fit, which unlike a moving mean does not shrink at the ends.

    `samples` (n, 12) are each patch's position and the outer product of its normal.
    """
    knots, knot, radii, extents = _sections(samples[:, :3], areas, places, cell)
    means = group_means(knot, np.c_[samples, places], areas, len(knots))
    reaches = (np.exp(-0.5 * ((knots[:, None] - knots) / (extents + cell)) ** 2) * extents).max(axis=1)
    widths = np.maximum(SMOOTHING * reaches, MIN_SMOOTHING * max(knots[1] - knots[0], cell))
    trust = np.clip(np.minimum(knots - knots[0], knots[-1] - knots) / reaches, MIN_TRUST, 1) ** 2
    away = means[:, -1] - knots[:, None]
    weights = (np.exp(-0.5 * (away / widths[:, None]) ** 2) + 1e-12) * np.bincount(knot, areas, len(knots)) * trust
    weights /= weights.sum(axis=1, keepdims=True)
    mean_away = (weights * away).sum(axis=1, keepdims=True)
    spread = (weights * (away - mean_away) ** 2).sum(axis=1, keepdims=True)
    slopes = (weights * (away - mean_away)) @ means[:, :3] / (spread + 1e-12 * cell**2)
    curve = weights @ means[:, :3] - mean_away * slopes
    slopes[length(slopes) < 1e-9] = (1.0, 0.0, 0.0)
    # A limb runs the way that its walls do not face, which rights sections that began oblique.
    walls = (weights @ means[:, 3:12]).reshape(-1, 3, 3) + WALL_SLACK * np.eye(3)
    tangents = unit(np.linalg.solve(walls, slopes[..., None])[..., 0])
    arcs = np.cumsum(np.r_[0, np.maximum(length(np.diff(curve, axis=0)), MIN_STEP * cell)])
    return Centreline(arcs, curve, tangents, radii), np.interp(places, knots, arcs)


def _straight(points: Array, areas: Array, heights: Array, cell: float) -> tuple[Centreline, Array]:
    centroid = areas @ points / areas.sum()
    axis = unit(np.linalg.lstsq(points - centroid, heights - areas @ heights / areas.sum(), rcond=None)[0] + 1e-12)
    places = (points - centroid) @ axis
    knots, _, radii, _ = _sections(across(points, axis), areas, places, cell)
    return Centreline(knots, centroid + knots[:, None] * axis, np.tile(axis, (len(knots), 1)), radii), places
