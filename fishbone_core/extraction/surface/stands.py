"""Plants that stand so close that they touch. Each has a foot of its own, and none holds another up, as legs do."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...geometry.graphs import components, group_least, group_means, members, ordered_keys
from ...geometry.vectors import Array, across, length
from .guide import Guide
from .levels import Levels
from .proxy import Proxy
from .support import has_a_stalk

GROUNDED = 0.12  # of the height: a part that reaches this low stands on the ground
CROWN_LEVEL = 0.3  # of the height: fronds may spring from this far above their drooping tips
ONE_FOOT = 0.08  # of the shorter one's length: parts that stand this close grow from one place
ONE_CROWN = 0.25  # the same for fronds that lean out level: they spring from around a wide crown
SEEDLING = 0.03  # of the largest plant's area: less is a twig or a toe
MINOR = 0.3  # of the largest plant's area: less that is no plant may be a frond whose tip lies on the ground
END, HELD = 0.1, 0.7  # of its reach that is the end of a thing, and of that end which touches if it is a leg
FAN = 3  # slender parts from one foot that are a plant, with no stalk
RUNGS = 0.5  # of the area off the ground: with more that joins two uprights, it is a ladder or a table
LOPSIDED, BETWEEN = 2.0, 0.3  # times the other's area, and share of the way to its foot: so a torso sits on two legs
SIDEWAYS, ON_A_LEAF = (
    4.0,
    1.0,
)  # cells of gap that it counts as to hang by one's middle or outer end, or on a slender part
HOP = 0.2  # square cells that each joint counts as


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of patches `near` (n, 2) each other on two parts, their `gaps`, and which parts are `free` (slender)."""

    near: Array
    gaps: Array
    free: Array


@dataclass(frozen=True, eq=False)
class Plant:
    """Its `patches`, the `grounded` parts among them, and the patch at its `foot`."""

    patches: Array
    grounded: Array
    foot: int


def plants_among(proxy: Proxy, patches: Array, contacts: Contacts, guide: Guide) -> list[Plant]:
    """The plants that some patches make up, if they are several and there is nothing else. No part is divided."""
    feet = _feet(proxy, patches, contacts.free, guide.up) if guide.settings.kind in ("auto", "plant") else []
    while len(feet) > 1:
        plants = _grown_from(
            proxy, patches, feet, _joint_costs(proxy, contacts, np.concatenate(feet), guide.up), guide.up
        )
        areas = np.array([proxy.areas[plant.patches].sum() for plant in plants])
        owner = np.full(len(proxy.points), -1)
        for index, plant in enumerate(plants):
            owner[plant.patches] = index
        crossing = contacts.near[np.ptp(owner[contacts.near], axis=1) > 0]
        touched = np.bincount(crossing.ravel(), minlength=len(owner)) > 0
        stands = areas > SEEDLING * areas.max()
        stands[stands] = [_is_a_plant(proxy, plants[each], touched, contacts, guide) for each in np.flatnonzero(stands)]
        if stands.all():
            is_figure = _has_rungs(proxy, plants, owner, contacts) or _share_a_load(proxy, plants, areas, guide.up)
            return [] if is_figure else plants
        if areas[~stands].max() > MINOR * areas.max():
            return []
        feet = [foot for foot, is_kept in zip(feet, stands, strict=True) if is_kept]
    return []


def _feet(proxy: Proxy, patches: Array, free: Array, up: Array) -> list[Array]:
    """For each place on the ground, the patches on which parts stand there."""
    parts, part = np.unique(proxy.part[patches], return_inverse=True)
    points = proxy.points[patches]
    heights, plan = points @ up, across(points, up)
    shares, lowest = (heights - heights.min()) / max(np.ptp(heights), proxy.cell), group_least(part, heights)
    farthest = group_least(part, -length(points - points[lowest][part]))
    is_grounded, is_free = shares[lowest] < GROUNDED, free[parts]
    reaches, leans = length(points[farthest] - points[lowest]), length(plan[farthest] - plan[lowest]) * is_free
    radii = np.maximum(ONE_FOOT * reaches, ONE_CROWN * leans**2 / np.maximum(reaches, proxy.cell))[is_grounded]
    # A frond that droops has both ends on the ground, and stands on the one that more others are near.
    ends = np.c_[lowest, np.where(is_free & (shares[farthest] < CROWN_LEVEL), farthest, lowest)][is_grounded]
    crowds = KDTree(plan[np.unique(ends)]).query_ball_point(plan[ends], radii[:, None] / 2, return_length=True)
    soles = ends[np.arange(len(ends)), crowds.argmax(axis=1)]
    pairs = KDTree(plan[soles]).query_pairs(np.sort(radii)[-2:][0], output_type="ndarray")
    is_close = length(plan[soles[pairs[:, 0]]] - plan[soles[pairs[:, 1]]]) < radii[pairs].min(axis=1)
    label = components(pairs[is_close], len(soles))
    return [patches[soles[own]] for own in members(label, label.max() + 1)]


