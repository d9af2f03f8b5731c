"""From a given spine to a skeleton. It stands in for dividing the surface, anatomy and placing the nodes."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...checks.errors import FishboneError
from ...geometry.centreline import Centreline
from ...geometry.graphs import group_means
from ...geometry.vectors import Array, across, length, orthonormal_to, unit
from ...model.chains import chain_tangents
from ...model.given_spine import GivenBranch, GivenSpine, Skin
from ...model.rig import Branch, Rib, Spine, chain_parents
from .. import trace
from ..anatomy.posture import Posture, bend_direction
from ..fit.courses import Course
from ..fit.sections import Section, Slicer
from ..fit.stations import LONGEST_BASE, Stations
from ..passengers.stage import Prepared
from ..segment.regions import Region
from ..skeleton.drapes import with_drapes
from ..skeleton.floor import with_floor
from ..skeleton.joining import Fitted, Skeleton
from ..surface.cleaning import CleanMesh
from ..surface.field import Surface
from ..surface.guide import Guide
from .drafts import Draft, set_detail
from .holding import share_out
from .marks import grow_limbs, move_root, turn_round

BASE_RANGE = (0.2, 0.7)  # of the way from its parent's node to its tip, where a limb of one point may start
SLIDE = 1.5  # of the longest gap: a patch stays this near to where it was, and never jumps to another coil
DRAWN_IN = 0.5  # of the last gap
SAME_FRONT = 0.5  # cosine: a chosen front this near to the spine's own changes nothing
LISTED = 4  # names in a note


def skeleton_around(prepared: Prepared, guide: Guide) -> Fitted:
    mesh, proxy, surface = prepared.mesh, prepared.proxy, prepared.surface
    given, settings = guide.settings.spine, guide.settings
    assert given is not None
    trace.report("Anatomy", f"The spine is given; branches: {len(given.branches)}")
    carriers = np.sort(prepared.assembly.patches)
    drafts = [_draft(branch, given, mesh, surface.points[carriers]) for branch in given.branches]
    share_out(drafts, surface, carriers, _skin(given, mesh))
    posture, notes = _posture(given, guide), []
    if given.forward and posture.forward @ given.forward < -SAME_FRONT:
        turn_round(drafts, guide.up)
    root, kind, *tips = (mark not in given.heeded for mark in settings.marks)
    if any(tips):
        grow_limbs(drafts, surface, [tip for tip, is_new in zip(guide.tips, tips, strict=True) if is_new], posture)
    if root and guide.root is not None:
        move_root(drafts, guide.root)
    if (kind and settings.kind != "auto") or settings.method == "paper":
        notes.append("The spine is given, so kind and method change nothing; let Fishbone find it anew to use them")
    set_detail(drafts, surface, settings.detail)
    skeleton = _skeleton(drafts, surface, Slicer(proxy, mesh.is_open), posture, guide.kept_ribs)
    skeleton = _with_passengers(skeleton, drafts, prepared, posture, guide)
    cut = {rib.name for rib in skeleton.ribs}
    missed = [rib[1] for draft in drafts if draft.given.detail for rib in draft.ribs if rib[1] not in cut]
    bare = [draft.given.name for draft in drafts if not len(draft.patches) and len(draft.bone)]
    notes += _listed("Ribs left out, as their nodes lie deep in the body or off the surface", missed)
    notes += _listed("Branches that hold none of the surface", bare)
    return Fitted(skeleton, posture, tuple(notes))


def _draft(branch: GivenBranch, given: GivenSpine, mesh: CleanMesh, surface: Array) -> Draft:
    """A limb that is only a tip starts where the way to it leaves its parent's bulk."""
    points = mesh.from_caller(np.array(branch.points))
    holder = branch if branch.parent < 0 else given.branches[branch.parent]
    anchor = mesh.from_caller(np.array(holder.points[branch.anchor]))
    if len(points) == 1 and branch.parent >= 0 and not branch.detail:
        share = length(surface - anchor).min() / max(length(points[0] - anchor), 1e-12)
        points = np.array([anchor + np.clip(share, *BASE_RANGE) * (points[0] - anchor), points[0]])
    if (length(np.diff(points, axis=0)) < 1e-6).any():
        raise FishboneError(f"Two nodes of {branch.name} are at one place; move them apart.")
    return Draft(branch, points, anchor, list(branch.ribs), pivots=points[list(branch.pivots)])


