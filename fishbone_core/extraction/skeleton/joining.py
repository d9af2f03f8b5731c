"""Joining the branches' nodes into a rooted spine that carries named ribs."""

from dataclasses import dataclass, field

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, across, interpolate, length, orthonormal_to, unit
from ...model.rig import Branch, Rib, Spine, chain_parents
from ...model.sides import rib_name, split_side
from ..anatomy.posture import Posture, bend_direction
from ..anatomy.stage import Anatomy
from ..anatomy.stance import UPRIGHT
from ..fit.courses import Course
from ..fit.pivots import entry_of
from ..fit.sections import Section, Slicer
from ..fit.stations import Stations
from ..segment.regions import Region
from ..surface.field import Surface
from ..surface.proxy import Proxy
from ..surface.symmetry import Mirror


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A spine and ribs in the clean mesh's space, and where the surface lies along them.

    For each patch (P,): `place`, a fractional node index within its branch; `spacing` of the nodes
    there; and the branch's `radius` there.
    """

    spine: Spine
    ribs: tuple[Rib, ...]
    place: Array
    spacing: Array
    radius: Array


@dataclass(frozen=True, eq=False)
class Fitted:
    """A skeleton that was found or given, with sentences for the user as on `RigData`."""

    skeleton: Skeleton
    posture: Posture
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(eq=False)
class _Draft:
    points: list[Array] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    ribs: list[Rib] = field(default_factory=list)

    def add(self, branch: Branch, points: Array, pivot: int, sections: list[Section]) -> None:
        own, ribbed = branch.own_nodes, branch.own_nodes[bool(branch.pivots) :]
        self.parents += chain_parents(branch, own[pivot])
        self.points += list(points)
        self.branches.append(branch)
        self.ribs += [
            Rib(rib_name(branch.name, number + 1), cut.points, cut.closed, ribbed[cut.station], cut.axes)
            for number, cut in enumerate(sections)
        ]


def build_skeleton(
    branches: list[Stations], proxy: Proxy, surface: Surface, slicer: Slicer, mirror: Mirror | None, anatomy: Anatomy
) -> Skeleton:
    place, spacing, radius = np.zeros((3, len(proxy.points)))
    draft, box = _Draft(), _box_of(proxy)
    built: dict[Region | None, Branch] = {}
    outline = _in_outline_order(branches, [anatomy.names[stations.region] for stations in branches])
    posture, course_of = anatomy.posture, {course.region: course for course in anatomy.courses}
    index_of = {stations.region: index for index, (stations, _) in enumerate(outline)}
    for stations, name in outline:
        region, partner = stations.region, built.get(stations.region.partner)
        first = len(draft.points) + (stations.socket is not None)
        nodes = tuple(range(len(draft.points), first + len(stations.places)))
        ribbed = nodes[-len(stations.places) :]
        place[region.patches], spacing[region.patches], radius[region.patches] = stations.at_patches(surface, ribbed)
        joints = tuple(ribbed[joint] for joint in stations.joints)
        pivots = (nodes[0], *joints) if stations.socket is not None else ()
        toward = (
            mirror.reflect_directions(partner.toward)
            if mirror and partner
            else bend_direction(course_of[region], posture)
        )
        toward = orthonormal_to(toward, (unit(stations.points[-1] - stations.points[0])))
        sections, points = slicer.slice_branch(stations, toward)
        points = _node_points(stations, np.clip(points, *box), course_of[region])
        if mirror and partner:
            points = mirror.reflect(np.array(draft.points)[list(partner.own_nodes)])
        elif mirror and region.partner is region:
            points = (points + mirror.reflect(points)) / 2
        if region.parent is None:
            parent, pivot = -1, _root(stations, branches, surface, posture.up)
        else:
            parent, pivot = draft.branches.index(built[region.parent]), 0
            nodes = (_junction(region, built, place), *nodes)
        built[region] = Branch(
            name,
            nodes,
            parent,
            toward,
            -1 if region.side == "R" else 1,
            stiff=ribbed[stations.joints[0] + 1 :] if stations.has_skull else (),
            pivots=pivots,
            role=region.role or "limb",
            side=region.side,
            partner=index_of[anatomy.pairs[region]] if region in anatomy.pairs else -1,
        )
        draft.add(built[region], np.clip(points, *box), pivot, sections)
    if not draft.ribs:
        raise FishboneError("The mesh is too thin to cut into ribs; give it some width.")
    spine = Spine(np.array(draft.points), np.array(draft.parents), tuple(draft.branches))
    return Skeleton(spine, tuple(draft.ribs), place, spacing, radius)


def _box_of(proxy: Proxy) -> tuple[Array, Array]:
    """The corners between which every node stays. A fit through scattered leaves can run anywhere."""
    columns = proxy.fine_points.T
    return np.array([column.min() for column in columns]), np.array([column.max() for column in columns])


def _node_points(stations: Stations, points: Array, course: Course) -> Array:
    """A branch's own nodes, given the `points` (n, 3) of those that have ribs."""
    if stations.has_skull:
        base = stations.joints[0]
        if base == 0:  # a first rib may take in the chin, so its middle is not that of the neck
            points[0] += across(entry_of(course) - points[0], stations.tangents[0])
        # Nodes roll about their own tangents, so only a straight run of them twists as one.
        points[base:] = interpolate(stations.places[base:], stations.places[[base, -1]], points[[base, -1]])
    return points if stations.socket is None else np.r_[[stations.socket], points]


