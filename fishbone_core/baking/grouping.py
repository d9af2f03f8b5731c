"""Which bones move so much alike that one can stand for them all."""

import heapq
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..geometry.vectors import Array, dot

NEAREST = 4  # bones that each may join besides its parent, as two leaves may that sway together


def grouped_bones(
    parents: Array, probes: Array, moved: Array, motions: Array, importance: Array, count: int, pinned: Sequence[int]
) -> Array:
    """For each bone (K,) the leader of its group, of `count` groups at most.

    probes (K, P, 3): points that stand for each bone's vertices. moved (F, K, P, 3): where its motions (F, K, 4, 4)
    take them. importance (K,): scales a bone's error, and is zero if it has no vertices.
    pinned: bones that lead their groups and keep their motions. If they are too many, the first ones do.

    The two groups are joined that then leave the smallest error, until few enough are left.
    """
    is_pinned = np.isin(np.arange(len(parents)), pinned[:count])
    leaders, members = (
        np.arange(len(parents)),
        {bone: np.flatnonzero([importance[bone]]) + bone for bone in range(len(parents))},
    )
    scales = np.cbrt(np.linalg.det(motions[..., :3, :3]))

    def error(leader: int, other: int) -> float:
        if not len(held := np.r_[members[leader], members[other]]):
            return 0.0
        points, wanted = probes[held].reshape(-1, 3), moved[:, held].reshape(len(moved), -1, 3)
        if is_pinned[leader]:
            shown = points @ motions[:, leader, :3, :3].swapaxes(1, 2) + motions[:, leader, None, :3, 3]
        else:
            shown = _rigidly_near(points, wanted, scales[:, held].mean(axis=1))
        squares = dot(shown - wanted, shown - wanted).max(axis=0).reshape(len(held), -1)
        return float((squares.max(axis=1) * importance[held] ** 2).max())

    def offer(first: int, second: int) -> tuple[float, int, int, int]:
        """The higher bone leads, unless only the other is pinned or has vertices."""
        leader, other = sorted((first, second), key=lambda bone: (not is_pinned[bone], not len(members[bone]), bone))
        cost = np.inf if is_pinned[other] else error(leader, other) if len(members[other]) else 0.0
        return cost, leader, other, len(members[leader]) + len(members[other])

    heap = [offer(*pair) for pair in _neighbours(parents, probes.mean(axis=1), importance > 0)]
    heapq.heapify(heap)
    seen: set[tuple[int, int, int]] = set()
    while len(members) > count:
        _, first, second, size = heapq.heappop(heap)
        if (leader := int(leaders[first])) == (other := int(leaders[second])):
            continue
        if (now := (leader, other, len(members[leader]) + len(members[other]))) == (first, second, size):
            members[leader] = np.r_[members[leader], members.pop(other)]
            leaders[leaders == other] = leader
        elif now not in seen:  # one of the two has grown since
            seen.add(now)
            heapq.heappush(heap, offer(leader, other))
    return leaders


def _neighbours(parents: Array, centres: Array, has_vertices: Array) -> list[list[int]]:
    """Pairs of bones that may join. They connect all the bones."""
    pairs = [np.c_[np.maximum(parents, 0), np.arange(len(parents))]]
    if len(held := np.flatnonzero(has_vertices)) > 1:
        nearest = KDTree(centres[held]).query(centres[held], min(NEAREST + 1, len(held)))[1]
        pairs.append(np.c_[np.repeat(held, nearest.shape[1]), held[nearest].ravel()])
    found = np.unique(np.sort(np.concatenate(pairs)), axis=0)
    return list(found[found[:, 0] != found[:, 1]].tolist())


def _rigidly_near(points: Array, wanted: Array, scales: Array) -> Array:
    """Points (M, 3) under the scale (F,), turn and shift that take them nearest to those wanted (F, M, 3)."""
    offsets, centres = points - points.mean(axis=0), wanted.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd(scales[:, None, None] * (offsets.T @ wanted))
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return offsets @ (scales[:, None, None] * left @ right) + centres
