"""Joining separate parts where they touch, into the pieces that each get one spine."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...geometry.graphs import (
    adjacency,
    components,
    group_least,
    group_means,
    members,
    ordered_keys,
    pair_keys,
    pairs_of,
    runs,
    unique_pairs,
)
from ...geometry.vectors import Array, across, length
from .bridges import bridges
from .guide import Guide
from .piece import Piece
from .proxy import Proxy
from .stands import Contacts, plants_among

TOUCHING = 1.5  # cells: patches of surfaces that meet lie up to a cell's diagonal apart
JOINT_REACH = 0.012  # of the diagonal: a part this near another still hangs from it
LONGEST_REACH = 5  # cells: a wiry shape has small cells, and the pairs within reach grow as its square
SHORTEST_REACH = 0.5  # cells: however dense the foliage, a leaf must still find its twig
CROWD = 80  # patches within reach of a typical one; in dense foliage the reach shrinks to hold that
CROWD_PROBES = 200  # patches, enough for a steady median
BROAD_CONTACT = 0.08  # of the smaller part's area: less is a graze, as of a hand on a thigh
JOINT_WIDTH = 2.0  # cells: a single edge would be too weak a joint for weights to blend across
JUMP_COST = 4  # times a gap plus a cell, so that a leaf is reached along its twig and not across other leaves
MEETING = 0.85  # cells: where two surfaces cross, some patches are this near; parts with none only pass each other
MISS_COST = 0.5  # diagonals that a leaf is reached further along its own stalk, before it hangs on one that it passes
SLENDER = 0.5  # area over length squared: a rod six times as long as it is thick
WRAPPED = 0.6  # of a part's area: with more in contact it is a sleeve, or lies under one
SEWN = 0.25  # of its length: no place on a panel is further from its seams
SMALL_PART = 12.0  # square cells: too few patches to have a shape of its own
SMALLEST_PIECE = 0.01  # of the largest piece's area: less is a crumb, not worth a spine
MAX_PIECES = 40  # more spines than this are of no use to pose by hand
GROUND_LEVEL = 0.25  # of a piece's height: stalks that meet lower than this share a base
BOUQUET_SHARE = 0.15  # of a piece's area: less in such stalks is toes or trim
LYING_SHARE, LYING = 0.5, 0.75  # of a piece's area, and height over length: such a part is a body with fins, no stalk
OFF_CENTRE = 0.5  # height that a step from the middle counts as, so that a drooping frond is not the base


@dataclass(frozen=True, eq=False)
class Assembly:
    """pieces, largest first; edges (E, 2) within parts and across their joints.

    A part that is in no piece only rides along.
    cover (P,): the patch that each follows, if some are hidden, and so in no piece.
    """

    pieces: list[Piece]
    edges: Array
    cover: Array | None = None

    @property
    def patches(self) -> Array:
        return np.concatenate([piece.patches for piece in self.pieces])


def assemble(proxy: Proxy, guide: Guide) -> Assembly:
    """Bulky parts are fused wherever they overlap. Slender and small ones get one joint, or fronds would fuse."""
    alone = guide.settings.largest_only
    near, gaps = (np.zeros((0, 2), int), np.zeros(0)) if alone else near_pairs(proxy)
    touching = near[gaps < TOUCHING * proxy.cell]
    free, small = _free_parts(proxy, touching), small_parts(proxy)
    label, most = components(np.r_[proxy.edges, near], len(proxy.points)), 1 if alone else MAX_PIECES
    links = bridges(proxy, label, _pieces(proxy, label, most), guide)
    near, gaps = np.r_[near, links], np.r_[gaps, length(proxy.points[links[:, 0]] - proxy.points[links[:, 1]])]
    groups = _pieces(proxy, components(label[links], label.max() + 1)[label], most)
    stalks = touching[free[proxy.part[touching]].all(axis=1)]
    rooted = _rooted_patch(proxy, groups, guide.root)
    grows = [_is_bouquet(proxy, group, stalks, guide.up) for group in groups]
    stands = [plants_among(proxy, group, Contacts(near, gaps, free), guide) for group in groups]
    grows[0] |= bool(stands[0])
    grows = [
        own or (grows[0] and _stands_beside(proxy, group, groups[0], guide.up))
        for own, group in zip(grows, groups, strict=True)
    ]
    pieces = []
    for group, is_plant, plants in zip(groups, grows, stands, strict=True):
        own = [_piece(proxy, plant.patches, True, rooted, guide, plant.foot) for plant in plants]
        pieces += own or [_piece(proxy, group, is_plant, rooted, guide)]
    if any(stands):
        pieces.sort(key=lambda piece: -proxy.areas[piece.patches].sum().round(9))
        for index, piece in enumerate(pieces):
            label[piece.patches] = -1 - index
        is_within = label[near[:, 0]] == label[near[:, 1]]
        near, gaps, touching = near[is_within], gaps[is_within], touching[np.ptp(label[touching], axis=1) == 0]
    facing = _facing(proxy, touching)
    overlaps = _overlapping(proxy, touching) & ~(free | small)[proxy.part[touching]].any(axis=1)
    edges = np.r_[proxy.edges, touching[facing & overlaps], _joints(proxy, pieces, near, gaps, touching[facing], free)]
    return Assembly(pieces, unique_pairs(edges))


def is_several_plants(proxy: Proxy, guide: Guide) -> bool:
    """Whether all of a surface is plants on feet of their own, be they apart or not."""
    near, gaps = near_pairs(proxy)
    contacts = Contacts(near, gaps, _free_parts(proxy, near[gaps < TOUCHING * proxy.cell]))
    return bool(plants_among(proxy, np.arange(len(proxy.points)), contacts, guide))


def lowest_patch(points: Array, areas: Array, up: Array) -> int:
    """Where a plant stands: low, and under its middle."""
    return int(np.argmin(points @ up + OFF_CENTRE * length(across(points - areas @ points / areas.sum(), up))))


def near_pairs(proxy: Proxy) -> tuple[Array, Array]:
    if np.ptp(proxy.part) == 0:
        return np.zeros((0, 2), int), np.zeros(0)
    diagonal = length(np.ptp(proxy.points, axis=0))
    reach = np.clip(JOINT_REACH * diagonal / proxy.cell, TOUCHING, LONGEST_REACH) * proxy.cell
    nearest = KDTree(proxy.points)
    crowded = np.median(nearest.query(proxy.points[:: len(proxy.points) // CROWD_PROBES + 1], [CROWD])[0])
    pairs = nearest.query_pairs(min(reach, max(crowded, SHORTEST_REACH * proxy.cell)), output_type="ndarray")
    pairs = pairs[proxy.part[pairs[:, 0]] != proxy.part[pairs[:, 1]]]
    return pairs, length(proxy.points[pairs[:, 0]] - proxy.points[pairs[:, 1]])


def small_parts(proxy: Proxy) -> Array:
    """Which parts are mere details, such as leaves and rivets."""
    return np.bincount(proxy.part, proxy.areas) < SMALL_PART * proxy.cell**2


def _free_parts(proxy: Proxy, touching: Array) -> Array:
    """A free part is slender, mostly touches nothing, and is not sewn in all along like a panel."""
    count = proxy.part.max() + 1
    areas = np.bincount(proxy.part, proxy.areas)
    radii = length(proxy.points - group_means(proxy.part, proxy.points, proxy.areas, count)[proxy.part])
    lengths = 2 * radii[group_least(proxy.part, -radii)]
    touched = np.unique(touching)
    covered = np.bincount(proxy.part[touched], proxy.areas[touched], count)
    free = (areas < SLENDER * lengths**2) & (covered < WRAPPED * areas)
    own, other = np.r_[touching, touching[:, ::-1]].T
    seams = np.unique(own[free[proxy.part[own]] & ~(free | small_parts(proxy))[proxy.part[other]]])
    if not len(seams):
        return free
    steps = length(proxy.points[proxy.edges[:, 0]] - proxy.points[proxy.edges[:, 1]]) + 1e-9
    loose = dijkstra(adjacency(proxy.edges, steps, len(radii)), indices=seams, min_only=True)
    return free & (loose[group_least(proxy.part, -np.minimum(loose, lengths.max()))] > SEWN * lengths)


def _facing(proxy: Proxy, touching: Array) -> Array:
    """Which contacts are each other's nearest on the other part. A boot then holds its own leg and not the next."""
    own, other = np.r_[touching, touching[:, ::-1]].T
    gaps = length(proxy.points[own] - proxy.points[other])
    is_nearest = np.zeros(len(own), bool)
    is_nearest[group_least(ordered_keys(own, proxy.part[other]), gaps)] = True
    return is_nearest[: len(touching)] & is_nearest[len(touching) :]


