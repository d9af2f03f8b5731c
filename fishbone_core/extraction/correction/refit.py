"""New ribs and weights for a rig whose rest spine the user has corrected.

The surface stays with the branch that its old weights gave it, and slides along that branch's new line.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...checks.errors import FishboneError
from ...geometry.centreline import Centreline
from ...geometry.graphs import group_means
from ...geometry.vectors import Array, across, arc_lengths, length, orthonormal_to, unit
from ...model.chains import Chains, chains_of
from ...model.rig import Branch, Rib, RigData, Spine, chain_parents
from ..fit.sections import Slicer
from ..fit.stations import Stations
from ..passengers.stage import prepare
from ..segment.regions import Region
from ..skeleton.joining import Skeleton
from ..skeleton.stiff_spans import with_stiff_spans
from ..surface.cleaning import CleanMesh, clean
from ..surface.field import Surface
from ..surface.guide import guide_for
from ..surface.proxy import Proxy
from ..weights.whole import final_weights
from .plans import Plan, PlannedBranch

MOVED = 1e-5  # of the spine's size; Blender rounds a point that stayed by less


def corrected(rig: RigData, plan: Plan) -> RigData:
    """The rig with the plan's spine. Ribs at nodes that have not moved stay exactly as they are."""
    whole = clean(rig.vertices, rig.faces)
    prepared = prepare(whole, guide_for(rig.settings, whole))
    mesh, proxy, assembly, surface = prepared.mesh, prepared.proxy, prepared.assembly, prepared.surface
    skeleton = _skeleton(rig, plan, mesh, proxy, surface)
    rib_weights, spine_weights = final_weights(prepared, skeleton, rig.settings.device)
    spine, point_of = (
        with_stiff_spans(skeleton, proxy, assembly, len(mesh.points)),
        prepared.whole.points_of(rig.vertices),
    )
    return replace(
        rig,
        ribs=tuple(replace(rib, points=mesh.to_caller(rib.points)) for rib in skeleton.ribs),
        spine=replace(spine, points=mesh.to_caller(spine.points)),
        rib_weights=rib_weights[point_of],
        spine_weights=spine_weights[point_of],
        settings=replace(rig.settings, method="fishbone"),
    )


def _skeleton(rig: RigData, plan: Plan, mesh: CleanMesh, proxy: Proxy, surface: Surface) -> Skeleton:
    old, spine = chains_of(rig.spine), _planned_spine(rig, plan, mesh)
    chains, slicer = chains_of(spine), Slicer(proxy, mesh.is_open)
    old_place = _old_places(rig, old, mesh, proxy, surface)
    place, (spacing, radius) = _survivors(plan, old)[old_place.astype(int)], np.zeros((2, len(old_place)))
    ribs: list[Rib] = []
    for planned, branch in zip(plan, spine.branches, strict=True):
        patches = np.flatnonzero(old.branch[old_place.astype(int)] == planned.was)
        nodes, cuts = np.array(branch.own_nodes), []
        if len(nodes) > 1 and len(patches):
            stations = _stations(planned, chains.points[nodes], chains.tangent[nodes], patches, old_place, surface)
            place[patches], spacing[patches], radius[patches] = stations.at_patches(surface, nodes)
            cuts = slicer.slice_branch(stations, branch.toward)[0]
        for station, node in enumerate(planned.nodes):
            fresh = iter([cut for cut in cuts if cut.station == station])
            kept = [] if _has_moved(planned, station, old) else [r for r in rig.ribs if r.node == node.was]
            if len(kept) != len(node.ribs):  # otherwise only the names may have changed
                kept = [rib for rib in kept if rib.name in [wanted.name for wanted in node.ribs]]
            for index, wanted in enumerate(node.ribs):
                name, number = wanted.name, wanted.number
                if index < len(kept):
                    points = mesh.from_caller(kept[index].points)
                    ribs.append(replace(kept[index], name=name, points=points, node=int(nodes[station]), number=number))
                elif cut := next(fresh, None):
                    ribs.append(Rib(name, cut.points, cut.closed, int(nodes[station]), cut.axes, number))
                elif index == 0:
                    raise FishboneError(f"{name} would miss the surface of {branch.name}; keep its node inside.")
    if not ribs:
        raise FishboneError("No rib would be left; remove the rig instead.")
    return Skeleton(spine, tuple(ribs), place, spacing, radius)


