"""Links across the gaps between loose parts of one figure, such as a head and hands that float."""

import numpy as np
from scipy.spatial import KDTree

from ...geometry.graphs import components
from ...geometry.vectors import Array, length, unit
from .guide import Guide
from .proxy import Proxy

WIDEST_GAP = 0.5  # of the root of the smaller one's area, which for a ball is nearly its width
LESSER = 0.35  # of the other's area: a hand has less, and a second creature more
STACKED = 0.9  # cosine between up and the line through two middles, as from a torso to its head
ON_THE_GROUND = 0.05  # of the height: two things that both reach this low stand side by side


def bridges(proxy: Proxy, label: Array, groups: list[Array], guide: Guide) -> Array:
    """Pairs of patches (n, 2) that join some `groups`, largest first; `label` (P,) numbers these and the crumbs.

    Whatever holds a marked tip is joined to the largest.
    """
    if label.max() == 0:
        return np.zeros((0, 2), int)
    links = _across_narrow_gaps(proxy, groups, guide.up)
    for tip in guide.tips:
        joined = components(label[np.array(links, int).reshape(-1, 2)], label.max() + 1)[label]
        own, main = joined[length(proxy.points - tip.at).argmin()], joined[groups[0][0]]
        if own != main:
            links.append(_link(proxy, np.flatnonzero(joined == own), np.flatnonzero(joined == main))[1])
    return np.array(links, int).reshape(-1, 2)


def _across_narrow_gaps(proxy: Proxy, groups: list[Array], up: Array) -> list[tuple[int, int]]:
    areas = np.array([proxy.areas[group].sum() for group in groups])
    middles = np.array([proxy.areas[group] @ proxy.points[group] for group in groups]) / areas[:, None]
    radii = np.array([length(proxy.points[g] - middle).max() for g, middle in zip(groups, middles, strict=True)])
    heights = [proxy.points[group] @ up for group in groups]
    lowest = np.array([own.min() for own in heights])
    stands = lowest < lowest.min() + ON_THE_GROUND * np.ptp(np.concatenate(heights))
    large, small = np.triu_indices(len(groups), 1)
    ways, widest = middles[small] - middles[large], WIDEST_GAP * np.sqrt(areas[small])
    may_join = (areas[small] < LESSER * areas[large]) | (np.abs(unit(ways) @ up) > STACKED)
    may_join &= ~(stands[small] & stands[large]) & (length(ways) < radii[small] + radii[large] + widest)
    found = []
    for pair in np.flatnonzero(may_join):
        gap, link = _link(proxy, groups[small[pair]], groups[large[pair]])
        if gap < widest[pair]:
            found.append((gap, small[pair], large[pair], link))
    links, whole = [], np.arange(len(groups))
    for _, one, other, link in sorted(found):
        if whole[one] != whole[other]:
            whole[whole == whole[one]] = whole[other]
            links.append(link)
    return links


def _link(proxy: Proxy, own: Array, other: Array) -> tuple[float, tuple[int, int]]:
    """The gap between two sets of patches, and the pair in the middle of where they face each other."""
    gaps, nearest = KDTree(proxy.points[other]).query(proxy.points[own])
    facing = np.flatnonzero(gaps < gaps.min() + proxy.cell)
    points = proxy.points[own[facing]]
    middle = facing[length(points - np.average(points, axis=0, weights=proxy.areas[own[facing]])).argmin()]
    return float(gaps.min()), (int(own[middle]), int(other[nearest[middle]]))
