"""What is wrong with the rig of a made shape, whose limbs are known."""

import numpy as np
from measures import branch_at

from fishbone_core.samples.family import CREATURES

ANIMAL = {"head", "jaw", "ear", "tail", "leg", "arm", "finger", "wing", "fin"}
FOREIGN = {
    "quadruped": {"arm", "wing", "fin"},
    "biped": {"wing", "fin", "tail"},
    "bird": {"arm", "fin"},
    "raptor": {"wing", "fin"},
    "bug": {"wing", "fin", "arm"},
    "fish": {"leg", "arm", "wing"},
    "snake": {"leg", "arm", "wing", "fin"},
    "chair": ANIMAL - {"leg"},
    "table": ANIMAL - {"leg"},
}


def faults_of(rig, shape):
    """A word on each limb that is missed or misnamed, on each foreign role, and on a wrong front or root."""
    faults, taken = [], []
    for tip in shape.tips:
        branch = branch_at(rig, tip.at)
        if (branch.parent < 0 and shape.kind != "tree") or branch in taken:
            faults.append(f"no {tip.role or 'limb'}")
        elif tip.role and (branch.role, branch.side) != (tip.role, tip.side):
            faults.append(f"{tip.role}.{tip.side} is {branch.name}")
        taken.append(branch)
    faults += sorted({branch.role for branch in rig.spine.branches} & FOREIGN.get(shape.kind, ANIMAL))
    if shape.kind in CREATURES and shape.kind != "snake" and rig.forward @ shape.forward < 0.7:
        faults.append("front")
    body = list(rig.spine.branches[0].nodes)
    root, heights = rig.spine.points[body][rig.spine.parents[body].argmin()], shape.vertices[:, 1]
    if shape.kind in ("tree", "lamp") and root[1] > heights.min() + 0.15 * np.ptp(heights):
        faults.append("root")
    return faults
