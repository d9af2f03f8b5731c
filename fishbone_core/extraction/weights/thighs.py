"""The part of a torso that follows a limb's hip or shoulder. Its ribs stay the torso's, as they go all round."""

import numpy as np

from ...geometry.projection import project
from ...geometry.vectors import Array
from ..skeleton.joining import Skeleton

THIGH_REACH = 0.65  # a patch's distance from the thigh bone over that from the parent's spine, at the thigh's border
THIGH_BLEND = 0.3  # of that ratio, to each side of the border


def thighs_of(points: Array, skeleton: Skeleton) -> tuple[Array, Array]:
    """For each patch (P,), the share of it that follows a thigh or upper arm, and its fractional node there."""
    spine, place = skeleton.spine, skeleton.place
    ratios, places = np.full(len(points), np.inf), place.copy()
    for limb in (branch for branch in spine.branches if branch.parent >= 0 and len(branch.nodes) > 2 and branch.pivots):
        hip, own = limb.own_nodes[0], spine.branches[limb.parent].own_nodes
        if limb.pivots[0] != hip:  # bones began it at a collar, and have said what it holds
            continue
        patches = np.flatnonzero((place >= own[0]) & (place <= own[-1]) | (place == hip + 1))
        distance, along = project(points[patches], spine.points[None, [hip, hip + 1]])
        ratio = distance[:, 0] / (project(points[patches], spine.points[None, [own[0], *own]])[0][:, 0] + 1e-12)
        ratio[place[patches] == hip + 1] = 0
        is_nearer = ratio < ratios[patches]
        ratios[patches[is_nearer]], places[patches[is_nearer]] = ratio[is_nearer], hip + along[is_nearer, 0]
    return np.clip(0.5 + (THIGH_REACH - ratios) / (2 * THIGH_BLEND), 0, 1), places