def _overlapping(proxy: Proxy, touching: Array) -> Array:
    """Which contacts are between parts that overlap, and do not only graze."""
    pairs, pair = np.unique(pair_keys(*proxy.part[touching].T), return_inverse=True)
    pair_of, patches = pairs_of(runs(ordered_keys(pair[:, None], touching))[0]).T
    smaller = np.bincount(proxy.part, proxy.areas)[pairs_of(pairs)].min(axis=1)
    return (np.bincount(pair_of, proxy.areas[patches], len(pairs)) > 2 * BROAD_CONTACT * smaller)[pair]


def _pieces(proxy: Proxy, label: Array, most: int) -> list[Array]:
    """The groups large enough for a spine."""
    areas = np.bincount(label, proxy.areas)
    ranked = np.argsort(-areas.round(9), kind="stable")[:most]
    kept = ranked[areas[ranked] >= SMALLEST_PIECE * areas.max()]
    groups = members(label, len(areas))
    return [groups[index] for index in kept]


def _rooted_patch(proxy: Proxy, groups: list[Array], root: Array | None) -> int | None:
    patches = np.concatenate(groups)
    return None if root is None else int(patches[length(proxy.points[patches] - root).argmin()])


def _is_bouquet(proxy: Proxy, patches: Array, stalks: Array, up: Array) -> bool:
    """A plant's free parts meet each other near the ground, where a chair's or a crab's stand apart."""
    heights = proxy.points[patches] @ up
    grounded = proxy.part[stalks[proxy.points[stalks[:, 0]] @ up < heights.min() + GROUND_LEVEL * np.ptp(heights)]]
    areas, parts = proxy.areas[patches], proxy.part[patches]
    largest = parts == np.bincount(parts, areas).argmax()
    spread = np.ptp(proxy.points[patches[largest]], axis=0).max()
    if areas @ largest > LYING_SHARE * areas.sum() and np.ptp(heights[largest]) < LYING * spread:
        return False
    return bool(areas @ np.isin(parts, grounded) > BOUQUET_SHARE * areas.sum())