def _joint_costs(proxy: Proxy, contacts: Contacts, soles: Array, up: Array) -> sp.csr_matrix:
    """From each part to those that might hang on it. A leaf hangs by its inner end, and rather on a stalk."""
    count, free = len(contacts.free), contacts.free
    radii = length(proxy.points - group_means(proxy.part, proxy.points, proxy.areas, count)[proxy.part])
    largest = np.maximum(radii[group_least(proxy.part, -radii)], proxy.cell)[proxy.part]
    astray = KDTree(across(proxy.points[soles], up)).query(across(proxy.points, up))[0]
    astray -= astray[group_least(proxy.part, astray)][proxy.part]
    awkward = (np.maximum(1 - radii / largest, 0) + astray / largest) * free[proxy.part]
    held, holder = np.r_[contacts.near, contacts.near[:, ::-1]].T
    is_leaf = free & ~np.isin(np.arange(count), proxy.part[soles])
    costs = HOP + (np.tile(contacts.gaps, 2) / proxy.cell) ** 2 + ON_A_LEAF**2 * is_leaf[proxy.part[holder]]
    costs += (SIDEWAYS * awkward[held]) ** 2
    held, holder = proxy.part[held], proxy.part[holder]
    best = group_least(np.unique(ordered_keys(holder, held), return_inverse=True)[1], costs) if len(held) else held
    return sp.csr_matrix((costs[best], (holder[best], held[best])), shape=(count, count))


def _grown_from(proxy: Proxy, patches: Array, feet: list[Array], joints: sp.csr_matrix, up: Array) -> list[Plant]:
    source = dijkstra(joints, indices=proxy.part[np.concatenate(feet)], min_only=True, return_predecessors=True)[2]
    plants = []
    for soles in feet:
        own = patches[np.isin(source[proxy.part[patches]], proxy.part[soles])]
        middle = np.average(
            proxy.points[soles], axis=0, weights=np.bincount(proxy.part, proxy.areas)[proxy.part[soles]]
        )
        foot = soles[(proxy.points[soles] @ up + length(across(proxy.points[soles] - middle, up))).argmin()]
        plants.append(Plant(own, proxy.part[soles], int(foot)))
    return plants


def _is_a_plant(proxy: Proxy, plant: Plant, touched: Array, contacts: Contacts, guide: Guide) -> bool:
    """A fan of fronds, a lone blade, or a stalk with a crown, that ends in the open air."""
    if _is_a_fan(plant, contacts):
        return True
    points, areas = proxy.points[plant.patches] - proxy.points[plant.foot], proxy.areas[plant.patches]
    if np.ptp(proxy.part[plant.patches]) == 0 and contacts.free[plant.grounded[0]]:
        return not touched[plant.patches[length(points).argmax()]]
    for reach in (points @ guide.up, length(points)):
        end = reach >= (1 - END) * reach.max()
        if areas[end] @ touched[plant.patches[end]] > HELD * areas[end].sum():
            return False
    if guide.settings.kind == "plant":
        return True
    edges = np.r_[proxy.edges, contacts.near]
    edges = np.searchsorted(plant.patches, edges[np.isin(edges, plant.patches).all(axis=1)])
    return has_a_stalk(Levels(points, areas, edges, proxy.cell, guide.up), is_symmetric=False)


def _is_a_fan(plant: Plant, contacts: Contacts) -> bool:
    return bool(np.count_nonzero(contacts.free[plant.grounded]) >= FAN)


def _has_rungs(proxy: Proxy, plants: list[Plant], owner: Array, contacts: Contacts) -> bool:
    is_grounded = np.isin(proxy.part, np.concatenate([plant.grounded for plant in plants]))
    is_upright = is_grounded & np.array([*(not _is_a_fan(plant, contacts) for plant in plants), False])[owner]
    own, other = np.r_[contacts.near, contacts.near[:, ::-1]].T
    rungs = proxy.part[own[is_upright[other] & (owner[own] != owner[other])]]
    aloft = proxy.areas * (~is_grounded & (owner >= 0))
    return bool(aloft @ np.isin(proxy.part, rungs) > RUNGS * aloft.sum())


def _share_a_load(proxy: Proxy, plants: list[Plant], areas: Array, up: Array) -> bool:
    """Whether the upper half of the largest is over the gap between its own foot and a far smaller one's."""
    largest = plants[areas.argmax()]
    points = proxy.points[largest.patches] - proxy.points[largest.foot]
    upper = points @ up >= (points @ up).max() / 2
    load = across(np.average(points[upper], axis=0, weights=proxy.areas[largest.patches[upper]]), up)
    lesser = [plant.foot for plant, area in zip(plants, areas, strict=True) if LOPSIDED * area < areas.max()]
    ways = across(proxy.points[lesser] - proxy.points[largest.foot], up)
    return bool((ways @ load > BETWEEN * length(ways) ** 2).any())
