"""Corrections to a rig's rest spine. Each gives a Plan, from which extraction makes new ribs and weights."""

from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ...model.pairs import rib_numbers
from ...model.rig import Branch, RigData
from ...model.sides import rib_name, split_side

LONGEST_NAME = 40  # leaves room, within Blender's 63 bytes, for the numbers of ribs and bones


@dataclass(frozen=True)
class PlannedRib:
    name: str
    number: int


@dataclass(frozen=True, eq=False)
class PlannedNode:
    """A point (3,) in rig space and its ribs. `was` is its index on the old spine or the wire, or None."""

    point: Array
    ribs: tuple[PlannedRib, ...]
    was: int | None


@dataclass(frozen=True, eq=False)
class PlannedBranch:
    """`was`, `parent` and `partner` count the old branches, and then the new; `anchor` is its junction or root."""

    name: str
    nodes: tuple[PlannedNode, ...]
    was: int
    parent: int
    anchor: int
    role: str
    side: str | None
    partner: int

    @property
    def ribs(self) -> list[PlannedRib]:
        return [rib for node in self.nodes for rib in node.ribs]

    def labelled(self, old: Branch) -> Branch:
        """The old branch with this name, role, side and partner. Only a new side changes its handedness."""
        handedness = old.handedness if self.side == old.side else -1 if self.side == "R" else 1
        return replace(old, name=self.name, role=self.role, side=self.side, partner=self.partner, handedness=handedness)


Plan = tuple[PlannedBranch, ...]


def plan_of(rig: RigData) -> Plan:
    """The plan that changes nothing."""
    spine, plan = rig.spine, []
    ribs = [(rib.node, PlannedRib(rib.name, number)) for rib, number in zip(rig.ribs, rib_numbers(rig), strict=True)]
    for index, branch in enumerate(spine.branches):
        nodes = tuple(
            PlannedNode(spine.points[node], tuple(rib for holder, rib in ribs if holder == node), node)
            for node in branch.own_nodes
        )
        anchor = branch.nodes[0] if branch.parent >= 0 else min(branch.nodes, key=spine.parents.__getitem__)
        plan.append(
            PlannedBranch(branch.name, nodes, index, branch.parent, anchor, branch.role, branch.side, branch.partner)
        )
    return tuple(plan)


def move_nodes(plan: Plan, points: Array) -> Plan:
    """Put the old nodes at new places (K, 3)."""
    if not np.isfinite(points).all():
        raise FishboneError("A spine point is not at a finite place; undo its move.")
    return tuple(
        replace(branch, nodes=tuple(n if n.was is None else replace(n, point=points[n.was]) for n in branch.nodes))
        for branch in plan
    )


def add_rib(plan: Plan, node: int) -> Plan:
    """Give an old node a rib if it has none. Otherwise add a node and a rib half-way to its next neighbour."""
    branch, place = _holding(plan, node)
    nodes = list(branch.nodes)
    if nodes[place].ribs:
        if len(nodes) == 1:
            raise FishboneError(f"{branch.name} is a single rigid node; add the rib on another branch.")
        place = min(place + 1, len(nodes) - 1)
        nodes.insert(place, PlannedNode((nodes[place - 1].point + nodes[place].point) / 2, (), None))
    nodes[place] = replace(nodes[place], ribs=(_new_rib(plan, replace(branch, nodes=tuple(nodes)), place),))
    return _with(plan, replace(branch, nodes=tuple(nodes)))


def _new_rib(plan: Plan, branch: PlannedBranch, place: int) -> PlannedRib:
    """It pairs up with a single rib that lies between the same pairs on the partner, and otherwise with none."""
    theirs = [rib.number for other in plan if other.was == branch.partner for rib in other.ribs]
    own = {rib.number for rib in branch.ribs}
    before = {rib.number for node in branch.nodes[:place] for rib in node.ribs}
    start = max((turn + 1 for turn, number in enumerate(theirs) if number in before), default=0)
    opposite = [number for number in theirs[start : start + 1] if number not in own]
    free = (number for number in count(1) if number not in own and number not in theirs)
    taken = {rib.name for other in plan for rib in other.ribs}
    ribs = (PlannedRib(rib_name(branch.name, number), number) for number in chain(opposite, free))
    return next(rib for rib in ribs if rib.name not in taken)


def delete_rib(plan: Plan, name: str) -> Plan:
    """Remove a rib. Its node stays, so the branch bends as smoothly as before."""
    if [rib.name for branch in plan for rib in branch.ribs] == [name]:
        raise FishboneError(f"{name} is the last rib; remove the rig instead.")
    return tuple(
        replace(branch, nodes=tuple(replace(n, ribs=tuple(r for r in n.ribs if r.name != name)) for n in branch.nodes))
        for branch in plan
    )


def delete_branch(plan: Plan, index: int) -> Plan:
    """Remove a limb and all that it carries. Their surface then follows its parent."""
    gone = {index}
    for branch in plan:
        if branch.was == index and branch.parent < 0:
            raise FishboneError(f"{branch.name} holds a root and can't be deleted; choose a limb.")
        if branch.parent in gone:
            gone.add(branch.was)
    return _unpaired(tuple(branch for branch in plan if branch.was not in gone), gone)


def rename_branch(plan: Plan, index: int, name: str) -> Plan:
    """Rename a branch, and its ribs with it. Its role, side and partner stay."""
    branch = next(branch for branch in plan if branch.was == index)
    if not split_side(name)[0].strip() or not name.isprintable() or len(name.encode()) > LONGEST_NAME:
        raise FishboneError(f"{name!r:.60} can't be a name; give printable text of 1 to {LONGEST_NAME} bytes.")
    if any(other.name == name for other in plan if other is not branch) or "_rib_" in name:
        raise FishboneError(f"{name} is the name of another branch or of a rib; choose another.")
    renamed = {rib: replace(rib, name=rib_name(name, rib.number)) for rib in branch.ribs}
    nodes = tuple(replace(node, ribs=tuple(renamed[rib] for rib in node.ribs)) for node in branch.nodes)
    return _with(plan, replace(branch, name=name, nodes=nodes))


def set_root(plan: Plan, node: int) -> Plan:
    """Root a body at one of its old nodes."""
    branch, _ = _holding(plan, node)
    if branch.parent >= 0:
        raise FishboneError(f"{branch.name} is a limb; to root the rig there, Re-rig with the root at the 3D cursor.")
    return _with(plan, replace(branch, anchor=node))


def _holding(plan: Plan, node: int) -> tuple[PlannedBranch, int]:
    for branch in plan:
        for place, planned in enumerate(branch.nodes):
            if planned.was == node:
                return branch, place
    raise FishboneError(f"The spine has no node {node}; select a rib or a spine point.")


def _unpaired(plan: Plan, lost: set[int]) -> Plan:
    return tuple(replace(branch, partner=-1) if branch.partner in lost else branch for branch in plan)


def _with(plan: Plan, changed: PlannedBranch) -> Plan:
    return tuple(changed if branch.was == changed.was else branch for branch in plan)