def _stands_beside(proxy: Proxy, patches: Array, plant: Array, up: Array) -> bool:
    """What rises from the same ground as a plant, and about as high, is one more stalk of it."""
    own, other = proxy.points[patches] @ up, proxy.points[plant] @ up
    return bool(own.min() < other.min() + GROUND_LEVEL * np.ptp(other) < own.max())


def _piece(
    proxy: Proxy, patches: Array, grows: bool, rooted: int | None, guide: Guide, foot: int | None = None
) -> Piece:
    is_plant = guide.settings.kind == "plant" or (guide.settings.kind == "auto" and grows)
    root = rooted if rooted in patches else foot
    if is_plant and root is None:
        root = int(patches[lowest_patch(proxy.points[patches], proxy.areas[patches], guide.up)])
    return Piece(patches, root, is_plant, rooted in patches, foot is not None)


def _origin(piece: Piece, parts: Array, part_areas: Array) -> Array:
    """The patches that a piece grows from: a plant's base, or else the largest of its patches' `parts`."""
    return np.array([piece.root]) if piece.is_plant else piece.patches[parts == parts[part_areas[parts].argmax()]]


def _joints(proxy: Proxy, pieces: list[Piece], near: Array, gaps: Array, snug: Array, free: Array) -> Array:
    """Each part hangs where it is first reached, going out from its piece's origin."""
    if not len(near):
        return near
    part_areas = np.bincount(proxy.part, proxy.areas)
    sources = [_origin(piece, proxy.part[piece.patches], part_areas) for piece in pieces]
    steps = length(proxy.points[proxy.edges[:, 0]] - proxy.points[proxy.edges[:, 1]]) + 1e-9
    pair = np.unique(pair_keys(*proxy.part[near].T), return_inverse=True)[1]
    # Stalks are let off: they stand side by side at a plant's base, and cross by chance higher up.
    misses = (gaps[group_least(pair, gaps)][pair] > MEETING * proxy.cell) & ~free[proxy.part[near]].any(axis=1)
    jumps = JUMP_COST * (gaps + proxy.cell) + MISS_COST * misses
    costs = adjacency(np.r_[proxy.edges, near], np.r_[steps, jumps], len(proxy.points))
    cost, came_from, _ = dijkstra(costs, indices=np.concatenate(sources), min_only=True, return_predecessors=True)
    entry = group_least(proxy.part, cost)
    holder = np.where(came_from[entry] >= 0, proxy.part[np.maximum(came_from[entry], 0)], -1)
    own, other = np.r_[snug, snug[:, ::-1]].T
    part = proxy.part[own]
    at_entry = length(proxy.points[own] - proxy.points[entry[part]]) < JOINT_WIDTH * proxy.cell
    joined = (proxy.part[other] == holder[part]) & (at_entry | ~free[part])
    return np.r_[np.c_[own, other][joined], np.c_[entry, came_from[entry]][holder >= 0]]
