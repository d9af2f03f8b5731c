"""Which limb of a source drives each branch, and where along it each joint lies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...checks.errors import FishboneError
from ...edits.arguments import branch_index, listed_names
from ...geometry.vectors import Array, arc_lengths, length, unit
from ..puppet import Puppet
from .paths import Path, axis_of, limb_from, limbs_on, trunk_of
from .source import Source
from .words import GIRDLE, role_of, says

UNMATCHED = 1.0  # what it costs to leave a branch without a limb
OTHER_ROLE, KINDRED_ROLE, NO_ROLE = 1.0, 0.25, 0.15
KINDRED = ({"arm", "leg"}, {"arm", "wing"}, {"wing", "fin"}, {"arm", "fin"}, {"fin", "tail"}, {"fin", "tail_tip"})
PLACE, HEADING, LENGTH = 1.5, 0.15, 0.25  # costs for each size apart, for 1 - cosine, and for each factor of e
ALIKE = 0.08  # of the size: a branch that keeps this near to its path is taken for the same limb
UNDRIVEN = ("floor", "drape")


@dataclass(eq=False)
class Matching:
    """For some branches, a path of the source; and for their nodes (K,), how far along that path each lies."""

    source: Source
    places: Array
    paths: dict[int, Path] = field(default_factory=dict)
    cost: float = 0.0

    def points(self, puppet: Puppet, branch: int, nodes: Array) -> Array:
        """The points (n, 3) of the source that some nodes stand for.

        Where the two bodies nearly coincide, those are the nodes' own places, which move as the source's skin does.
        """
        own, path = list(puppet.branches[branch].own_nodes), self.paths[branch]
        apart = length(puppet.points[own] - path.at(self.places[own])).mean() / (ALIKE * self.source.size)
        on_path = path.at(self.places[nodes])
        return on_path + np.exp(-(apart**4)) * (puppet.points[nodes] - on_path)


def match(puppet: Puppet, source: Source, chosen: Mapping[str, str | None]) -> Matching:
    """`chosen` gives, for some branches by name, a bone of the limb that drives each, or None for no limb."""
    found, axis = Matching(source, np.zeros(len(puppet.points))), axis_of(source, puppet.up, puppet.forward)
    axial = [0, *(b for role in ("head", "tail") for b in puppet.with_role(role)[:1] if not puppet.branches[b].parent)]
    fixed = {branch_index(puppet.rig, name): _limb_with(source, bone, axis) for name, bone in chosen.items()}
    limbs = [b for b, each in enumerate(puppet.branches) if each.parent in axial and b not in axial]
    _assign(puppet, found, limbs, list(limbs_on(source, trunk_of(source, axis))), fixed)
    for index, branch in enumerate(puppet.branches):  # parents come first
        if branch.parent in found.paths and index not in found.paths and branch.parent not in axial:
            fellows = [b for b, each in enumerate(puppet.branches) if each.parent == branch.parent]
            if index == fellows[0]:
                _assign(puppet, found, fellows, list(limbs_on(source, found.paths[branch.parent].bones)), fixed)
    _lay_axis(puppet, found, axis, axial)
    for index in axial:
        if index in fixed and fixed[index] is None:
            del found.paths[index]
        elif (path := fixed.get(index)) and path is not axis:
            _lay_limb(puppet, found, index, path)
    return found


def _limb_with(source: Source, name: str | None, axis: Path) -> Path | None:
    if name is None:
        return None
    if name not in source.names:
        raise FishboneError(
            f"The source has no deforming bone {name!r:.60}; give one of: {listed_names(source.names)}."
        )
    bone, paths = source.names.index(name), [axis]
    for path in paths:
        if bone in path.bones:
            return path
        paths += [limb for limb in limbs_on(source, path.bones) if len(paths) < len(source.names)]
    return limb_from(source, bone)


def _assign(
    puppet: Puppet, found: Matching, branches: list[int], limbs: list[Path], fixed: dict[int, Path | None]
) -> None:
    taken = {path.bones[0] for path in fixed.values() if path}
    limbs = [limb for limb in limbs if limb.bones[0] not in taken]
    free = [b for b in branches if b not in fixed and puppet.branches[b].role not in UNDRIVEN]
    costs = np.full((len(free), len(limbs) + len(free)), UNMATCHED)
    for row, branch in enumerate(free):
        costs[row, : len(limbs)] = [_cost(puppet, found, branch, limb) for limb in limbs]
    rows, columns = linear_sum_assignment(costs)
    found.cost += costs[rows, columns].sum()
    pairs = {free[row]: limbs[column] for row, column in zip(rows, columns, strict=True) if column < len(limbs)}
    for branch, path in (pairs | {b: path for b in branches if (path := fixed.get(b))}).items():
        _lay_limb(puppet, found, branch, path)


def _cost(puppet: Puppet, found: Matching, index: int, limb: Path) -> float:
    source, branch = found.source, puppet.branches[index]
    ours, side = puppet.points[list(branch.own_nodes)], np.sign(source.sides[limb.bones].sum())
    if branch.side and side and side != puppet.side_of(index):
        return 2 * UNMATCHED
    named = [role for bone in limb.bones if (role := role_of(source.names[bone]))]
    role = max(named, key=named.count, default=None)
    if role is None or branch.role in ("limb", "branch"):
        cost = NO_ROLE
    else:
        cost = 0 if role in branch.role else KINDRED_ROLE if {role, branch.role} in KINDRED else OTHER_ROLE
    cost += KINDRED_ROLE * (bool(branch.side) != bool(side))
    ends, size = limb.points[[0, -1]], source.size
    if branch.parent in found.paths:  # fingers are told apart within their hands, wherever those are
        wrist, hand = puppet.points[list(puppet.branches[branch.parent].own_nodes)], found.paths[branch.parent]
        ends, size = ends - hand.points[-1] + wrist[-1], hand.arcs[-1]
    cost += PLACE * length(ends[0] - ours[0]) / size + HEADING * (
        1 - unit(ends[1] - ends[0]) @ unit(ours[-1] - ours[0])
    )
    return float(cost + LENGTH * abs(np.log((limb.arcs[-1] + 1e-9 * size) / (arc_lengths(ours)[-1] + 1e-9 * size))))


def _lay_limb(puppet: Puppet, found: Matching, index: int, path: Path) -> None:
    """Ends go to ends. The hip, knee and ankle go to the bones that divide the limb most nearly as they do."""
    nodes, run = list(puppet.branches[index].own_nodes), puppet.tree.runs[index]
    arcs = arc_lengths(puppet.points[nodes])
    shares = arcs / max(arcs[-1], 1e-300)
    names = [found.source.names[bone] for bone in path.bones]
    girdle = next((turn for turn, name in enumerate(names) if role_of(name) or not says(name, GIRDLE)), 0)
    ours, theirs = [0.0, 1.0], [path.arcs[girdle], path.arcs[-1]]
    if len(run) > 2 and puppet.tree.joints[run[1]].is_hinge and len(path.bones) > 1:
        count = min(3, len(path.bones) - girdle)
        ours = [*(shares[nodes.index(node)] for node in puppet.tree.nodes[list(run[:count])]), 1.0]

        def misfit(turns: tuple[int, ...]) -> float:
            places = path.arcs[list(turns)]
            own = (places - places[0]) / max(path.arcs[-1] - places[0], 1e-300)
            socket = length(path.points[turns[0]] - puppet.points[nodes[0]]) / found.source.size
            return float(np.abs(own - ours[:-1]).sum() + 2 * socket + (places[0] - theirs[0]) / path.arcs[-1] / 4)

        theirs = [*path.arcs[list(min(combinations(range(girdle, len(path.bones)), count), key=misfit))], path.arcs[-1]]
    found.paths[index], found.places[nodes] = path, np.interp(shares, ours, theirs)


def _lay_axis(puppet: Puppet, found: Matching, axis: Path, axial: list[int]) -> None:
    """Landmarks go to each other: the two ends, the base of the skull, and where limbs leave."""
    branches, points = puppet.branches, puppet.points
    body = list(branches[0].nodes)
    if (points[body[-1]] - points[body[0]]) @ (axis.points[-1] - axis.points[0]) < 0:
        body.reverse()
    tail, head = ([b for b in axial if b and branches[b].role == role] for role in ("tail", "head"))
    nodes = [
        *(branches[tail[0]].own_nodes[::-1] if tail else ()),
        *body,
        *(branches[head[0]].own_nodes if head else ()),
    ]
    arcs, roles = arc_lengths(points[nodes]), [found.source.roles[bone] for bone in axis.bones]
    marks = [(arcs[-1], axis.arcs[-1])]
    for index, path in found.paths.items():
        if branches[index].parent == 0 and branches[index].role in ("leg", "arm", "wing"):
            socket = path.at(found.places[[branches[index].own_nodes[0]]])[0]
            line = Path(points[body], body[1:])
            marks.append(
                (
                    arcs[nodes.index(body[0])] + line.place_of(points[branches[index].own_nodes[0]]),
                    axis.place_of(socket),
                )
            )
    skulls = [turn for turn, bone in enumerate(axis.bones) if says(found.source.names[bone], "head|skull")]
    if skulls and (skull := puppet.joint("head")) is not None and puppet.tree.nodes[skull] in nodes:
        marks.append((arcs[nodes.index(puppet.tree.nodes[skull])], axis.arcs[skulls[0]]))
    has_tail, first = "tail" in roles, min(marks)
    if bool(tail) == has_tail or len(marks) < 3:
        marks.append((0.0, 0.0))
    elif has_tail:  # the rig ends at its hips
        marks.append((0.0, max(first[1] - first[0], 0)))
    ours, theirs = np.array(sorted(marks)).T
    found.places[nodes] = np.interp(arcs, ours, np.sort(theirs))
    found.paths |= dict.fromkeys(axial, axis)
