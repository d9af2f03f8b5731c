"""From the loose segments where a plane cuts a messy surface to a few smooth, even curves, in 2D."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...geometry.graphs import components
from ...geometry.vectors import Array, arc_lengths, interpolate, length, principal_axes
from ...model.rig import RIB_POINTS

SAMPLES = 400  # at least, around a ring: several for each point of the wrap
HULL_DIRECTIONS = 48  # the hull is only a start, so it may be coarse
FLATTEST = 0.02  # thickness over width: a flatter section is stretched no further, as a line has no thickness
OPEN_POINTS = 16  # that an open curve starts from: few enough to pass over its noise
OPEN_HEADING = (0.1, 1.0)  # an open curve runs toward +y; the lean settles one that lies along x
WRAP_POINTS = 96  # more than a rib has, so that it is the rib that limits the detail
WRAP_ROUNDS = 4  # each draws the curve deeper into a hollow
SEAM_POINTS = 4 * WRAP_POINTS  # so close that starting a loop elsewhere cuts no corner
MAX_OUTLINES = 4  # at one node: more are strands or leaves, and no use as handles
MAIN_OUTLINE = 0.55  # of the largest outline's extent: a smaller one is a strap or a twig that passes by
HANDLE_OUTLINE = 0.05  # the same beside a vessel, whose handle or spout is worth ribs of its own
VESSEL_BOUNDS = np.array([wave(np.arange(8) * np.pi / 8) for wave in (np.cos, np.sin)])  # a box would take in a handle
MAX_LAYERS = 64  # the largest loops, which others are tested against; all pairs would be too many in foliage
MIN_COVER = 0.72  # of the way around; a sheet covers half of the way around itself
INSIDE_WIDTH = 0.6  # of the way from an outline's middle to its ends, where it is too thin to hold a node
INSIDE_DEPTH = 0.35  # of an outline's thickness, kept between a node and either wall


@dataclass(frozen=True, eq=False)
class Outline:
    """RIB_POINTS even points (M, 2); a closed one runs anticlockwise from the +x side."""

    points: Array
    closed: bool


def outlines_of(segments: Array, joints: Array, on_sheet: bool, is_vessel: bool = False) -> list[Outline]:
    """The main outlines, largest first, of segments (n, 2, 2) whose ends have the labels `joints` (n, 2)."""
    group = _groups(segments, joints, VESSEL_BOUNDS if is_vessel else np.eye(2))
    least = HANDLE_OUTLINE if is_vessel else MAIN_OUTLINE
    extents = np.array([length(np.ptp(segments[group == label].reshape(-1, 2), axis=0)) for label in np.unique(group)])
    main = np.argsort(-extents, kind="stable")[:MAX_OUTLINES]
    return [
        _outline(segments[group == label], on_sheet)
        for label in np.unique(group)[main[extents[main] > max(least * extents.max(), 1e-9)]]
    ]


def even_points(curve: Array, count: int, closed: bool) -> Array:
    """Points at even distances along a polyline (n, D)."""
    curve = np.concatenate([curve, curve[:1]]) if closed else curve
    arcs = arc_lengths(curve)
    return interpolate(np.arange(count) * (arcs[-1] / (count - (not closed))), arcs, curve)


def inside_point(outline: Array, wish: Array) -> Array:
    """The point nearest to `wish` (2,) that lies well inside a closed outline, moving across its thin direction."""
    centroid, _, (thin, wide) = principal_axes(outline, np.ones(len(outline)))
    depths, widths = (outline - centroid) @ thin, (outline - centroid) @ wide
    width = np.clip((wish - centroid) @ wide, INSIDE_WIDTH * widths.min(), INSIDE_WIDTH * widths.max())
    after = np.roll(np.arange(len(outline)), -1)
    start = np.flatnonzero((widths > width) != (widths[after] > width))
    if not len(start):
        return centroid
    share = (width - widths[start]) / (widths[after[start]] - widths[start])
    spans = np.sort(depths[start] + share * (depths[after[start]] - depths[start])).reshape(-1, 2)
    low, high = spans[np.ptp(spans, axis=1).argmax()]
    depth = np.clip((wish - centroid) @ thin, low + INSIDE_DEPTH * (high - low), high - INSIDE_DEPTH * (high - low))
    return centroid + depth * thin + width * wide


def _groups(segments: Array, joints: Array, directions: Array) -> Array:
    """Arcs with loose ends are one broken ring. Loops stay apart unless they overlap, like clothes or walls.

    Overlap is judged along `directions` (2, d).
    """
    labels, joints = np.unique(joints, return_inverse=True)
    joints = joints.reshape(-1, 2)
    loose = _loose_ends(joints)
    piece = components(np.r_[joints, np.c_[loose[1:], loose[:-1]]], len(labels))[joints[:, 0]]
    count = piece.max() + 1
    if count == 1:
        return piece
    places = segments @ directions
    lows, highs = np.full((count, places.shape[2]), np.inf), np.full((count, places.shape[2]), -np.inf)
    np.minimum.at(lows, piece, places.min(axis=1))
    np.maximum.at(highs, piece, places.max(axis=1))
    largest = np.argsort(-length(highs - lows), kind="stable")[:MAX_LAYERS]
    overlaps = np.argwhere(((lows[:, None] <= highs[largest]) & (highs[:, None] >= lows[largest])).all(axis=2))
    return components(np.c_[overlaps[:, 0], largest[overlaps[:, 1]]], count)[piece]


def _loose_ends(joints: Array) -> Array:
    return np.flatnonzero(np.bincount(joints.ravel()) == 1)


def _samples(segments: Array) -> Array:
    """Points closely spaced along the segments."""
    step = np.pi * length(np.ptp(segments.reshape(-1, 2), axis=0)) / SAMPLES / 2
    counts = (length(segments[:, 1] - segments[:, 0]) / step).astype(int) + 1
    owner = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[owner]
    return segments[owner, 0] + shares[:, None] * (segments[owner, 1] - segments[owner, 0])


def _outline(segments: Array, on_sheet: bool) -> Outline:
    """Start from the convex hull and shrink it onto the samples, which bridges holes and skips inner layers."""
    samples = _samples(segments)
    nearest = KDTree(samples, balanced_tree=False)
    centroid, spreads, directions = principal_axes(samples, np.ones(len(samples)))
    angles = np.linspace(0, 2 * np.pi, HULL_DIRECTIONS, endpoint=False)
    stretched = (directions.T / (spreads + FLATTEST * spreads[1] + 1e-300)) @ directions
    hull = samples[(np.c_[np.cos(angles), np.sin(angles)] @ stretched @ samples.T).argmax(axis=1)]
    covered = length(segments[:, 1] - segments[:, 0]).sum() / max(arc_lengths(np.r_[hull, hull[:1]])[-1], 1e-300)
    closed = not (on_sheet and covered < MIN_COVER)
    if closed:
        curve = hull
    else:
        chord = directions[1] * np.sign(directions[1] @ OPEN_HEADING)
        ordered = samples[np.argsort((samples - centroid) @ chord, kind="stable")]
        curve = ordered[np.linspace(0, len(ordered) - 1, OPEN_POINTS).astype(int)]
    for _ in range(WRAP_ROUNDS):
        curve = samples[nearest.query(even_points(curve, WRAP_POINTS, closed))[1]]
    if closed:
        curve = _from_x_side(even_points(curve, SEAM_POINTS, closed))
    curve = even_points(curve, RIB_POINTS, closed)
    return Outline(curve, closed)


def _from_x_side(loop: Array) -> Array:
    x, y = (loop - loop.mean(axis=0)).T
    if x @ np.roll(y, -1) < y @ np.roll(x, -1):
        loop, x, y = loop[::-1], x[::-1], y[::-1]
    rising = np.flatnonzero((y <= 0) & (np.roll(y, -1) > 0))
    if not len(rising):
        return loop
    start = rising[x[rising].argmax()]
    loop, y = np.roll(loop, -start, axis=0), np.roll(y, -start)
    return np.r_[[loop[0] + (loop[1] - loop[0]) * y[0] / (y[0] - y[1])], loop[1:], loop[:1]]
