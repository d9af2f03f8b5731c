"""From a figure to tokens. Each rib takes the shortest form that keeps it within TOLERANCE."""

from dataclasses import replace

import numpy as np

from fishbone_core import FishboneError
from fishbone_core.extraction.fit.outlines import even_points
from fishbone_core.geometry.vectors import Array, length
from fishbone_core.model.rig import RIB_POINTS

from . import grammar
from .figure import Chain, Figure, Ring, chain_error, gaps, ring_error
from .grammar import RADII, REACH, STEP, ZERO

TOLERANCE = 0.01  # of the diagonal
SEAM = np.array([1, 0.1, 0.3])  # a loop starts furthest this way, so that like ribs get like numbers
THINNEST = 0.03  # over an oval's width: a thinner one is stretched no further to fit it


def encode(figure: Figure) -> list[int]:
    tokens: list[int] = []
    read: Figure = []  # as the parser will have it, so that rounding never adds up
    for chain in figure:
        if read and read[-1].side == "L" and chain.rings:
            image = grammar.mirror_image(read)
            if chain_error(chain, image) <= TOLERANCE:
                tokens.append(grammar.MIRROR)
                read.append(image)
                continue
        words, rounded = _chain(chain, read[chain.parent].nodes[chain.anchor] if chain.parent >= 0 else np.zeros(3))
        tokens += words
        read.append(rounded)
    return [*tokens, grammar.END]


def _chain(chain: Chain, place: Array) -> tuple[list[int], Chain]:
    start, steps = place, list[Array]()
    for node in chain.nodes:
        step = np.rint((node - place) / STEP)
        if not step.any() and (steps or chain.parent >= 0):  # no edge may be without length
            step[2] = 1 if node[2] > place[2] else -1
        steps.append(step)
        place = place + step * STEP
    rounded = replace(chain, nodes=start + np.cumsum(steps, axis=0) * STEP)
    tangents, rings = rounded.tangents(), []
    tokens = [grammar.LABELS[grammar.NAMES.index((chain.role, chain.side))], *_numbers([chain.parent, chain.anchor])]
    for station, step in enumerate(steps):
        tokens += _numbers(step)
        for ring in (ring for ring in chain.rings if ring.station == station):
            words, points = _rib(ring, rounded.nodes[station], tangents[station])
            tokens += words
            rings.append(replace(ring, points=points))
    return tokens, replace(rounded, rings=rings)


def _rib(ring: Ring, node: Array, tangent: Array) -> tuple[list[int], Array]:
    points, closed = ring.points, ring.closed
    if closed:
        radius = RADII[int(np.clip(np.rint(length(points - node).mean() / grammar.RADIUS_STEP), 1, len(RADII))) - 1]
        fitted = grammar.circle(node, tangent, radius)
        if ring_error(points, fitted, closed) <= TOLERANCE:
            return [radius], fitted
        points = np.roll(points, -(points @ SEAM).argmax(), axis=0)
        steps = np.rint(_ellipse(points - node) / STEP)
        fitted = grammar.oval(node, steps)
        if ring_error(points, fitted, closed) <= TOLERANCE:
            return [grammar.OVAL, *_numbers(steps)], fitted
    rounded = np.rint((points - node) / STEP)
    is_kept = np.isin(np.arange(RIB_POINTS), [0, RIB_POINTS // 2 if closed else RIB_POINTS - 1])
    while True:
        corners = node + rounded[is_kept] * STEP
        misses = np.where(is_kept, -1, gaps(points, corners, closed))
        if misses.max() <= TOLERANCE:
            fitted = grammar.polyline(corners, closed)
            if is_kept.all() or ring_error(points, fitted, closed) <= TOLERANCE:
                steps = np.diff(rounded[is_kept], axis=0, prepend=0)
                return [grammar.LOOP if closed else grammar.ARC, *_numbers([len(steps)]), *_numbers(steps)], fitted
        is_kept[misses.argmax()] = True


def _ellipse(loop: Array) -> Array:
    """Centre and two half axes (3, 3): the first Fourier terms of the loop, spaced evenly as if it were round."""
    _, spreads, axes = np.linalg.svd(loop - loop.mean(axis=0), full_matrices=False)
    spreads = np.maximum(spreads, THINNEST * spreads[0] + 1e-12)
    even = even_points(loop @ axes.T / spreads, RIB_POINTS, True) * spreads @ axes
    return np.asarray(grammar.WAVES.T @ even * [[1], [2], [2]] / RIB_POINTS)


def _numbers(values: Array | list[int]) -> list[int]:
    if np.abs(values).max() > REACH:
        raise FishboneError(f"The rig has more than {REACH} branches or nodes in one; rig it with less detail.")
    return [ZERO + int(value) for value in np.ravel(values)]