def _skin(given: GivenSpine, mesh: CleanMesh) -> Skin | None:
    skin = Skin.unpacked(given.skin) if given.skin else None
    return skin and replace(skin, points=mesh.from_caller(skin.points))


def _posture(given: GivenSpine, guide: Guide) -> Posture:
    own = np.cross(np.eye(3)[int(abs(guide.up[0]) > 0.5)], guide.up) if given.forward is None else given.forward
    forward = unit(np.array(own))
    if guide.forward is not None:
        agreement = forward @ guide.forward
        forward = forward * np.sign(agreement) if abs(agreement) > SAME_FRONT else guide.forward
    return Posture(orthonormal_to(guide.up, forward), forward)


def _skeleton(
    drafts: list[Draft], surface: Surface, slicer: Slicer, posture: Posture, kept: tuple[Rib, ...]
) -> Skeleton:
    place, spacing, radius = np.zeros((3, len(surface.points)))
    branches: list[Branch] = []
    parents: list[int] = []
    ribs: list[Rib] = []
    for draft in drafts:
        given, nodes = draft.given, tuple(range(len(parents), len(parents) + len(draft.points)))
        toward = posture.forward if given.toward is None else unit(np.array(given.toward))
        place[draft.patches], cuts, chord = nodes[0], [], unit(draft.points[-1] - draft.points[0])
        if len(nodes) > 1 and len(draft.patches):
            stations = _stations(draft, surface)
            place[draft.patches], spacing[draft.patches], radius[draft.patches] = stations.at_patches(surface, nodes)
            if given.toward is None:
                toward = _bend_direction(draft, stations, surface, posture, branches)
            base = -np.inf if given.parent < 0 else _base(stations, drafts[given.parent], surface)
            cuts = _cuts(slicer, stations, orthonormal_to(toward, chord))
            cuts = [cut for cut in cuts if stations.places[cut.station] >= base]
        holder = draft if given.parent < 0 else drafts[given.parent]
        own = nodes if given.parent < 0 else branches[given.parent].own_nodes
        anchor = own[length(holder.points - draft.anchor).argmin()]
        chain, toward = nodes if given.parent < 0 else (anchor, *nodes), orthonormal_to(toward, chord)
        pivots = tuple(sorted({nodes[length(draft.points - pivot).argmin()] for pivot in draft.pivots}))
        is_rigid = given.has_skull and given.parent >= 0 and len(pivots) > 1
        labels = given.role, given.side, given.partner, pivots
        skull = nodes[nodes.index(pivots[-1]) + 1 :] if is_rigid else ()
        branches.append(Branch(given.name, chain, given.parent, toward, given.handedness, skull, *labels))
        parents += chain_parents(branches[-1], anchor)
        ribs += _ribs(draft, nodes, cuts, {rib.name: rib for rib in kept})
    if not ribs:
        raise FishboneError("No rib would be left; keep the spine inside the mesh, or let Fishbone find it anew.")
    points = np.concatenate([draft.points for draft in drafts])
    return Skeleton(Spine(points, np.array(parents), tuple(branches)), tuple(ribs), place, spacing, radius)


def _with_passengers(
    skeleton: Skeleton, drafts: list[Draft], prepared: Prepared, posture: Posture, guide: Guide
) -> Skeleton:
    """A floor or a drape that the spine has already gets its ribs from one that is found anew."""
    found, spine = with_floor(with_drapes(skeleton, prepared, posture), prepared, posture, guide.up), skeleton.spine
    if all(draft.given.detail is None for draft in drafts):  # bones say nothing of these
        return found
    if all(branch.role != "floor" for branch in spine.branches):
        skeleton = with_floor(skeleton, prepared, posture, guide.up)
    ribs, points = list(skeleton.ribs), found.spine.points
    for draft, branch in zip(drafts, spine.branches, strict=True):
        like = [each for each in found.spine.branches[len(drafts) :] if each.role == branch.role]
        spare = [rib for rib in found.ribs if any(rib.node in each.own_nodes for each in like)]
        for station, name, number in draft.ribs if spare else ():
            if all(rib.name != name for rib in ribs):
                node = branch.own_nodes[station]
                rib = spare[length(points[[each.node for each in spare]] - points[node]).argmin()]
                shift = (points[node] - points[rib.node]) @ rib.axes[:, 2] * rib.axes[:, 2]
                ribs.append(replace(rib, name=name, points=rib.points + shift, node=node, number=number))
    return replace(skeleton, ribs=tuple(sorted(ribs, key=lambda rib: rib.node)))


