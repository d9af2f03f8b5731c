"""Which ribs and branches belong together. Read straight from the stored rig, so quick enough for a panel."""

import re
from collections import defaultdict
from collections.abc import Collection

from ...core import split_side
from .handles import BlenderRig

PLACE_OR_NUMBER = re.compile(r"^(front|hind)_|_\d+$")


def rib_branches(blender_rig: BlenderRig) -> list[int]:
    """For each rib, its branch."""
    owner = {node: branch for branch, nodes in enumerate(blender_rig.own_nodes) for node in nodes}
    return [owner[int(node)] for node in blender_rig.record["rib_nodes"]]


def ribs_of(blender_rig: BlenderRig, branches: Collection[int]) -> list[int]:
    return [rib for rib, branch in enumerate(rib_branches(blender_rig)) if branch in branches]


def branches_by_kind(blender_rig: BlenderRig) -> dict[str, list[int]]:
    """Branches whose names differ only in side, place or number: "leg" has `front_leg.L` and `hind_leg.R`."""
    kinds = defaultdict(list)
    for branch, name in enumerate(blender_rig.branch_names):
        kinds[PLACE_OR_NUMBER.sub("", split_side(name)[0])].append(branch)
    return {kind: branches for kind, branches in kinds.items() if len(branches) > 1}


def has_pairs(blender_rig: BlenderRig) -> bool:
    return any(split_side(name)[1] for name in blender_rig.branch_names)
