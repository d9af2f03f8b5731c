"""A skull follows its own nodes alone, so that no edit of the neck or the body changes its shape."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...geometry.vectors import Array, length
from ..skeleton.joining import Skeleton
from ..surface.field import Surface

NAPE = 1.25  # radii of the neck, over which the surface eases from the skull's motion back to its own
THROAT = 1.0  # the same within the skull's border: a thick neck that must turn in less would tear
LIMB_RESISTANCE = 4  # a power, by which the arms beside a large head keep their own surface
TRACE = 0.1  # of a patch's weight: an ear or a jaw that has less of it fades out, or it would tug at the whole face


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
