"""Ribs across long faces. They have no vertex to move, and would be handles that do nothing."""

from dataclasses import replace

import numpy as np

from ...model.sides import rib_name
from ..surface.assembly import Assembly
from ..surface.proxy import Proxy
from .joining import Skeleton

RIB_REACH = 0.75  # nodes: a vertex further from a rib takes less than a quarter of its move


def without_idle_ribs(skeleton: Skeleton, proxy: Proxy, assembly: Assembly, point_count: int) -> Skeleton:
    """Only the ribs near one of the mesh's own `point_count` points, and those of each branch's end nodes."""
    patches = np.flatnonzero(np.bincount(proxy.patch_of[:point_count]))
    places = skeleton.place[patches if assembly.cover is None else assembly.cover[patches]]
    is_held = np.zeros(len(skeleton.spine.points), bool)
    for near in (np.floor(places), np.ceil(places)):
        is_held[near[np.abs(near - places) < RIB_REACH].astype(int)] = True
    branches, ribs = skeleton.spine.branches, []
    for branch in branches:
        # The two of a pair keep the same ribs, or their edits could not be mirrored.
        nodes, others = list(branch.own_nodes), list(branches[branch.partner].own_nodes)
        if branch.partner >= 0 and len(others) == len(nodes):
            is_held[nodes] |= is_held[others]
        own = [rib for rib in skeleton.ribs if nodes[0] <= rib.node <= nodes[-1]]
        kept = [rib for rib in own if is_held[rib.node] or rib.node in (own[0].node, own[-1].node)]
        ribs += [replace(rib, name=rib_name(branch.name, number + 1)) for number, rib in enumerate(kept)]
    return replace(skeleton, ribs=tuple(ribs))
