"""Which branch of a given spine holds each patch: what its samples say, and otherwise the nearest."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...geometry.graphs import components, members
from ...geometry.vectors import Array, dot, unit
from ...model.given_spine import Skin
from ..surface.field import Surface
from .drafts import Draft
from .nearness import along_line, nearest_lines, outward

WALL_GAP = 0.6  # cells for each unit between two normals: of two walls that touch, a sample finds its own
STRAY = 1.5  # cells: a sample further from the surface was taken on a passenger, or on something that is gone


def share_out(drafts: list[Draft], surface: Surface, carriers: Array, skin: Skin | None) -> None:
    """Give each of the `carriers`, the patches that don't only ride along, to a draft."""
    branch, station, is_open = _as_sampled(surface, carriers, skin)
    if is_open[carriers].any():
        nearest = _nearest(drafts, surface, carriers)
        taken = is_open & (nearest >= 0) & (nearest != branch)
        branch[taken], station[taken] = nearest[taken], np.nan
    source = _nearest_known(surface, branch >= 0)
    branch, station = branch[source].clip(0)[carriers], station[source][carriers]
    for draft, own in zip(drafts, members(branch, len(drafts)), strict=True):
        closest = along_line(draft.points, surface.points[carriers[own]])[0]
        draft.hold(carriers[own], np.where(np.isnan(station[own]), closest, station[own]))


def _as_sampled(surface: Surface, carriers: Array, skin: Skin | None) -> tuple[Array, Array, Array]:
    """Each patch's branch or -1, its station or NaN, and whether nearness may decide."""
    sample = np.full(len(surface.points), -1)
    if skin is not None:
        gap = WALL_GAP * surface.cell
        walls = KDTree(np.c_[surface.points, gap * unit(surface.normals)])
        misses, patch = walls.query(np.c_[skin.points, gap * skin.normals])
        found = np.flatnonzero((misses < STRAY * surface.cell) & np.isin(patch, carriers))
        found = found[np.argsort(-misses[found], kind="stable")]
        sample[patch[found]] = found
    if skin is None or sample.max() < 0:
        return sample, np.full(len(sample), np.nan), sample < 0
    sample = sample[_nearest_known(surface, sample >= 0)]
    return skin.branch[sample], skin.station[sample], skin.is_open[sample]


def _nearest(drafts: list[Draft], surface: Surface, carriers: Array) -> Array:
    """Each patch's nearest branch; or -1 on an island, which only lies near to it across a gap."""
    points, lines = surface.points[carriers], [draft.bone for draft in drafts]
    tree, branch = KDTree(points), np.full(len(surface.points), -1)
    branch[carriers] = nearest_lines(lines, points, outward(points, surface.normals[carriers]), tree)
    island = components(surface.edges[np.equal(*branch[surface.edges.T])], len(branch))
    is_held = np.zeros(len(branch), bool)
    for line, own in zip(lines, members(branch + 1, len(lines) + 1)[1:], strict=True):
        if len(own):
            offsets = surface.points[own, None] - line
            is_held[island[own[dot(offsets, offsets).argmin(axis=0)]]] = True
    return np.where(is_held[island], branch, -1)


def _nearest_known(surface: Surface, is_known: Array) -> Array:
    """For each patch the nearest known one: over the surface, or else straight across."""
    known = np.flatnonzero(is_known)
    if len(known) in (0, len(is_known)):
        return np.arange(len(is_known))
    source = dijkstra(surface.reach, indices=known, min_only=True, return_predecessors=True)[2]
    if (lost := source < 0).any():
        source[lost] = known[KDTree(surface.points[known]).query(surface.points[lost])[1]]
    return source
