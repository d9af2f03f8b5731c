"""A surface through a figure's ribs, and the rig that poses it."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from fishbone_core import Rig, Settings
from fishbone_core.geometry.vectors import Array, length, orthonormal_to, unit
from fishbone_core.model.rig import RIB_POINTS, Branch, Part, Rib, Spine, chain_parents

from .figure import FORWARD, Chain, Figure, partner_of

DOME = 0.7  # an end's height over its rib's least radius
DOME_ANGLES = np.radians([0, 30, 60, 90])
SQUARE = 0.5  # cosine: a rib that faces less along its chain than this takes the chain's direction
AROUND = np.arange(RIB_POINTS)
ROLLS = (AROUND + AROUND[:, None]) % RIB_POINTS


@dataclass
class _Surface:
    """Rows of RIB_POINTS vertices, each with the rib and the node that move it. The first rows are the ribs."""

    rows: list[Array]
    owners: list[tuple[int, int]]
    faces: list[Array] = field(default_factory=list)

    def join(self, first: int, second: int, closed: bool) -> None:
        """A band between two rows, with as little twist as there can be."""
        orders = ROLLS if closed else np.array([AROUND, AROUND[::-1]])
        order = orders[((self.rows[second][orders] - self.rows[first]) ** 2).sum(axis=(1, 2)).argmin()]
        near, far = first * RIB_POINTS + AROUND, second * RIB_POINTS + order
        quads = np.c_[near, np.roll(near, -1), np.roll(far, -1), far][: RIB_POINTS - (not closed)]
        self.faces.append(quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))

    def cap(self, index: int, rib: Rib, way: int, beyond: Array, node: int) -> None:
        """Carry a rib along its axis, forward (1) or back (-1), past some points (n, 3), and round it off."""
        outward, spokes = way * rib.axes[:, 2], rib.points - rib.centre
        reach = ((beyond - rib.centre) @ outward).max(initial=0)
        height = max(DOME * length(spokes).min(), 1e-3)
        for angle in DOME_ANGLES[int(reach < height) :]:
            rise = max(reach - height, 0) + np.sin(angle) * height
            self.rows.append(rib.centre + np.cos(angle) * spokes + rise * outward)
            self.owners.append((self.owners[index][0], node))
            first, second = (index, len(self.rows) - 1)[::way]
            self.join(first, second, rib.closed)
            index = len(self.rows) - 1


def lofted(figure: Figure) -> Rig:
    """A rig in the figure's space. Each vertex follows the rib that it was lofted from, and that rib's node."""
    spine = _spine(figure)
    ribs = [rib for chain, branch in zip(figure, spine.branches, strict=True) for rib in _ribs(chain, branch)]
    surface = _Surface([rib.points for rib in ribs], [(index, rib.node) for index, rib in enumerate(ribs)])
    for branch in spine.branches:
        _loft_branch(surface, spine, branch, {i: rib for i, rib in enumerate(ribs) if rib.node in branch.own_nodes})
    vertices, owners = np.concatenate(surface.rows), np.repeat(surface.owners, RIB_POINTS, axis=0)
    rib_weights, spine_weights = (
        sp.identity(count, format="csr")[owner]
        for count, owner in zip((len(ribs), len(spine.points)), owners.T, strict=True)
    )
    parts, faces = (Part("loft", np.arange(len(vertices))),), np.concatenate(surface.faces)
    return Rig(vertices, faces, parts, tuple(ribs), spine, rib_weights, spine_weights, Settings(), forward=FORWARD)


def _loft_branch(surface: _Surface, spine: Spine, branch: Branch, ribs: dict[int, Rib]) -> None:
    """Each rib joins the nearest like it at the node before. What is left open gets a cap."""
    ends = set(ribs)
    for index, rib in ribs.items():
        last = max((other.node for other in ribs.values() if other.node < rib.node), default=-1)
        before = [i for i, other in ribs.items() if other.node == last and other.closed == rib.closed]
        if before:
            nearest = before[length(np.array([ribs[i].centre for i in before]) - rib.centre).argmin()]
            surface.join(nearest, index, rib.closed)
            ends.discard(nearest)
        else:
            inner = [node for node in branch.nodes if last < node < rib.node]
            surface.cap(index, rib, -1, spine.points[inner], inner[-1] if inner else rib.node)
    last = max((rib.node for rib in ribs.values()), default=-1)
    for index in sorted(ends):
        outer = [node for node in branch.nodes if node > ribs[index].node == last]
        surface.cap(index, ribs[index], 1, spine.points[outer], outer[-1] if outer else ribs[index].node)


def _spine(figure: Figure) -> Spine:
    branches: list[Branch] = []
    parents: list[int] = []
    named = Counter[tuple[str, str | None]]()
    for index, chain in enumerate(figure):
        own, partner = tuple(range(len(parents), len(parents) + len(chain.nodes))), partner_of(figure, index)
        anchor = (own if chain.parent < 0 else branches[chain.parent].own_nodes)[chain.anchor]
        named[chain.role, chain.side] += 1
        turn = named[chain.role, chain.side]
        name = chain.role + f"_{turn}" * (turn > 1) + (f".{chain.side}" if chain.side else "")
        toward = orthonormal_to(FORWARD, unit(chain.nodes[-1] - chain.nodes[0]))
        handedness = -1 if 0 <= partner < index else 1
        nodes = own if chain.parent < 0 else (anchor, *own)
        branches.append(Branch(name, nodes, chain.parent, toward, handedness, (), chain.role, chain.side, partner))
        parents += chain_parents(branches[-1], anchor)
    return Spine(np.concatenate([chain.nodes for chain in figure]), np.array(parents), tuple(branches))


def _ribs(chain: Chain, branch: Branch) -> list[Rib]:
    ribs, tangents = [], chain.tangents()
    for number, ring in enumerate(chain.rings, 1):
        spokes, along = ring.points - ring.points.mean(axis=0), tangents[ring.station]
        normal = unit(np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0))
        way = -1 if normal @ along < 0 else 1
        z = way * normal if ring.closed and abs(normal @ along) > SQUARE else along
        x = orthonormal_to(branch.toward, z)
        name, node = f"{branch.name}_rib_{number}", branch.own_nodes[ring.station]
        ribs.append(Rib(name, ring.points[::way].copy(), ring.closed, node, np.c_[x, np.cross(z, x), z], number))
    return ribs
