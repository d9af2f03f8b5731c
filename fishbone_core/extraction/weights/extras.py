"""Weights for the branches that only passengers have: the floor's and the drapes'."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...geometry.graphs import group_means, members
from ...geometry.vectors import Array, length, unit
from ..skeleton.joining import Skeleton
from ..surface.cleaning import CleanMesh
from .riders import cut_down

FOOTHOLD = 0.22  # of the figure's diagonal: a plinth gives way over this distance from a foot that is fused to it
ANKLE = 0.08  # of the same: that foot gives way over this distance from the plinth


def at_nodes(shares: sp.csr_matrix, skeleton: Skeleton) -> list[sp.csr_matrix]:
    """Rib and spine weights from shares (n, nodes). A node without a rib lends its share to the nearest rib."""
    points = skeleton.spine.points
    rib_of = length(points[:, None] - points[[rib.node for rib in skeleton.ribs]]).argmin(axis=1)
    return [shares @ sp.identity(len(skeleton.ribs), format="csr")[rib_of], shares]


def still_weights(count: int, node: int, skeleton: Skeleton) -> list[sp.csr_matrix]:
    shares = sp.csr_matrix(
        (np.ones(count), np.full(count, node), np.arange(count + 1)), (count, len(skeleton.spine.points))
    )
    return at_nodes(shares, skeleton)


def with_footholds(
    following: list[sp.csr_matrix], still: list[sp.csr_matrix], plinth: CleanMesh, seam: Array, size: float
) -> list[sp.csr_matrix]:
    """A fused plinth goes with the feet at the points (n, 3) of its `seam`, and is still away from them."""
    far = np.minimum(KDTree(seam).query(plinth.points, distance_upper_bound=FOOTHOLD * size)[0] / (FOOTHOLD * size), 1)
    return _mixed(following, still, far)


def with_ankles(
    weights: list[sp.csr_matrix], points: Array, on_plinth: Array, seam: Array, size: float
) -> list[sp.csr_matrix]:
    """Weights of points (n, 3), eased near the `seam` into those of the plinth. Feet that stand close give way too."""
    gaps, nearest = KDTree(seam).query(points, distance_upper_bound=ANKLE * size)
    feet, rim = np.flatnonzero((gaps < np.inf) & ~on_plinth), np.flatnonzero((gaps == 0) & on_plinth)
    if not len(rim):
        return weights
    under = rim[KDTree(points[rim]).query(seam)[1]][nearest[feet]]
    eased = _mixed([each[under] for each in weights], [each[feet] for each in weights], gaps[feet] / (ANKLE * size))
    row = np.arange(len(points))
    row[feet] = len(points) + np.arange(len(feet))
    return [sp.vstack(both, format="csr")[row] for both in zip(weights, eased, strict=True)]


def with_sway(following: list[sp.csr_matrix], drapes: CleanMesh, skeleton: Skeleton) -> list[sp.csr_matrix]:
    """Each drape follows the figure down to about its branch's first node, and that branch from there on."""
    spine, count = skeleton.spine, len(drapes.points)
    chains = [np.array(b.own_nodes) for b in spine.branches if b.role == "drape" and len(b.own_nodes) > 1]
    if not chains:
        return following
    middles = group_means(drapes.part, drapes.points, drapes.areas, len(drapes.is_open))
    misses = length(middles[:, None] - [spine.points[nodes].mean(axis=0) for nodes in chains])
    owners, (place, share) = members(drapes.part, len(middles)), np.zeros((2, count))
    for nodes, part in zip(chains, misses.argmin(axis=0), strict=True):
        way = unit(spine.points[nodes[-1]] - spine.points[nodes[0]])
        stops, along = np.maximum.accumulate(spine.points[nodes] @ way), drapes.points[owners[part]] @ way
        place[owners[part]] = np.interp(along, stops, nodes)
        share[owners[part]] = np.interp(along, [(3 * stops[0] - stops[1]) / 2, stops[1]], [0, 1])
    rows, ahead = np.tile(np.arange(count), 2), place % 1
    columns = np.r_[np.floor(place), np.ceil(place)].astype(int)
    shares = sp.csr_matrix((np.r_[1 - ahead, ahead], (rows, columns)), (count, len(spine.points)))
    return _mixed(following, at_nodes(shares, skeleton), share)


def _mixed(first: list[sp.csr_matrix], second: list[sp.csr_matrix], share: Array) -> list[sp.csr_matrix]:
    return [
        cut_down(sp.diags(1 - share) @ one + sp.diags(share) @ other) for one, other in zip(first, second, strict=True)
    ]
