"""Joining the branches' nodes into a rooted spine that carries named ribs."""

from dataclasses import dataclass, field

import numpy as np

from ..model.rig import Branch, Rib, Spine
from ..model.vectors import Array, across, length, unit
from .field import Surface
from .names import branch_names, rib_name
from .outlines import outlines_of
from .posture import Posture, bend_direction, chord_of, is_upright
from .proxy import Proxy
from .regions import Region
from .sections import Section, Slicer
from .stations import Stations
from .symmetry import Mirror


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A spine and ribs in the twin's space, and where the surface lies along them.

    For each patch (P,): `place`, a fractional node index within its branch; `spacing` of the nodes
    there; and the branch's `radius` there.
    """

    spine: Spine
    ribs: tuple[Rib, ...]
    place: Array
    spacing: Array
    radius: Array


@dataclass(eq=False)
class _Draft:
    points: list[Array] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    ribs: list[Rib] = field(default_factory=list)

    def add(self, branch: Branch, points: Array, pivot: int, sections: list[Section]) -> None:
        own = branch.own_nodes
        above = branch.nodes[0] if branch.parent >= 0 else -1
        self.parents += [above if node == own[pivot] else node + (1 if node < own[pivot] else -1) for node in own]
        self.points += list(points)
        self.branches.append(branch)
        self.ribs += [
            Rib(rib_name(branch.name, number + 1), cut.points, cut.closed, own[cut.station], cut.axes)
            for number, cut in enumerate(sections)
        ]


def build_skeleton(
    branches: list[Stations], proxy: Proxy, surface: Surface, slicer: Slicer, mirror: Mirror | None, posture: Posture
) -> Skeleton:
    names = branch_names(branches, surface, posture)
    place, spacing, radius = np.zeros((3, len(proxy.points)))
    draft = _Draft()
    index_of: dict[Region, int] = {}
    for stations, name in _in_outline_order(branches, names):
        region, first = stations.region, len(draft.points)
        nodes = tuple(range(first, first + len(stations.places)))
        place[region.patches] = np.interp(stations.patch_places, stations.places, nodes)
        spacing[region.patches] = np.interp(stations.patch_places, stations.places, np.gradient(stations.places))
        radius[region.patches] = stations.line.radius_at(stations.patch_places)
        if mirror and region.twin in index_of:
            toward = mirror.reflect_directions(draft.branches[index_of[region.twin]].toward)
        else:
            toward = bend_direction(stations, surface, posture)
        toward = unit(across(toward, chord_of(stations)))
        sections, points = slicer.slice_branch(stations, toward)
        if mirror and region.twin is region:
            points = (points + mirror.reflect(points)) / 2
        elif mirror and region.twin in index_of:
            twin_nodes = draft.branches[index_of[region.twin]].own_nodes
            points = mirror.reflect(np.array([draft.points[node] for node in twin_nodes]))
        if region.parent is None:
            parent, pivot = -1, _root(stations, branches, surface, posture.up)
        else:
            parent, pivot = index_of[region.parent], 0
            sockets = [r.socket for r in (region, region.twin) if r and r.parent is region.parent]
            nodes = (int(np.rint(place[np.concatenate(sockets)].mean())), *nodes)
            if region.twin in index_of and region.twin.parent is region.parent.twin is not region.parent:
                twin = draft.branches[index_of[region.twin]]
                step = twin.nodes[0] - draft.branches[twin.parent].own_nodes[0]
                nodes = (draft.branches[parent].own_nodes[step], *nodes[1:])
        index_of[region] = len(draft.branches)
        draft.add(Branch(name, nodes, parent, toward, -1 if name.endswith(".R") else 1), points, pivot, sections)
    if proxy.is_floor.any():
        place[proxy.is_floor] = len(draft.points)
        _add_floor(draft, proxy, posture)
    spine = Spine(np.array(draft.points), np.array(draft.parents), tuple(draft.branches))
    return Skeleton(spine, tuple(draft.ribs), place, spacing, radius)


def _in_outline_order(branches: list[Stations], names: list[str]) -> list[tuple[Stations, str]]:
    """Each body, largest first, followed by its limbs by name, each of those followed by its own."""

    def below(parent: Region | None) -> list[tuple[Stations, str]]:
        children = [pair for pair in zip(branches, names, strict=True) if pair[0].region.parent is parent]
        if parent:
            children.sort(key=lambda pair: (pair[1].rstrip("0123456789.LR"), len(pair[1]), pair[1]))
        return [entry for child in children for entry in (child, *below(child[0].region))]

    return below(None)


def _root(body: Stations, branches: list[Stations], surface: Surface, up: Array) -> int:
    """What stands on its own base is rooted there, and a creature at the middle of its torso."""
    region = body.region
    if region.root is not None:
        return int(length(body.points - region.root).argmin())
    limbs = [branch.region for branch in branches if branch.region.parent is region]
    lowest = (surface.points[region.patches] @ up).min()
    stands = all((surface.points[limb.patches] @ up).min() > lowest for limb in limbs)
    if region.is_plant or (stands and is_upright(body, up)):
        return 0
    areas = surface.areas[region.patches]
    return int(np.abs(body.places - areas @ body.patch_places / areas.sum()).argmin())


def _add_floor(draft: _Draft, proxy: Proxy, posture: Posture) -> None:
    """The ground is one rigid node, with its outline for a rib."""
    axes = np.stack([posture.forward, np.cross(posture.up, posture.forward), posture.up], axis=-1)
    centre = proxy.points[proxy.is_floor][0]
    faces = proxy.fine_faces[proxy.is_floor[proxy.patch_of[proxy.fine_faces[:, 0]]]]
    edges = np.stack([faces, faces[:, [1, 2, 0]]], axis=-1).reshape(-1, 2)
    segments = (proxy.fine_points[edges] - centre) @ axes[:, :2]
    outline = outlines_of(segments, edges, on_sheet=False)[0]
    section = Section(0, centre + outline.points @ axes[:, :2].T, True, axes)
    draft.add(Branch("floor", (len(draft.points),), -1, posture.forward), centre[None], 0, [section])