def _planned_spine(rig: RigData, plan: Plan, mesh: CleanMesh) -> Spine:
    nodes = [node for planned in plan for node in planned.nodes]
    points = mesh.from_caller(np.array([node.point for node in nodes]))
    node_of = {node.was: index for index, node in enumerate(nodes)}
    branch_of = {-1: -1} | {planned.was: index for index, planned in enumerate(plan)}
    branches: list[Branch] = []
    parents: list[int] = []
    for planned in plan:
        own, anchor = tuple(range(len(parents), len(parents) + len(planned.nodes))), node_of[planned.anchor]
        if (length(np.diff(points[list(own)], axis=0)) < 1e-6).any():
            raise FishboneError(f"Two nodes of {planned.name} are at one place; move them apart.")
        old = rig.spine.branches[planned.was]
        branches.append(
            replace(
                planned.labelled(old),
                nodes=own if planned.parent < 0 else (anchor, *own),
                parent=branch_of[planned.parent],
                toward=orthonormal_to(old.toward, unit(points[own[-1]] - points[own[0]])),
                stiff=(),
                partner=branch_of[planned.partner],
            )
        )
        parents += chain_parents(branches[-1], anchor)
    return Spine(points, np.array(parents), tuple(branches))


def _old_places(rig: RigData, old: Chains, mesh: CleanMesh, proxy: Proxy, surface: Surface) -> Array:
    """Each patch's fractional node on the old spine: from its vertices' weights, else from a neighbour."""
    vertices = np.flatnonzero(mesh.point_of >= 0)
    owners = (np.ones(len(vertices)), (proxy.patch_of[mesh.point_of[vertices]], vertices))
    weights = (sp.csr_matrix(owners, (len(proxy.points), len(rig.vertices))) @ rig.spine_weights).tocoo()
    strongest = np.asarray(weights.tocsr().argmax(axis=1)).ravel()
    shares = weights.data * (old.branch[weights.col] == old.branch[strongest[weights.row]])
    totals = np.bincount(weights.row, shares, len(strongest))
    branch = old.branch[strongest]
    means = np.bincount(weights.row, shares * weights.col, len(strongest)) / np.maximum(totals, 1e-300)
    place = np.where(
        totals > 0, np.clip(means, old.first[branch], np.r_[old.first[1:], len(old.points)][branch] - 1), -1
    )
    nearest = KDTree(proxy.points)
    for rib in rig.ribs:  # a low-poly mesh has long stretches without a vertex
        under = nearest.query(mesh.from_caller(rib.points))[1]
        place[under[place[under] < 0]] = rib.node
    sources = dijkstra(surface.reach, indices=np.flatnonzero(place >= 0), min_only=True, return_predecessors=True)[2]
    return np.where(sources >= 0, place[np.maximum(sources, 0)], 0.0)


def _survivors(plan: Plan, old: Chains) -> Array:
    """For each old node, its new index; for one of a deleted limb, that of the node from which the limb hung."""
    new = np.full(len(old.points), -1.0)
    for index, node in enumerate(node for planned in plan for node in planned.nodes):
        if node.was is not None:
            new[node.was] = index
    for gone in np.flatnonzero(new < 0):  # parents come first
        new[gone] = new[old.junction[old.branch[gone]]]
    return new


def _stations(
    planned: PlannedBranch, points: Array, tangents: Array, patches: Array, old_place: Array, surface: Surface
) -> Stations:
    places = arc_lengths(points)
    known = [(node.was, place) for node, place in zip(planned.nodes, places, strict=True) if node.was is not None]
    guess = np.interp(old_place[patches], [was for was, _ in known], [place for _, place in known])
    station = np.rint(np.interp(guess, places, np.arange(len(places)))).astype(int)
    line = Centreline(places, points, tangents, np.zeros(len(places)))
    distances = length(across(surface.points[patches] - points[station], tangents[station]))
    line = replace(line, radii=group_means(station, distances[:, None], surface.areas[patches], len(places))[:, 0])
    slack = 2 * np.diff(places).max()
    along = np.clip(line.project(surface.points[patches], guess), guess - slack, guess + slack)
    return Stations(Region(patches, along), line, along, places, points, tangents)


def _has_moved(planned: PlannedBranch, station: int, old: Chains) -> bool:
    """Whether a node is new, or it or a neighbour has moved, which turns the plane of its rib."""
    near = [node for node in planned.nodes[max(station - 1, 0) : station + 2] if node.was is not None]
    least = MOVED * np.ptp(old.points, axis=0).max()
    return planned.nodes[station].was is None or any(length(n.point - old.points[n.was]) > least for n in near)
