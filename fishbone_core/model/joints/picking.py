"""Which nodes are joints, and what they are called. The names are those of Rigify's bones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal, TypeAlias

import numpy as np

from ...geometry.vectors import Array, arc_lengths
from ..rig import Branch, RigData
from .bearings import Bearings, bearings_of

# A socket turns all of its own node, a hinge half, and a bend spreads over the bones on both sides.
Kind: TypeAlias = Literal["socket", "hinge", "bend"]

LIMBS = {"leg": ("thigh", "shin", "foot"), "arm": ("upper_arm", "forearm", "hand")}
JOINTED = ("leg", "arm", "wing", "finger")
PROPORTIONS = (0.0, 0.4, 0.78)  # of the way along such a limb, where it has no pivots
TORSO = {"spine": 0.3, "chest": 0.62}  # of the way from the hips to the shoulders
NECK = {"neck": 0.1, "head": 0.5}  # of the way on to the nose, on a body that has no head branch
TOE, TOE_EDGES = 0.6, 3  # of the way from the ankle to the tip, and the fewest edges there that a foot with one has
EDGES_A_BONE, MOST_BONES = 2.6, 6  # on a chain: few enough to key, and enough for an S
EDGES_IN_A_SPINE = 1.3  # of a fish or a snake, which has nothing else to move with, and so gets twice as many
ANIMAL = ("head", "tail", "arm", "wing", "fin", "ear")


@dataclass(frozen=True)
class Pick:
    """A joint at one of the nodes of its run."""

    name: str
    node: int
    kind: Kind


@dataclass(frozen=True)
class Run:
    """A branch's nodes in the order in which they carry each other, and the joints among them.

    A body is two runs from its first joint. The one that goes backward starts at that node, but has no pick there.
    """

    branch: int
    nodes: tuple[int, ...]
    picks: tuple[Pick, ...]


def runs_of(rig: RigData) -> list[Run]:
    """Each after the one that carries it. No two picks have one name."""
    bearings, branches = bearings_of(rig), rig.spine.branches
    is_animal = rig.forward is None or any(branch.role in ANIMAL for branch in branches)
    runs: list[Run] = []
    for index, branch in enumerate(branches):
        if branch.parent < 0:
            runs += _body_runs(rig, index, bearings, is_animal)
        else:
            runs.append(Run(index, branch.own_nodes, tuple(_limb_picks(rig, index, bearings, is_animal))))
    return _with_unique_names(runs)


def _body_runs(rig: RigData, index: int, bearings: Bearings, is_animal: bool) -> list[Run]:
    body, points = rig.spine.branches[index], rig.spine.points
    limbs = [branch for branch in rig.spine.branches if branch.parent == index]
    nodes, root = body.nodes, next(node for node in body.nodes if rig.spine.parents[node] < 0)
    legs = [limb.nodes[0] for limb in limbs if limb.role == "leg"]
    if not (is_animal and (legs or any(limb.role == "arm" for limb in limbs))):
        is_spine = is_animal and body.role == "body" and bool(limbs)
        stem, edges = ("spine", EDGES_IN_A_SPINE) if is_spine else (body.name, EDGES_A_BONE)
        forward, backward = nodes[nodes.index(root) :], nodes[nodes.index(root) :: -1]
        forward, backward = (forward, backward) if len(forward) > 1 else (backward, forward)
        return [
            Run(index, forward, tuple(_chain(points, body, forward, stem, edges))),
            _rear_run(rig, index, backward, f"{stem}_rear", edges),
        ]
    heads = [limb.nodes[0] for limb in limbs if limb.role == "head"]
    way = points[heads[0]] - points[list(nodes)].mean(axis=0) if heads else bearings.up + bearings.forward
    nodes = nodes if (points[nodes[-1]] - points[nodes[0]]) @ way >= 0 else nodes[::-1]
    hips = min(min(map(nodes.index, legs), default=0), max(len(nodes) - 1 - len(TORSO), 0))
    forward, backward = nodes[hips:], nodes[hips::-1]
    carrying = [nodes.index(limb.nodes[0]) for limb in limbs if limb.role in (*JOINTED, "head")]
    shoulders = max(max(carrying) - hips, len(TORSO))
    picks = [Pick("hips", forward[0], "socket"), *_at_shares(points, forward[: shoulders + 1], TORSO, first=1)]
    if not heads:
        picks += _at_shares(points, forward[shoulders:-1], NECK, first=int(picks[-1].node in forward[shoulders:]))
    return [Run(index, forward, tuple(picks)), _rear_run(rig, index, backward, "abdomen")]


def _rear_run(rig: RigData, index: int, nodes: tuple[int, ...], name: str, edges: float = EDGES_A_BONE) -> Run:
    _, *picks = _chain(rig.spine.points, rig.spine.branches[index], nodes, name, edges)
    return Run(index, nodes, tuple(replace(pick, name=_numbered(name, number)) for number, pick in enumerate(picks)))


def _limb_picks(rig: RigData, index: int, bearings: Bearings, is_animal: bool) -> Iterator[Pick]:
    branch, points = rig.spine.branches[index], rig.spine.points
    nodes = branch.own_nodes
    if branch.role == "head" and branch.rigid_end:
        neck = nodes[: -len(branch.rigid_end)]
        yield from _chain(points, branch, neck, "neck") if len(neck) > 1 else ()
        yield Pick("head", neck[-1], "socket")
    elif branch.role in JOINTED and (is_animal or branch.pivots):
        pivots = branch.pivots if len(branch.pivots) == len(PROPORTIONS) else _nearest(points, nodes[:-1], PROPORTIONS)
        names = _limb_names(rig, index, bearings)
        for name, node in zip(names, pivots, strict=False):
            yield Pick(name, node, "socket" if node == nodes[0] else "hinge")
        foot = nodes[nodes.index(pivots[-1]) :]
        if branch.role == "leg" and len(pivots) == len(PROPORTIONS) and len(foot) > TOE_EDGES:
            yield Pick(names[-1].replace("foot", "toe"), _nearest(points, foot[:-1], [TOE], first=1)[0], "hinge")
    elif branch.role in ("jaw", "floor"):
        yield Pick(branch.name, nodes[0], "socket")
    else:
        yield from _chain(points, branch, nodes, branch.name)


def _limb_names(rig: RigData, index: int, bearings: Bearings) -> list[str]:
    """On four legs the front ones say so, and on more they are numbered from the front."""
    branch, branches = rig.spine.branches[index], rig.spine.branches
    if branch.role not in LIMBS:
        return [_numbered(branch.name, number) for number in range(len(PROPORTIONS))]
    fellows = [b for b in branches if (b.role, b.side, b.parent) == (branch.role, branch.side, branch.parent)]
    fellows.sort(key=lambda each: -rig.spine.points[each.own_nodes[0]] @ (bearings.forward + bearings.up / 4))
    turn, side = fellows.index(branch), f".{branch.side}" if branch.side else ""
    if len(fellows) == 2 and branch.role == "leg":
        return [f"{'' if turn else 'front_'}{name}{side}" for name in LIMBS["leg"]]
    return [f"{name}{f'_{turn + 1}' if len(fellows) > 1 else ''}{side}" for name in LIMBS[branch.role]]


def _chain(
    points: Array, branch: Branch, nodes: Sequence[int], name: str, edges: float = EDGES_A_BONE
) -> Iterator[Pick]:
    """Even bones. A node where the mesh can't bend is no joint."""
    bones = int(np.clip(round((len(nodes) - 1) / edges), 1, MOST_BONES * EDGES_A_BONE // edges))
    arcs = arc_lengths(points[list(nodes)])
    supple = np.array([turn for turn, node in enumerate(nodes[:-1]) if not turn or node not in branch.stiff] or [0])
    turns = supple[np.abs(arcs[supple] - arcs[-1] * np.arange(bones)[:, None] / bones).argmin(axis=1)]
    for number, turn in enumerate(np.unique(turns).tolist()):
        yield Pick(_numbered(name, number), nodes[turn], "bend" if turn else "socket")


def _at_shares(points: Array, nodes: Sequence[int], shares: dict[str, float], first: int) -> list[Pick]:
    """Where the nodes are too few, the last names are the ones kept."""
    names = list(shares)[max(len(shares) + first - len(nodes), 0) :]
    found = _nearest(points, nodes, [shares[name] for name in names], first) if names else []
    return [Pick(name, node, "bend") for name, node in zip(names, found, strict=True)]


def _nearest(points: Array, nodes: Sequence[int], shares: Sequence[float], first: int = 0) -> list[int]:
    """A node for each share of the way along them, in order and from the `first` on, as long as some are left."""
    arcs, shares = arc_lengths(points[list(nodes)]), shares[: len(nodes) - first]
    found: list[int] = []
    for turn, share in enumerate(shares):
        nearest = int(np.abs(arcs - share * arcs[-1]).argmin())
        found.append(int(np.clip(nearest, found[-1] + 1 if found else first, len(nodes) - len(shares) + turn)))
    return [nodes[turn] for turn in found]


def _numbered(name: str, number: int) -> str:
    return f"{name}.{number:03}" if number else name


def _with_unique_names(runs: list[Run]) -> list[Run]:
    taken: set[str] = set()

    def renamed(pick: Pick) -> Pick:
        taken.add(name := next(name for number in count() if (name := _numbered(pick.name, number)) not in taken))
        return replace(pick, name=name)

    return [Run(run.branch, run.nodes, tuple(map(renamed, run.picks))) for run in runs]
