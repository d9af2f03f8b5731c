"""From the tree of contours to named ribs and branches. Rib k stands on node k."""

from collections import defaultdict

import numpy as np

from ...geometry.vectors import Array, length, orthonormal_to, perpendicular, principal_axes, unit
from ...model.rig import RIB_POINTS, Branch, Rib, Spine
from ...model.sides import rib_name
from ..fit.outlines import even_points
from ..surface.guide import Guide
from .contours import Contour
from .score import spine_point

STRAIGHT = 1e-3  # width over length: a thinner rib is a line, whose best-fit plane is decided by rounding


def build_spine(contours: list[Contour], part_area: Array, guide: Guide) -> tuple[Spine, tuple[Rib, ...], Array]:
    """The spine, its ribs, and the part (K,) of each. The largest part's longest chain is branch 0."""
    node_of, branch_of = {-1: -1}, {-1: -1}
    counts = {"body": 0, "limb": 0}
    ribs: list[Rib] = []
    points: list[Array] = []
    branches: list[Branch] = []
    chains = _chains(contours, part_area)
    for chain in chains:
        above = contours[chain[0]].parent
        word = "body" if above < 0 else "limb"
        counts[word] += 1
        name = f"{word}_{counts[word]}" if branches else word
        own = [contours[index] for index in chain]
        nodes = tuple(range(len(ribs), len(ribs) + len(chain)))
        node_of.update(zip(chain, nodes, strict=True))
        branch_of.update(dict.fromkeys(chain, len(branches)))
        bend = perpendicular(_heading(own[-1].points.mean(axis=0) - own[0].points.mean(axis=0), own[0].flow))
        for number, contour in enumerate(own):
            ribs.append(_rib(contour, rib_name(name, number + 1), len(ribs), bend))
            parent = points[node_of[contour.parent]] if contour.parent >= 0 else None
            points.append(spine_point(ribs[-1], guide.up, parent, guide.settings))
        toward = orthonormal_to(bend, _heading(points[-1] - points[nodes[0]], own[0].flow))
        branches.append(
            Branch(name, nodes if above < 0 else (node_of[above], *nodes), branch_of[above], toward, role=word)
        )
    in_order = [contours[index] for chain in chains for index in chain]
    parents = np.array([node_of[contour.parent] for contour in in_order])
    parts = np.array([contour.part for contour in in_order])
    return Spine(np.array(points), parents, tuple(branches)), tuple(ribs), parts


def _chains(contours: list[Contour], part_area: Array) -> list[list[int]]:
    """Contour indices for each branch, each followed by its limbs. At a fork a branch goes on the longest way."""
    centres = np.array([contour.points.mean(axis=0) for contour in contours])
    reach = np.zeros(len(contours))
    children = defaultdict(list)
    for index in reversed(range(len(contours))):
        parent = contours[index].parent
        children[parent].append(index)
        if parent >= 0:
            reach[index] += length(centres[index] - centres[parent])
            reach[parent] = max(reach[parent], reach[index])
    waiting = sorted(children[-1], key=lambda root: (part_area[contours[root].part], reach[root]))
    chains = []
    while waiting:
        chain = [waiting.pop()]
        while children[chain[-1]]:
            *limbs, longest = sorted(children[chain[-1]], key=reach.__getitem__)
            waiting += limbs
            chain.append(longest)
        chains.append(chain)
    return chains


def _heading(chord: Array, flow: Array) -> Array:
    """The first of these that has a direction, as a unit vector."""
    return unit(next(vector for vector in (chord, flow, np.ones(3)) if length(vector) > 1e-12))


def _rib(contour: Contour, name: str, node: int, bend: Array) -> Rib:
    """The rib's z is the normal of its best-fit plane. A straight rib has none, and takes the field's direction."""
    points = even_points(contour.points, RIB_POINTS, contour.closed)
    centre, spreads, (normal, _, longest) = principal_axes(points, np.ones(RIB_POINTS))
    if spreads[1] < STRAIGHT * spreads[2]:
        normal = orthonormal_to(unit(contour.flow), longest)
    normal = -normal if normal @ contour.flow < 0 else normal
    x_axis = orthonormal_to(bend, normal)
    if contour.closed:
        offsets = points - centre
        if np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0) @ normal < 0:
            points = points[::-1]
        points = np.roll(points, -(unit(points - centre) @ x_axis).argmax(), axis=0)
    return Rib(name, points, contour.closed, node, np.c_[x_axis, np.cross(normal, x_axis), normal])
