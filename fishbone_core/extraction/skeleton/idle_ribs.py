"""Ribs across long faces. They have no vertex to move, so a span keeps one, which moves the corners at its ends."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...geometry.vectors import Array
from ...model.sides import rib_name
from ..passengers.stage import Prepared
from .joining import Skeleton

RIB_REACH = 0.75  # nodes: a vertex further from a rib takes less than a quarter of its move
LOAN = 0.4  # of the weight of a rib at a span's end, which goes to the ribs within; it keeps the greater part


def without_idle_ribs(skeleton: Skeleton, prepared: Prepared) -> Skeleton:
    is_kept = np.ones(len(skeleton.spine.points), bool)
    for first, last in _idle_spans(skeleton, prepared):
        is_kept[first + 1 : last] = False
        is_kept[(first + last) // 2] = True
    ribs = []
    for branch in skeleton.spine.branches:
        kept = [rib for rib in skeleton.ribs if is_kept[rib.node] and rib.node in branch.own_nodes]
        ribs += [replace(rib, name=rib_name(branch.name, number + 1)) for number, rib in enumerate(kept)]
    return replace(skeleton, ribs=tuple(ribs))


def lend_to_idle_ribs(weights: Array, skeleton: Skeleton, prepared: Prepared) -> None:
    """Change rib weights (P, ribs) in place."""
    nodes = np.array([rib.node for rib in skeleton.ribs])
    loans = np.zeros((len(nodes), len(nodes)), np.float32)
    for first, last in _idle_spans(skeleton, prepared):
        loans[np.ix_((nodes == first) | (nodes == last), (first < nodes) & (nodes < last))] = 1
    lenders = np.flatnonzero(loans.any(axis=1))
    if len(lenders):
        lent = LOAN * weights[:, lenders]
        weights[:, lenders] -= lent
        weights += lent @ (loans[lenders] / loans[lenders].sum(axis=1, keepdims=True))


def _idle_spans(skeleton: Skeleton, prepared: Prepared) -> list[tuple[int, int]]:
    """The nodes before and after each run of two or more whose ribs are near none of the mesh's own points."""
    patches = np.flatnonzero(np.bincount(prepared.proxy.patch_of[: len(prepared.mesh.points)]))
    cover = prepared.assembly.cover
    places = skeleton.place[patches if cover is None else cover[patches]]
    is_held = np.zeros(len(skeleton.spine.points), bool)
    for near in (np.floor(places), np.ceil(places)):
        is_held[near[np.abs(near - places) < RIB_REACH].astype(int)] = True
    branches, ribbed, spans = skeleton.spine.branches, {rib.node for rib in skeleton.ribs}, []
    for branch in (branch for branch in branches if branch.role != "drape"):
        # The two of a pair keep the same ribs, or their edits could not be mirrored.
        nodes, others = list(branch.own_nodes), list(branches[branch.partner].own_nodes)
        if branch.partner >= 0 and len(others) == len(nodes):
            is_held[nodes] |= is_held[others]
        nodes = [node for node in nodes if node in ribbed]
        ends = [node for node in nodes if is_held[node] or node in (nodes[0], nodes[-1])]
        spans += [(first, last) for first, last in pairwise(ends) if last - first > 2]
    return spans
