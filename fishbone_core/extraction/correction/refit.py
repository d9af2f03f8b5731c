"""A rig made again around the spine that the user has corrected, which its settings then hold."""

from dataclasses import fields, replace

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length, unit
from ...model.chains import Chains, chains_of
from ...model.given_spine import GivenBranch, GivenSpine, Point, Skin
from ...model.pairs import rib_keys
from ...model.rig import Rib, RigData
from ...model.settings import Settings, axis_vector
from ..given.drafts import RIDING_ROLES, bone_of
from ..given.nearness import along_line, enclosure, nearest_lines, outward
from ..given.samples import sample_surface, strongest_places
from ..pipeline import rig_keeping_ribs
from ..surface.cleaning import CleanMesh, clean
from ..surface.proxy import build_proxy
from .plans import Plan, PlannedBranch

MOVED = 1e-5  # of the spine's size; Blender rounds a point that stayed by less
RIB_STEP = 4  # of its points for each sample: eight go round any limb
LOST = 0.5  # spine weight over rib weight, under which the user has deleted a vertex group or painted it away
ENCLOSED = 0.8  # of all directions, in which a node inside sees surface: the rest may be holes and open ends
AS_BEFORE = 0.8  # of what it saw at its old place: a mug's axis, or the middle of some strands, is in the open
ON_THE_SURFACE = 1.0  # cells from a patch's middle: a sheet has no inside


def corrected(rig: RigData, plan: Plan) -> RigData:
    """The rig with the plan's spine. Ribs at nodes that have not moved stay exactly as they are."""
    mesh = clean(rig.vertices, rig.faces)
    _check_inside(rig, plan, mesh)
    new = rig_keeping_ribs(rig, mesh, replace(_settings_with(rig, plan), method="fishbone"), _unmoved_ribs(rig, plan))
    names, old = {rib.name for rib in new.ribs}, set(rib_keys(rig))
    for branch in plan:
        for node in branch.nodes:
            added = [rib.name for rib in node.ribs if (branch.was, rib.number) not in old and rib.name not in names]
            if added and not _is_extruded(rig, node.was):
                raise FishboneError(f"{added[0]} would not go round {branch.name} there; add it further out.")
    return replace(rig, **{field.name: getattr(new, field.name) for field in fields(new)})  # a Rig stays a Rig


def relabelled(rig: RigData, plan: Plan) -> RigData:
    """The rig under a plan that changes only names, roles and sides. No point or weight changes."""
    names = {(branch.was, rib.number): rib.name for branch in plan for rib in branch.ribs}
    ribs = tuple(replace(rib, name=names[key]) for rib, key in zip(rig.ribs, rib_keys(rig), strict=True))
    branches = tuple(planned.labelled(old) for planned, old in zip(plan, rig.spine.branches, strict=True))
    return replace(rig, ribs=ribs, spine=replace(rig.spine, branches=branches), settings=_settings_with(rig, plan))


def _settings_with(rig: RigData, plan: Plan) -> Settings:
    """The rig's settings, with the plan as their spine. The surface stays where the rig's weights have it."""
    branches = tuple(_given_branch(rig, plan, planned) for planned in plan)
    skin = _skin(rig, plan, branches).packed()
    return replace(rig.settings, spine=GivenSpine(branches, skin, _forward(rig), rig.settings.marks))


def _forward(rig: RigData) -> Point | None:
    """A rig of version 1 knows only its left."""
    left = np.zeros(3) if rig.mirror is None else rig.mirror[:3]
    forward = np.cross(left, axis_vector(rig.settings.up)) if rig.forward is None else rig.forward
    return tuple(unit(forward)) if length(forward) > 0.5 else None


def _given_branch(rig: RigData, plan: Plan, planned: PlannedBranch) -> GivenBranch:
    index_of = {-1: -1} | {branch.was: index for index, branch in enumerate(plan)}
    holder = planned if planned.parent < 0 else plan[index_of[planned.parent]]
    given = GivenBranch(
        planned.name,
        tuple(tuple(node.point) for node in planned.nodes),
        index_of[planned.parent],
        [node.was for node in holder.nodes].index(planned.anchor),
        planned.role,
        planned.side,
        index_of[planned.partner],
        handedness=-1 if planned.side == "R" else 1,
    )
    if planned.was >= len(rig.spine.branches):
        return given
    old = planned.labelled(rig.spine.branches[planned.was])
    ribs = tuple((station, rib.name, rib.number) for station, node in enumerate(planned.nodes) for rib in node.ribs)
    pivots = tuple(station for station, node in enumerate(planned.nodes) if node.was in old.pivots)
    given = replace(given, pivots=pivots, has_skull=bool(old.rigid_end))
    return replace(given, ribs=ribs, detail=rig.settings.detail, toward=tuple(old.toward), handedness=old.handedness)