def _junction(limb: Region, built: dict[Region | None, Branch], place: Array) -> int:
    """The parent's node nearest to where a limb leaves. A mirrored pair leaves from one node, or from a pair."""
    partner, parent, socket = limb.partner, built[limb.parent], limb.socket
    if partner and partner.parent is limb.parent:
        socket = np.r_[socket, partner.socket]
    elif partner and partner in built and limb.parent and partner.parent is limb.parent.partner:
        return parent.own_nodes[built[partner.parent].own_nodes.index(built[partner].nodes[0])]
    node = round(place[socket].mean())
    if parent.rigid_end and (limb.role in ("ear", "jaw") or place[socket].mean() > parent.rigid_end[0] - 1):
        return max(node, parent.rigid_end[0])  # the skull's base twists with the neck
    return node


def _in_outline_order(branches: list[Stations], names: list[str]) -> list[tuple[Stations, str]]:
    """Each body, largest first, followed by its limbs by name, each of those followed by its own."""

    def below(parent: Region | None) -> list[tuple[Stations, str]]:
        children = [pair for pair in zip(branches, names, strict=True) if pair[0].region.parent is parent]
        if parent:
            children.sort(key=lambda pair: _alphabetical(pair[1]))
        return [entry for child in children for entry in (child, *below(child[0].region))]

    return below(None)


def _alphabetical(name: str) -> tuple[str, int, str]:
    """Puts leg_10 after leg_9."""
    return name.rstrip("0123456789.LR"), len(split_side(name)[0]), name


def _root(body: Stations, branches: list[Stations], surface: Surface, up: Array) -> int:
    """What stands on its own base is rooted there, and a creature in its hips if upright, or else mid-torso."""
    region = body.region
    if region.root is not None:
        return int(length(body.points - region.root).argmin())
    limbs = [branch.region for branch in branches if branch.region.parent is region]
    lowest = (surface.points[region.patches] @ up).min()
    stands = not any(limb.role == "head" for limb in limbs) and all(
        (surface.points[limb.patches] @ up).min() > lowest for limb in limbs
    )
    is_upright = abs(unit(body.points[-1] - body.points[0]) @ up) > UPRIGHT
    if region.is_plant or (stands and is_upright):
        return 0
    legs = [limb.socket for limb in limbs if limb.role == "leg"]
    if legs and is_upright:
        hips = body.patch_places[np.searchsorted(region.patches, np.concatenate(legs))].mean()
        return int(np.abs(body.places - hips).argmin())
    areas = surface.areas[region.patches]
    for limb in limbs:
        np.add.at(
            areas, np.searchsorted(region.patches, limb.socket), surface.areas[limb.patches].sum() / len(limb.socket)
        )
    return int(np.abs(body.places - areas @ body.patch_places / areas.sum()).argmin())
