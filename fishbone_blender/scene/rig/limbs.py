"""Which ribs and branches belong together. Read straight from the stored rig, so quick enough for a panel."""

from collections import defaultdict
from collections.abc import Collection

from .handles import BlenderRig


def rib_branches(blender_rig: BlenderRig) -> list[int]:
    """For each rib, its branch."""
    owner = {node: branch for branch, nodes in enumerate(blender_rig.own_nodes) for node in nodes}
    return [owner[int(node)] for node in blender_rig.record["rib_nodes"]]


def ribs_of(blender_rig: BlenderRig, branches: Collection[int]) -> list[int]:
    return [rib for rib, branch in enumerate(rib_branches(blender_rig)) if branch in branches]


def branches_by_kind(blender_rig: BlenderRig) -> dict[str, list[int]]:
    """The branches of each role that several have: "leg" has `front_leg.L` and `hind_leg.R`."""
    kinds = defaultdict(list)
    for index, branch in enumerate(blender_rig.rest_branches):
        kinds[branch.role].append(index)
    return {kind: branches for kind, branches in kinds.items() if len(branches) > 1}


def has_pairs(blender_rig: BlenderRig) -> bool:
    return any(branch.partner >= 0 for branch in blender_rig.rest_branches)