def _skin(rig: RigData, plan: Plan, given: tuple[GivenBranch, ...]) -> Skin:
    """A sample is open where another branch has become the nearest. So a spine that stays changes nothing."""
    old, spine = chains_of(rig.spine), rig.spine
    points, normals, areas, weights = sample_surface(
        rig.vertices, rig.faces, sp.hstack([rig.spine_weights, rig.rib_weights], "csr")
    )
    was, place = _holders(rig, old, weights.toarray())
    branch, station = np.zeros(len(points), int), np.zeros(len(points))
    index_of = {planned.was: index for index, planned in enumerate(plan)}
    for index in reversed(range(len(spine.branches))):  # a deleted limb hands its surface to the node that it hung from
        own = was == index
        if index in index_of:
            nodes = plan[index_of[index]].nodes
            known = np.array(
                [(node.was, turn) for turn, node in enumerate(nodes) if node.was in range(len(old.points))]
            )
            branch[own], station[own] = index_of[index], np.interp(place[own], *known.T)
        else:
            was[own], place[own] = spine.branches[index].parent, old.junction[index]
    under = _under_ribs(rig, plan)
    points, normals = np.r_[points, under[:, :3]], np.r_[normals, 0 * under[:, :3]]
    branch, station = np.r_[branch, under[:, 3].astype(int)], np.r_[station, under[:, 4]]
    before = [
        bone_of(each, spine.points[list(spine.branches[planned.was].own_nodes)])
        for each, planned in zip(given, plan, strict=True)
        if planned.was < len(spine.branches)
    ]
    after = [bone_of(each, _line(rig, plan, planned)) for each, planned in zip(given, plan, strict=True)]
    facing, tree = outward(points, normals * np.r_[areas, 0 * under[:, 0]][:, None]), KDTree(points)
    is_open = np.not_equal(*(nearest_lines(lines, points, facing, tree) for lines in (before, after)))
    for index, planned in enumerate(plan[: len(before)]):  # what lay past a tip spreads over the nodes added there
        if _is_extruded(rig, planned.nodes[-1].was):
            past = (branch == index) & (station > len(before[index]) - 2)
            station[past] = along_line(after[index], points[past])[0]
    kept = np.array([each.role not in RIDING_ROLES for each in given])[branch]
    return Skin(points[kept], normals[kept], branch[kept], station[kept], is_open[kept])


def _holders(rig: RigData, old: Chains, weights: Array) -> tuple[Array, Array]:
    """Branches and fractional nodes, from weights (n, nodes + ribs). A thigh is the torso's, as its ribs are."""
    count, rib_nodes = len(old.points), np.array([rib.node for rib in rig.ribs])
    was, place = strongest_places(weights[:, :count], old.branch, np.arange(count))
    by_ribs, rib_place = strongest_places(weights[:, count:], old.branch[rib_nodes], rib_nodes)
    is_thigh = np.array([branch.parent if branch.pivots else -1 for branch in rig.spine.branches])[was] == by_ribs
    heeds_ribs = is_thigh | (weights[:, :count].sum(axis=1) < LOST * weights[:, count:].sum(axis=1))
    return np.where(heeds_ribs, by_ribs, was), np.where(heeds_ribs, rib_place, place)


def _under_ribs(rig: RigData, plan: Plan) -> Array:
    """Rows of a point, a branch and a station. A rib lies on its branch's own surface, even where weights blur that."""
    old = dict(zip(rib_keys(rig), rig.ribs, strict=True))
    rows = [
        (*point, index, station)
        for index, planned in enumerate(plan)
        for station, node in enumerate(planned.nodes)
        for wanted in node.ribs
        if (rib := old.get((planned.was, wanted.number))) and rib.node == node.was
        for point in rib.points[::RIB_STEP]
    ]
    return np.array(rows).reshape(-1, 5)


def _line(rig: RigData, plan: Plan, planned: PlannedBranch) -> Array:
    """A limb that is only a tip may start anywhere on the way from its parent."""
    points = [node.point for node in planned.nodes]
    if len(points) == 1 and _is_extruded(rig, planned.nodes[0].was):
        points = [node.point for other in plan for node in other.nodes if node.was == planned.anchor] + points
    return np.array(points)


def _is_extruded(rig: RigData, node: int | None) -> bool:
    return node is not None and node >= len(rig.spine.points)


def _has_moved(rig: RigData, node: int, point: Array) -> bool:
    old = rig.spine.points
    return _is_extruded(rig, node) or bool(length(point - old[node]) > MOVED * np.ptp(old, axis=0).max())


def _unmoved_ribs(rig: RigData, plan: Plan) -> list[Rib]:
    """Under their new names. A neighbour that moves turns the plane of a node's rib."""
    old, kept = dict(zip(rib_keys(rig), rig.ribs, strict=True)), []
    for planned in plan:
        moved = [node.was is not None and _has_moved(rig, node.was, node.point) for node in planned.nodes]
        for station, node in enumerate(planned.nodes):
            for wanted in () if any(moved[max(station - 1, 0) : station + 2]) else node.ribs:
                if (rib := old.get((planned.was, wanted.number))) and rib.node == node.was:
                    kept.append(replace(rib, name=wanted.name))
    return kept


def _check_inside(rig: RigData, plan: Plan, mesh: CleanMesh) -> None:
    moved = [
        (planned, node.was, mesh.from_caller(node.point))
        for planned in plan
        for node in planned.nodes
        if node.was is not None and _has_moved(rig, node.was, node.point)
    ]
    if not moved:
        return
    proxy = build_proxy(mesh)
    for planned, node, point in moved:
        least = ENCLOSED
        if not _is_extruded(rig, node):
            least = min(
                least, AS_BEFORE * enclosure(mesh.from_caller(rig.spine.points[node]), proxy.points, proxy.cell)
            )
        is_far = length(proxy.points - point).min() > ON_THE_SURFACE * proxy.cell
        if is_far and enclosure(point, proxy.points, proxy.cell) <= least:
            raise FishboneError(
                f"A point of {planned.name} lies outside the mesh; move it inside, seen from two sides."
            )
