"""Corrections to a rig's rest spine. Each gives a Plan, from which extraction makes new ribs and weights."""

from dataclasses import dataclass, replace

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ...model.rig import RigData
from ...model.sides import rib_name, split_side

LONGEST_NAME = 40  # leaves room, within Blender's 63 bytes, for the numbers of ribs and bones


@dataclass(frozen=True, eq=False)
class PlannedNode:
    """A point (3,) in rig space and the names of its ribs. `was` is its index on the old spine, or None."""

    point: Array
    ribs: tuple[str, ...]
    was: int | None


@dataclass(frozen=True, eq=False)
class PlannedBranch:
    """`was` and `parent` are indices of the old branches; `anchor` is the old node that is its junction or its root."""

    name: str
    nodes: tuple[PlannedNode, ...]
    was: int
    parent: int
    anchor: int


Plan = tuple[PlannedBranch, ...]


def plan_of(rig: RigData) -> Plan:
    """The plan that changes nothing."""
    spine, plan = rig.spine, []
    for index, branch in enumerate(spine.branches):
        nodes = tuple(
            PlannedNode(spine.points[node], tuple(rib.name for rib in rig.ribs if rib.node == node), node)
            for node in branch.own_nodes
        )
        anchor = branch.nodes[0] if branch.parent >= 0 else min(branch.nodes, key=spine.parents.__getitem__)
        plan.append(PlannedBranch(branch.name, nodes, index, branch.parent, anchor))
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
    taken = {name for other in plan for planned in other.nodes for name in planned.ribs}
    name = next(new for number in range(1, len(taken) + 2) if (new := rib_name(branch.name, number)) not in taken)
    nodes = list(branch.nodes)
    if not nodes[place].ribs:
        nodes[place] = replace(nodes[place], ribs=(name,))
    elif len(nodes) == 1:
        raise FishboneError(f"{branch.name} is a single rigid node; add the rib on another branch.")
    else:
        place = min(place, len(nodes) - 2)
        nodes.insert(place + 1, PlannedNode((nodes[place].point + nodes[place + 1].point) / 2, (name,), None))
    return _with(plan, replace(branch, nodes=tuple(nodes)))


def delete_rib(plan: Plan, name: str) -> Plan:
    """Remove a rib. Its node stays, so the branch bends as smoothly as before."""
    if [rib for branch in plan for node in branch.nodes for rib in node.ribs] == [name]:
        raise FishboneError(f"{name} is the last rib; remove the rig instead.")
    return tuple(
        replace(branch, nodes=tuple(replace(n, ribs=tuple(r for r in n.ribs if r != name)) for n in branch.nodes))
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
    return tuple(branch for branch in plan if branch.was not in gone)


def rename_branch(plan: Plan, index: int, name: str) -> Plan:
    """Rename a branch, and its ribs with it."""
    branch = next(branch for branch in plan if branch.was == index)
    if not split_side(name)[0].strip() or not name.isprintable() or len(name.encode()) > LONGEST_NAME:
        raise FishboneError(f"{name!r:.60} can't be a name; give printable text of 1 to {LONGEST_NAME} bytes.")
    if any(other.name == name for other in plan if other is not branch) or "_rib_" in name:
        raise FishboneError(f"{name} is the name of another branch or of a rib; choose another.")
    numbered = {rib: split_side(rib)[0].rpartition("_")[2] for node in branch.nodes for rib in node.ribs}
    nodes = tuple(replace(n, ribs=tuple(rib_name(name, int(numbered[rib])) for rib in n.ribs)) for n in branch.nodes)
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


def _with(plan: Plan, changed: PlannedBranch) -> Plan:
    return tuple(changed if branch.was == changed.was else branch for branch in plan)
