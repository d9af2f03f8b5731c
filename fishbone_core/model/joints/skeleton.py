"""A rig's joints as a tree, and how much of each one's turn the nodes around it take."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, arc_lengths, orthonormal_to, unit
from ..rig import RigData
from .bearings import bearings_of
from .folding import fold_of
from .picking import JOINTED, Run, runs_of

OWN_SHARES = {"socket": 1.0, "hinge": 0.5, "bend": 0.5}  # half a turn at the joint keeps a knee's thickness
WRIST_TWIST = 0.85  # of a hinge's twist is done by its own node; the bone before it takes that up evenly


@dataclass(frozen=True, eq=False)
class Joint:
    """A node at which the rig can be turned.

    parent: the joint that carries it, which comes earlier, or -1. branch: the one that its node belongs to.
    end: the node at which its bone ends: the next joint, or the branch's tip.
    axis: a unit vector (3,) in rig space at rest, square to the bone. A positive turn about it folds a knee, an elbow
        or a finger the way that it goes, and bends other branches `toward`.
    is_hinge: whether it is a knee, an ankle, a knuckle or their like.
    """

    name: str
    node: int
    parent: int
    branch: int
    end: int
    axis: Array
    is_hinge: bool


@dataclass(frozen=True, eq=False)
class JointTree:
    """Rest data in rig space.

    For each joint (J): its node; its parent, or -1; its depth below a root; and the unit `twist_axes` (J, 3), along
        the bone before it.
    For each node (K): the joint that it is `near`, with the `swings` and `twists` that it takes of that one's turn,
        from 0 to 1. It follows that joint's parent in full. `holders` are the joints whose bones the nodes lie on.
    runs: for each branch, its joints from the base to the far end. A body's are those that lead to its front.
    """

    joints: tuple[Joint, ...]
    nodes: Array
    parents: Array
    depths: Array
    twist_axes: Array
    near: Array
    swings: Array
    twists: Array
    holders: Array
    runs: tuple[tuple[int, ...], ...]


def joint_tree(rig: RigData) -> JointTree:
    """The joints of any rig, also of one that an earlier release stored."""
    points, bearings = rig.spine.points, bearings_of(rig)
    near, holders = np.full((2, len(points)), -1)
    swings, twists = np.ones((2, len(points)))
    joints: list[Joint] = []
    twist_axes: list[Array] = []
    runs: dict[int, tuple[int, ...]] = {}
    for run in runs_of(rig):
        branch, nodes, first = rig.spine.branches[run.branch], np.array(run.nodes), len(joints)
        is_rear = run.branch in runs
        carrier = int(holders[nodes[0] if is_rear else branch.nodes[0]])
        starts, fold = [run.nodes.index(pick.node) for pick in run.picks], fold_of(rig, run, bearings)
        normal = _limb_normal(points, run, fold) if branch.role in JOINTED else None
        for turn, pick in enumerate(run.picks):
            end = run.nodes[[*starts, -1][turn + 1]]
            way = _way(points[end] - points[pick.node], bearings.up)
            axis = orthonormal_to(np.cross(way, fold) if normal is None else normal, way)
            parent = len(joints) - 1 if turn else carrier
            joints.append(Joint(pick.name, pick.node, parent, run.branch, end, axis, pick.kind == "hinge"))
            twist_axes.append(_way(points[pick.node] - points[joints[parent].node], way) if starts[turn] else way)
        runs.setdefault(run.branch, tuple(range(first, len(joints))))
        own = slice(int(is_rear), None)
        before, close, swing, twist = _shares(arc_lengths(points[nodes]), starts, [pick.kind for pick in run.picks])
        holders[nodes[own]], near[nodes[own]] = np.r_[first : len(joints), carrier][np.array([before, close])[:, own]]
        swings[nodes[own]], twists[nodes[own]] = swing[own], twist[own]
    parents, depths = np.array([joint.parent for joint in joints]), np.zeros(len(joints), int)
    for index, parent in enumerate(parents):
        depths[index] = 0 if parent < 0 else depths[parent] + 1
    of_joints = np.array([joint.node for joint in joints]), parents, depths, np.array(twist_axes)
    return JointTree(tuple(joints), *of_joints, near, swings, twists, holders, tuple(runs.values()))


def _way(vector: Array, otherwise: Array) -> Array:
    return unit(vector) if vector.any() else otherwise


def _limb_normal(points: Array, run: Run, fold: Array) -> Array:
    """All the joints of a leg fold in one plane, whichever way its foot points."""
    ends = [*(pick.node for pick in run.picks), run.nodes[-1]][:3]
    return np.cross(points[ends[-1]] - points[ends[0]], fold)


def _shares(arcs: Array, starts: list[int], kinds: list[str]) -> tuple[Array, Array, Array, Array]:
    """For a run's nodes: the last joint at or before each, the joint that it is near, and its swing and twist.

    Joints count from the run's first, and -1 is the one that carries the run.
    """
    before = np.searchsorted(starts, np.arange(len(arcs)), "right") - 1
    close, swings, twists = before.copy(), np.ones(len(arcs)), np.ones(len(arcs))
    bounds = [0, *starts, len(arcs) - 1]
    for joint, (start, kind) in enumerate(zip(starts, kinds, strict=True)):
        if not start:
            continue
        behind, ahead = np.arange(bounds[joint] + 1, start + 1), np.arange(start + 1, bounds[joint + 2])
        share = (arcs[behind] - arcs[bounds[joint]]) / max(arcs[start] - arcs[bounds[joint]], 1e-300)
        if kind == "hinge":
            swing, twist = OWN_SHARES[kind] * (behind == start), WRIST_TWIST * share
        else:  # the first half of the bone before it belongs to the joint there
            behind, share = behind[share > 0.5], share[share > 0.5]
            swing = twist = OWN_SHARES[kind] * (2 * share - 1)
        close[behind], swings[behind], twists[behind] = joint, swing, twist
        if kind == "bend":
            share = (arcs[ahead] - arcs[start]) / max(arcs[bounds[joint + 2]] - arcs[start], 1e-300)
            swings[ahead] = twists[ahead] = np.minimum(0.5 + share, 1)
    return before, close, swings, twists
