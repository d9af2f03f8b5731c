"""What is wrong with the rig of a made shape."""

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.vectors import length
from ...model.rig import Branch, RigData
from . import CREATURES, MadeShape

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
FACING = 0.7  # least cosine between the rig's forward and the shape's
BASE = 0.15  # of the height, within which a tree or a lamp is rooted
OUTSIDE = 1e-6  # of the diagonal


def branch_at(rig: RigData, point: ArrayLike) -> Branch:
    """The branch that carries most of the vertex nearest to a point (3,) in rig space."""
    weights = rig.spine_weights[length(rig.vertices - point).argmin()].toarray()[0]
    return max(rig.spine.branches, key=lambda branch: weights[list(branch.own_nodes)].sum())


def faults_of(rig: RigData, shape: MadeShape) -> list[str]:
    """A few words on each limb that is missed or misnamed, on each foreign role, and on a wrong front or root."""
    faults: list[str] = []
    taken: list[Branch] = []
    for tip in shape.tips:
        branch = branch_at(rig, tip.at)
        if (branch.parent < 0 and shape.kind != "tree") or branch in taken:
            faults.append(f"no {tip.role or 'limb'}")
        elif tip.role and (branch.role, branch.side) != (tip.role, tip.side):
            faults.append(f"{branch.name} for {tip.role} {tip.side or ''}".strip())
        taken.append(branch)
    faults += sorted({branch.role for branch in rig.spine.branches} & FOREIGN.get(shape.kind, ANIMAL))
    if shape.kind in CREATURES and shape.kind != "snake" and np.dot(rig.forward, shape.forward) < FACING:  # type: ignore[arg-type]
        faults.append("front")
    nodes, body = rig.spine.points, list(rig.spine.branches[0].nodes)
    low, high = shape.vertices.min(axis=0), shape.vertices.max(axis=0)
    if (
        shape.kind in ("tree", "lamp")
        and nodes[body][rig.spine.parents[body].argmin(), 1] > low[1] + BASE * (high - low)[1]
    ):
        faults.append("root")
    if np.maximum(low - nodes, nodes - high).max() > OUTSIDE * length(high - low):
        faults.append("a node outside the box")
    return faults


def joint_misses(rig: RigData, shape: MadeShape) -> dict[str, float]:
    """From each of the shape's joints to the nearest node, over the diagonal."""
    size = float(length(np.ptp(shape.vertices, axis=0)))
    return {name: float(length(rig.spine.points - point).min()) / size for name, point in shape.joints.items()}