def _stations(draft: Draft, surface: Surface) -> Stations:
    """Each patch slides from where it was to the place whose square section holds it."""
    points, places, guess, steps = draft.points, draft.places, draft.along, np.arange(len(draft.points))
    tangents = chain_tangents(points, (steps - 1).clip(0), (steps + 1).clip(0, steps[-1]), unit(points[1] - points[0]))
    line, own = Centreline(places, points, tangents, np.zeros(len(places))), surface.points[draft.patches]
    along, slack = line.project(own, guess), SLIDE * np.diff(places).max()
    along = np.clip(along, np.where(guess > 0, guess - slack, -np.inf), guess + slack)
    station = KDTree(places[:, None]).query(along[:, None])[1]
    distances = length(across(own - points[station], tangents[station]))[:, None]
    radii = group_means(station, distances, surface.areas[draft.patches], len(places))[:, 0]
    line = replace(line, radii=np.interp(places, places[np.unique(station)], radii[np.unique(station)]))
    return Stations(Region(draft.patches, along, side=draft.given.side), line, along, places, points, tangents)


def _cuts(slicer: Slicer, stations: Stations, toward: Array) -> list[Section]:
    """A tip's plane may just miss a toe or a snout. It is then tried a little further in."""
    cuts, last = slicer.slice_branch(stations, toward)[0], len(stations.places) - 1
    if cuts and cuts[-1].station == last - 1:
        places = stations.places - DRAWN_IN * np.diff(stations.places)[-1] * (np.arange(last + 1) == last)
        points, tangents = stations.line.at(places)
        toward = orthonormal_to(toward, unit(points[-1] - points[0]))
        again = slicer.slice_branch(replace(stations, places=places, points=points, tangents=tangents), toward)[0]
        cuts += [cut for cut in again if cut.station == last]
    return cuts


def _bend_direction(draft: Draft, stations: Stations, surface: Surface, posture: Posture, built: list[Branch]) -> Array:
    if 0 <= draft.given.partner < len(built):
        theirs = built[draft.given.partner].toward
        return theirs - 2 * (theirs @ posture.left) * posture.left
    return bend_direction(Course(stations.region, stations.line, stations.patch_places, surface), posture)


def _base(stations: Stations, parent: Draft, surface: Surface) -> float:
    """The place at which a limb comes out of its parent. A rib before that could not go round it."""
    inner, outer = np.r_[surface.edges, surface.edges[:, ::-1]].T
    places = stations.patch_places
    border = places[np.isin(stations.region.patches, inner[np.isin(outer, parent.patches)])]
    if not len(border):
        return -np.inf
    return float(min(np.median(border), places.min() + LONGEST_BASE * np.ptp(places)) - surface.cell)


def _ribs(draft: Draft, nodes: tuple[int, ...], cuts: list[Section], kept: dict[str, Rib]) -> list[Rib]:
    ribs = []
    for turn, (station, name, number) in enumerate(draft.ribs):
        fresh = [cut for cut in cuts if cut.station == station][sum(rib[0] == station for rib in draft.ribs[:turn]) :]
        if name in kept:
            ribs.append(replace(kept[name], node=nodes[station], number=number))
        elif fresh:
            ribs.append(Rib(name, fresh[0].points, fresh[0].closed, nodes[station], fresh[0].axes, number))
    return ribs


def _listed(heading: str, names: list[str]) -> list[str]:
    more = f" and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return [f"{heading}: {', '.join(names[:LISTED])}{more}"] if names else []
