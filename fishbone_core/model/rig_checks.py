"""The invariants of a rig, for data that comes from outside."""

import numpy as np
import scipy.sparse as sp

from ..checks.limits import LARGEST_COORDINATE
from ..geometry.vectors import Array, length
from .pairs import rib_keys
from .rig import MAX_INFLUENCES, RIB_POINTS, Branch, RigData, Spine
from .roles import ROLES, SIDES

TOLERANCE = 1e-4


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def check_rig(rig: RigData) -> None:
    """Raise ValueError with the first invariant that does not hold. Only the caller's vertices may be NaN."""
    count = len(rig.vertices)
    require(
        count and rig.vertices.shape == (count, 3) and rig.vertices.dtype.kind == "f", "its vertices are not points"
    )
    require(np.isfinite(rig.vertices).all(axis=1).any(), "none of its vertices is finite")
    require(rig.faces.shape[1:] == (3,) and len(rig.faces) and _indices(rig.faces, count), "a face has no vertex")
    require(all(part.vertices.ndim == 1 and _indices(part.vertices, count) for part in rig.parts), "a part is wrong")
    check_controls(rig)
    most = np.inf if rig.settings.method == "paper" else MAX_INFLUENCES
    _check_weights(rig.rib_weights, (count, len(rig.ribs)), most, "rib")
    _check_weights(rig.spine_weights, (count, len(rig.spine.points)), most, "spine")
    if rig.forward is not None:
        require(_finite(rig.forward, (3,)) and _is_unit(rig.forward), "its forward direction is wrong")
    if rig.mirror is not None:
        require(_finite(rig.mirror, (4,)) and _is_unit(rig.mirror[:3]), "its mirror plane is wrong")


def check_controls(rig: RigData) -> None:
    """The invariants that need no mesh."""
    texts = [
        *rig.notes,
        *rig.doubts,
        *(item.name for items in (rig.parts, rig.ribs, rig.spine.branches) for item in items),
    ]
    require(all(isinstance(text, str) for text in texts), "a name is not text")
    _check_spine(rig.spine)
    _check_roles(rig.spine.branches)
    for rib in rig.ribs:
        require(_finite(rib.points, (RIB_POINTS, 3)) and _finite(rib.axes, (3, 3)), "a rib's points are wrong")
        is_rotation = np.abs(rib.axes.T @ rib.axes - np.eye(3)).max() < TOLERANCE and np.linalg.det(rib.axes) > 0
        require(is_rotation, "a rib's axes are not a rotation")
        require(0 <= rib.node < len(rig.spine.points), "a rib has no node")
    numbered = set(rib_keys(rig))
    require(len(numbered) == len(rig.ribs) and all(rib.number >= 0 for rib in rig.ribs), "a rib's number is wrong")


def _check_spine(spine: Spine) -> None:
    count, parents = len(spine.points), spine.parents
    require(count and _finite(spine.points, (count, 3)), "its spine's points are wrong")
    require(parents.shape == (count,) and parents.dtype.kind == "i", "its spine's parents are wrong")
    own = [node for branch in spine.branches for node in branch.own_nodes]
    require(own == list(range(count)), "its branches do not count its nodes")
    for index, branch in enumerate(spine.branches):
        require(-1 <= branch.parent < index and branch.own_nodes, "a branch is empty or comes before its parent")
        require(_finite(branch.toward, (3,)) and _is_unit(branch.toward), "a branch's bend direction is wrong")
        require(branch.handedness in (-1, 1), "a branch's handedness is wrong")
        own_nodes = branch.own_nodes
        may_be_stiff = (
            own_nodes[1:] if branch.parent >= 0 and set(own_nodes[1:]) - set(branch.stiff) else own_nodes[1:-1]
        )
        require(set(branch.stiff) <= set(may_be_stiff), "a branch's stiff nodes are wrong")
        require(list(branch.pivots) == sorted(set(branch.pivots) & set(own_nodes)), "a branch's pivots are wrong")
        nodes = np.array(branch.nodes)
        if branch.parent < 0:
            root = parents[nodes].argmin()
            linked = (parents[nodes] == np.r_[nodes[1 : root + 1], -1, nodes[root:-1]]).all()
        else:
            linked = nodes[0] in spine.branches[branch.parent].own_nodes and (parents[nodes[1:]] == nodes[:-1]).all()
        require(linked, "a branch is not a chain of the spine")


def _check_roles(branches: tuple[Branch, ...]) -> None:
    for index, branch in enumerate(branches):
        require(branch.role in ROLES, "a branch's role is unknown")
        require(branch.side in (*SIDES, None), "a branch's side is wrong")
        require(-1 <= branch.partner < len(branches), "a branch's partner is missing")
        if branch.partner >= 0:
            other = branches[branch.partner]
            require(other.partner == index and other.side != branch.side is not None, "a pair is not left and right")


def _check_weights(weights: sp.csr_matrix, shape: tuple[int, int], most: float, kind: str) -> None:
    fault = f"its {kind} weights are wrong"
    counts = np.diff(weights.indptr)
    require(weights.shape == shape and counts.min() >= 0 and counts.max() <= most, fault)
    require(_indices(weights.indices, shape[1]) and weights.dtype.kind == "f" and (weights.data >= 0).all(), fault)
    require(not shape[1] or np.abs(weights @ np.ones(shape[1]) - 1).max() < TOLERANCE, f"{fault}: a row's sum is not 1")


def _indices(array: Array, count: int) -> bool:
    return array.dtype.kind in "iu" and (not array.size or (array.min() >= 0 and array.max() < count))


def _finite(array: Array, shape: tuple[int, ...]) -> bool:
    reach = 10 * LARGEST_COORDINATE  # a rib may stand a little outside its mesh
    return array.shape == shape and array.dtype.kind == "f" and bool((np.abs(array) < reach).all())


def _is_unit(vector: Array) -> bool:
    return bool(abs(length(vector) - 1) < TOLERANCE)
