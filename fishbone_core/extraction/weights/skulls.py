"""A skull follows its own nodes alone, so that no edit of the neck or the body changes its shape."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...geometry.vectors import Array, length
from ..skeleton.joining import Skeleton
from ..surface.field import Surface
from ..surface.proxy import Proxy

NAPE = 1.25  # radii of the neck, over which the surface eases from the skull's motion back to its own
THROAT = 1.0  # the same within the skull's border: a thick neck that must turn in less would tear
LIMB_RESISTANCE = 4  # a power, by which the arms beside a large head keep their own surface
SHOULDER = 0.5  # of a part's area: with less in a skull, and that at its base, it is something that the head rests on
FACE = 0.3  # of a skull's area: if such parts make up more, they are the face under a hat
TRACE = 0.1  # of a patch's weight: an ear or a jaw that has less of it fades out, or it would tug at the whole face


def without_shoulders(skeleton: Skeleton, proxy: Proxy, patches: Array) -> Skeleton:
    """The skeleton with the parts that only reach into a skull, as shoulders do under a helmet, handed back."""
    place, parts, areas = skeleton.place.copy(), proxy.part[patches], proxy.areas[patches]
    for head in (branch for branch in skeleton.spine.branches if branch.rigid_end):
        base = head.rigid_end[0] - 1
        in_skull = (place[patches] >= base) & (place[patches] <= head.rigid_end[-1])
        is_low = np.bincount(parts, in_skull & (place[patches] > base + 1)) == 0
        shares = np.bincount(parts, areas * in_skull)
        is_shoulder = is_low & (shares > 0) & (shares < SHOULDER * np.bincount(parts, areas))
        if shares[is_shoulder].sum() > FACE * shares.sum():
            continue
        for part in np.flatnonzero(is_shoulder):
            taken, rest = patches[(parts == part) & in_skull], patches[(parts == part) & ~in_skull]
            place[taken] = place[rest[KDTree(proxy.points[rest]).query(proxy.points[taken])[1]]]
    return replace(skeleton, place=place)


def firm_skulls(weights: Array, surface: Surface, skeleton: Skeleton) -> None:
    """Change weights (P, nodes) in place. What rides on a skull, such as an ear, counts as part of it."""
    branches = skeleton.spine.branches
    for head in (branch for branch in branches if branch.rigid_end):
        base, is_carried = head.rigid_end[0] - 1, np.zeros(weights.shape[1], bool)
        is_carried[list(head.rigid_end)] = True
        for limb in branches:
            is_carried[list(limb.own_nodes)] |= is_carried[limb.nodes[0]]
        _clear_the_face(weights, np.setdiff1d(np.flatnonzero(is_carried), head.rigid_end), base + 1)
        is_skull = is_carried[np.ceil(skeleton.place).astype(int)] | (skeleton.place == base)
        border = surface.edges[is_skull[surface.edges[:, 0]] != is_skull[surface.edges[:, 1]]].ravel()
        if not len(border):
            continue
        radius = length(surface.points[border] - surface.points[border].mean(axis=0)).mean() + surface.cell
        distances = dijkstra(surface.reach, indices=border, min_only=True, limit=NAPE * radius) / radius
        firmness = np.clip((NAPE + np.where(is_skull, distances, -distances)) / (NAPE + THROAT), 0, 1)
        near = np.flatnonzero(firmness)
        powers = np.full(weights.shape[1], LIMB_RESISTANCE)
        powers[[*branches[head.parent].own_nodes, *head.own_nodes]] = 1
        taken = weights[near] * ~is_carried * firmness[near, None] ** powers
        # The base moves as the skull does, except in a twist, so it can hand over all at the border already.
        taken[:, base] = weights[near, base] * np.minimum(firmness[near] * (NAPE + THROAT) / NAPE, 1)
        weights[near] -= taken
        weights[near, base + 1] += taken.sum(axis=1)


def _clear_the_face(weights: Array, limb_nodes: Array, skull_node: int) -> None:
    taken = weights[:, limb_nodes]
    taken *= np.maximum(1 - taken.sum(axis=1, keepdims=True) / TRACE, 0)
    weights[:, limb_nodes] -= taken
    weights[:, skull_node] += taken.sum(axis=1)
