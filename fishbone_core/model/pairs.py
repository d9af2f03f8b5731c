"""Which branches and ribs are the left and right of a pair."""

from collections import Counter

from .rig import RigData, Spine


def branch_partners(rig: RigData) -> dict[int, int]:
    """For each branch of a pair, the index of the other."""
    return {index: branch.partner for index, branch in enumerate(rig.spine.branches) if branch.partner >= 0}


def rib_partners(rig: RigData) -> dict[int, int]:
    """For each rib of a pair, the index of the other: the rib of the same number on its branch's partner."""
    keys = rib_keys(rig)
    index_of = {key: index for index, key in enumerate(keys)}
    images = ((rig.spine.branches[branch].partner, number) for branch, number in keys)
    return {index: index_of[image] for index, image in enumerate(images) if image in index_of}


def rib_keys(rig: RigData) -> list[tuple[int, int]]:
    """For each rib, its branch and its number there, which no other rib shares."""
    return list(zip(rib_branches(rig), rib_numbers(rig), strict=True))


def rib_branches(rig: RigData) -> list[int]:
    """For each rib, the index of its branch."""
    owners = _node_branches(rig.spine)
    return [owners[rib.node] for rib in rig.ribs]


def rib_numbers(rig: RigData) -> list[int]:
    """For each rib, its number on its branch: the one that it holds, or else its turn there, from 1."""
    numbers, seen = [], Counter[int]()
    for rib, branch in zip(rig.ribs, rib_branches(rig), strict=True):
        seen[branch] += 1
        numbers.append(rib.number or seen[branch])
    return numbers


def _node_branches(spine: Spine) -> dict[int, int]:
    return {node: index for index, branch in enumerate(spine.branches) for node in branch.own_nodes}
