"""Ribs and spine without a mesh, in standard space: y up, facing +z, and a centred box whose diagonal is 1."""

from dataclasses import dataclass, field, replace

import numpy as np

from fishbone_core.edits.pose import Pose
from fishbone_core.geometry.areas import finite_faces
from fishbone_core.geometry.vectors import Array, dot, length, orthonormal_to, unit
from fishbone_core.model.rig import RigData
from fishbone_core.model.settings import axis_vector

UP, FORWARD = np.eye(3)[1:]
FLIP = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Ring:
    """A rib: the index of its node in its chain, and its points (32, 3)."""

    station: int
    points: Array
    closed: bool


@dataclass(frozen=True, eq=False)
class Chain:
    """A branch with its own `nodes` (n, 3). `anchor` is the parent's node that it leaves from, or a body's root."""

    role: str
    side: str | None
    parent: int
    anchor: int
    nodes: Array
    rings: list[Ring] = field(default_factory=list)

    def tangents(self) -> Array:
        """Unit vectors (n, 3) along the chain. Nodes without ribs, such as hips, don't tilt those with them."""
        steps = np.gradient(self.nodes, axis=0) if len(self.nodes) > 1 else np.zeros((1, 3))
        ribbed = sorted({ring.station for ring in self.rings})
        if len(ribbed) > 1:
            steps[ribbed] = np.gradient(self.nodes[ribbed], axis=0)
        return np.where(length(steps)[:, None] > 0, unit(steps), UP)

    def plan(self) -> tuple[object, ...]:
        """All but its places."""
        rings = [(ring.station, ring.closed) for ring in self.rings]
        return self.role, self.side, self.parent, self.anchor, len(self.nodes), rings

    def mirrored(self, parent: int) -> "Chain":
        rings = [replace(ring, points=ring.points * FLIP) for ring in self.rings]
        return Chain(self.role, "R", parent, self.anchor, self.nodes * FLIP, rings)


Figure = list[Chain]  # each chain after its parent, and the right one of a pair straight after the left


def partner_of(figure: Figure, index: int) -> int:
    """The other chain of a pair, or -1."""
    for left in (index, index - 1):
        pair = figure[left : left + 2] if left >= 0 else []
        if [chain.side for chain in pair] == ["L", "R"] and pair[0].role == pair[1].role:
            return 2 * left + 1 - index
    return -1


def standardised(rig: RigData, pose: Pose | None = None) -> tuple[Figure, Array, Array]:
    """The figure, vertices (N, 3) and triangles (F, 3) of a rig or of a pose of it, in standard space."""
    shape, up = pose or rig, axis_vector(rig.settings.up)
    forward = orthonormal_to(FORWARD if rig.forward is None else rig.forward, up)
    axes = np.c_[np.cross(up, forward), up, forward]
    used, faces = np.unique(finite_faces(shape.vertices, rig.faces), return_inverse=True)
    vertices = shape.vertices[used] @ axes
    centre, size = (vertices.min(axis=0) + vertices.max(axis=0)) / 2, length(np.ptp(vertices, axis=0))
    nodes, branches, order = (shape.spine.points @ axes - centre) / size, rig.spine.branches, _order(rig, forward)
    figure = []
    for branch in (branches[index] for index in order):
        own = list(branch.own_nodes)
        ribs = sorted((rib for rib in shape.ribs if rib.node in own), key=lambda rib: rib.node)
        rings = [Ring(own.index(rib.node), (rib.points @ axes - centre) / size, rib.closed) for rib in ribs]
        if branch.parent < 0:
            parent, anchor = -1, int(rig.spine.parents[own].argmin())
        else:
            parent, anchor = order.index(branch.parent), branches[branch.parent].own_nodes.index(branch.nodes[0])
        figure.append(Chain(branch.role, branch.side, parent, anchor, nodes[own], rings))
    return figure, (vertices - centre) / size, faces.reshape(-1, 3)


def _order(rig: RigData, forward: Array) -> list[int]:
    """Branches by depth, role and place, so that like shapes give like sequences."""
    branches, ahead = rig.spine.branches, rig.spine.points @ (forward + axis_vector(rig.settings.up))
    depths: list[int] = []
    for branch in branches:
        depths.append(0 if branch.parent < 0 else depths[branch.parent] + 1)

    def key(index: int) -> tuple[int, str, float, int, bool]:
        branch = branches[index]
        left = branch.partner if branch.side == "R" and branch.partner >= 0 else index
        return depths[index], branch.role, -ahead[branches[left].nodes[0]], left, left != index

    return sorted(range(len(branches)), key=key)


def gaps(points: Array, curve: Array, closed: bool) -> Array:
    """From each point (n, 3) to a polyline (m, 3)."""
    starts, ends = (curve, np.concatenate([curve[1:], curve[:1]])) if closed else (curve[:-1], curve[1:])
    spans, offsets = ends - starts, points[:, None] - starts
    shares = (dot(offsets, spans) / np.maximum(dot(spans, spans), 1e-30)).clip(0, 1)
    return length(offsets - shares[..., None] * spans).min(axis=1)


def ring_error(first: Array, second: Array, closed: bool) -> float:
    """The furthest that a point of either rib lies from the other rib's curve."""
    return float(max(gaps(first, second, closed).max(), gaps(second, first, closed).max()))


def chain_error(first: Chain, second: Chain) -> float:
    """The worst node or rib. It is infinite if the two differ in anything but their places."""
    if first.plan() != second.plan():
        return np.inf
    rings = (ring_error(a.points, b.points, a.closed) for a, b in zip(first.rings, second.rings, strict=True))
    return max([float(length(first.nodes - second.nodes).max()), *rings])
