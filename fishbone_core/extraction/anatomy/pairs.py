"""Which limbs belong together as left and right."""

from itertools import combinations

import numpy as np

from ...geometry.vectors import Array, length, unit
from ..fit.stations import Stations
from ..surface.field import Surface

SIDE_BY_SIDE = 0.7  # cosine between left and the line from one limb's socket to the other's
LOW = 0.15  # of the height; a lifted hoof is still within it
LIKE_AREAS, LIKE_LENGTHS = (0.55, 1.8), (0.6, 1.67)  # ratios between posed limbs, which are cut at different places
NEARBY = 8  # radii, beyond a limb's own length, within which its partner starts

Pairs = dict[Stations, Stations]


def find_pairs(branches: list[Stations], surface: Surface, up: Array, left: Array) -> Pairs:
    """Mirror images, and on a posed figure like limbs whose sockets lie side by side, the nearest first."""
    stations_of = {branch.region: branch for branch in branches}
    pairs = {b: stations_of[b.region.partner] for b in branches if b.region.partner not in (None, b.region)}
    body = branches[0].region
    if body.is_plant or len(on_the_ground(branches, surface, up)) < 2:
        return pairs
    limbs = [branch for branch in branches if branch.region.parent is body and not branch.region.partner]
    sockets = {limb: surface.points[limb.region.socket].mean(axis=0) for limb in limbs}
    for one, other in sorted(combinations(limbs, 2), key=lambda two: length(sockets[two[0]] - sockets[two[1]])):
        is_beside = abs(unit(sockets[one] - sockets[other]) @ left) > SIDE_BY_SIDE
        if is_beside and one not in pairs and other not in pairs and _are_alike(one, other):
            pairs |= {one: other, other: one}
    return pairs


def is_one_of_a_pair(limb: Stations, branches: list[Stations], pairs: Pairs) -> bool:
    """Also true of a limb that has no side, but leaves its parent near a like one, as a posed finger does."""
    if limb in pairs or limb.region.partner:
        return limb in pairs
    siblings = (other for other in branches if other is not limb and other.region.parent is limb.region.parent)
    return any(other not in pairs and _are_alike(limb, other) for other in siblings)


def on_the_ground(branches: list[Stations], surface: Surface, up: Array) -> list[Stations]:
    """The limbs that reach down to about the lowest point."""
    heights = surface.points @ up
    rigged = heights[np.concatenate([branch.region.patches for branch in branches])]
    ground = rigged.min() + LOW * np.ptp(rigged)
    return [branch for branch in branches if branch.region.parent and heights[branch.region.patches].min() < ground]


def _are_alike(limb: Stations, other: Stations) -> bool:
    return bool(
        LIKE_AREAS[0] < len(other.region.patches) / len(limb.region.patches) < LIKE_AREAS[1]
        and length(other.points[0] - limb.points[0]) < limb.length + NEARBY * limb.line.radii.mean()
        and LIKE_LENGTHS[0] < other.length / max(limb.length, 1e-12) < LIKE_LENGTHS[1]
    )
