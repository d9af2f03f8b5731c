"""From the wire that the user has moved and extruded in Edit Rest to a Plan."""

from dataclasses import replace

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length, unit
from ...model.rig import RigData
from ...model.roles import SIDES
from ...model.sides import free_name
from .plans import Plan, PlannedBranch, PlannedNode, add_rib, move_nodes, plan_of

GOES_ON = 0.5  # cosine: a single chain that leaves a limb's tip this straight lengthens the limb
OFF_THE_PLANE = 0.02  # of the spine's size: a chain that ends nearer to the mirror is its own image
SAME_LIMB = 0.25  # of a new limb's length: another that ends this near to its image is that image, drawn by hand
NOT_A_TREE = "Points of the rest spine were added or deleted other than by extruding; undo that, or cancel Edit Rest."

Children = dict[int, list[int]]


def node_images(rig: RigData) -> dict[int, int]:
    """Each node of a pair of branches that are alike, and the same node of the other."""
    branches = rig.spine.branches
    pairs = [(branch.own_nodes, branches[branch.partner].own_nodes) for branch in branches if branch.partner >= 0]
    return {
        node: image for own, other in pairs if len(own) == len(other) for node, image in zip(own, other, strict=True)
    }


def plan_of_wire(rig: RigData, points: Array, edges: Array, mirrors: bool) -> Plan:
    """`points` (n, 3) are the rig's nodes and then the extruded ones, and `edges` (e, 2) join them.

    With `mirrors`, what was done on one side of the rig's plane of symmetry is done on the other.
    """
    children = _extrusions(rig, len(points), edges)
    if mirrors and rig.mirror is not None:
        points = _mirrored(rig, points, children)
    plan = move_nodes(plan_of(rig), points)
    for node in range(len(rig.spine.points)):
        plan = _grown(rig, plan, points, children, node)
    return _paired(rig, plan)


def _extrusions(rig: RigData, count: int, edges: Array) -> Children:
    """The new points that hang from each point."""
    old = {frozenset(edge) for edge in enumerate(rig.spine.parents.tolist()) if edge[1] >= 0}
    drawn, reached = set(map(frozenset, edges.tolist())), list(range(len(rig.spine.points)))
    new, children = drawn - old, {}
    for node in reached:
        children[node] = sorted(other for edge in new if node in edge for other in edge if other not in reached)
        reached += children[node]
    if not old <= drawn or len(reached) != count or len(new) != count - len(rig.spine.points):
        raise FishboneError(NOT_A_TREE)
    return children


def _reflected(plane: Array, points: Array) -> Array:
    return points - 2 * (points @ plane[:3] - plane[3])[..., None] * plane[:3]


def _side(rig: RigData, point: Array) -> str | None:
    aside = 0.0 if rig.mirror is None else point @ rig.mirror[:3] - rig.mirror[3]
    return SIDES[int(aside < 0)] if abs(aside) > OFF_THE_PLANE * np.ptp(rig.spine.points, axis=0).max() else None


def _mirrored(rig: RigData, points: Array, children: Children) -> Array:
    """The points with the images of one-sided moves and chains. The new ones are entered in `children`."""
    plane, rest, images, result = rig.mirror, rig.spine.points, node_images(rig), list(points)
    assert plane is not None
    for node, image in images.items():
        if (points[image] == rest[image]).all():
            result[image] = rest[image] + _reflected(np.r_[plane[:3], 0], points[node] - rest[node])

    def copy(node: int, parent: int) -> None:
        result.append(_reflected(plane, points[node]))
        children[parent].append(twin := len(result) - 1)
        children[twin] = []
        for child in children[node]:
            copy(child, twin)

    extruded = [(node, first) for node in range(len(rest)) for first in children[node]]
    for node, first in extruded:
        tip, opposite = points[_chain(children, first)[-1]], _reflected(plane, points[node])
        is_drawn = length(points[len(rest) :] - _reflected(plane, tip)).min() < SAME_LIMB * length(tip - points[node])
        if _side(rig, tip) and not is_drawn:
            copy(
                first, images.get(node, node if _side(rig, opposite) is None else int(length(rest - opposite).argmin()))
            )
    return np.array(result)


def _chain(children: Children, first: int) -> list[int]:
    """The longest run of new points from one."""
    chain = [first]
    while len(children[chain[-1]]) == 1:
        chain += children[chain[-1]]
    return chain + max((_chain(children, child) for child in children[chain[-1]]), key=len, default=[])


def _grown(rig: RigData, plan: Plan, points: Array, children: Children, node: int) -> Plan:
    """The plan with all that was extruded from a node. A point that was extruded but never moved is ignored."""
    firsts = [child for child in children[node] if children[child] or (points[child] != points[node]).any()]
    for first in firsts:
        holder = next(branch for branch in plan if any(each.was == node for each in branch.nodes))
        chain = _chain(children, first)
        steps = zip([node, *chain], chain, strict=False)
        nodes = tuple(PlannedNode(points[at], (), at) for last, at in steps if (points[at] != points[last]).any())
        if not nodes:
            continue
        if len(firsts) == 1 and _goes_on(holder, node, nodes[0].point):
            plan = tuple(replace(each, nodes=each.nodes + nodes) if each is holder else each for each in plan)
            for added in nodes:
                plan = add_rib(plan, added.was or 0)
        else:
            role = "branch" if holder.role in ("stem", "branch") else "limb"
            side = _side(rig, nodes[-1].point) if role == "limb" else None
            name = free_name(role, side, [branch.name for branch in plan])
            plan = (*plan, PlannedBranch(name, nodes, len(plan), holder.was, node, role, side, -1))
        joint = node
        for point in chain:
            joint = point if any(each.was == point for each in nodes) else joint
            forks = children | {joint: [child for child in children[point] if child not in chain]}
            plan = _grown(rig, plan, points, forks, joint)
    return plan


def _goes_on(branch: PlannedBranch, node: int, point: Array) -> bool:
    if branch.parent < 0 or branch.nodes[-1].was != node or len(branch.nodes) == 1:
        return False
    before, tip = (each.point for each in branch.nodes[-2:])
    return bool(unit(tip - before) @ unit(point - tip) > GOES_ON)


def _paired(rig: RigData, plan: Plan) -> Plan:
    """A new limb and a single one that ends at its image are partners, and share a role and a name."""
    branches = list(plan)
    for was in range(len(rig.spine.branches), len(plan)):
        new, tip = branches[was], branches[was].nodes[-1].point
        start = next(node.point for branch in plan for node in branch.nodes if node.was == new.anchor)
        for other in branches[:was]:
            if rig.mirror is None or max(new.partner, other.partner) >= 0 or {new.side, other.side} != set(SIDES):
                continue
            if length(other.nodes[-1].point - _reflected(rig.mirror, tip)) < SAME_LIMB * length(tip - start):
                name = f"{other.name.removesuffix(f'.{other.side}')}.{new.side}"
                name = new.name if any(branch.name == name for branch in branches) else name
                new = branches[was] = replace(new, name=name, role=other.role, partner=other.was)
                branches[other.was] = replace(other, partner=was)
    return tuple(branches)
