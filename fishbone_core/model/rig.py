"""Ribs, spine, parts and weights. Positions are in rig space: the coordinates of the caller's vertices."""

from dataclasses import dataclass

import scipy.sparse as sp

from ..geometry.vectors import Array
from .settings import Settings

RIB_POINTS = 32
MAX_INFLUENCES = 4


@dataclass(frozen=True, eq=False)
class Part:
    """A connected piece of the mesh. `vertices` (n,) are indices of the caller's vertices."""

    name: str
    vertices: Array


@dataclass(frozen=True, eq=False)
class Rib:
    """A cross-section of the surface. A node carries any number of ribs, usually one.

    points: (RIB_POINTS, 3), evenly spaced. A closed rib runs anticlockwise about its z axis.
    axes: (3, 3) rotation whose columns are the rib's x, y and z. z runs along the branch, and x
        points the way that the branch bends by default.
    number: its turn along its branch when it was found, which it keeps when others are added or deleted.
        Ribs of one number on partner branches are a pair. 0 stands for its turn now: see `rib_numbers`.
    """

    name: str
    points: Array
    closed: bool
    node: int
    axes: Array
    number: int = 0

    @property
    def centre(self) -> Array:
        """The point (3,) about which the rib scales and turns."""
        return self.points.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Branch:
    """A chain of spine nodes. Its name is only a label: what it is stands in `role`, `side` and `partner`.

    nodes: a limb's chain starts at the node that it leaves from, which belongs to its parent.
    parent: the branch that it leaves from, or -1 if its chain passes through a root.
    toward: unit vector (3,), the way that a positive bend moves the far end.
    handedness: -1 on the right one of a mirrored pair, whose twists and bend directions are mirrored; else 1.
    stiff: inner nodes where the mesh has no vertices to bend at. A run of them moves as one straight piece.
        A run to the end of a limb is its `rigid_end`.
    role: one of ROLES. side: "L" or "R", or None on the centre line.
    partner: the other branch of a left and right pair, or -1.
    pivots: the own nodes at which an artist would put joints, from the parent outward. A leg has its hip, knee and
        ankle; an arm or a wing its shoulder, elbow and wrist; a finger its three knuckles; a head the base of its neck
        and of its skull; and a tail, fin or jaw its hinge. The first lies inside the parent and has no rib.
        Empty on other branches, and on those of plants and objects.
    """

    name: str
    nodes: tuple[int, ...]
    parent: int
    toward: Array
    handedness: int = 1
    stiff: tuple[int, ...] = ()
    role: str = "limb"
    side: str | None = None
    partner: int = -1
    pivots: tuple[int, ...] = ()

    @property
    def own_nodes(self) -> tuple[int, ...]:
        """The nodes that this branch moves."""
        return self.nodes if self.parent < 0 else self.nodes[1:]

    @property
    def rigid_end(self) -> tuple[int, ...]:
        """The nodes of a skull, past its base. They neither bend, twist nor stretch."""
        joints = [node for node in self.nodes if node not in self.stiff]
        return self.nodes[self.nodes.index(joints[-1]) + 1 :]


def chain_parents(branch: Branch, root: int) -> list[int]:
    """The parents of a branch's own nodes. Only a body reads `root`, the node that its chain runs toward."""
    if branch.parent >= 0:
        return list(branch.nodes[:-1])
    return [-1 if node == root else node + (1 if node < root else -1) for node in branch.nodes]


@dataclass(frozen=True, eq=False)
class Spine:
    """A forest of nodes: `points` (K, 3) and `parents` (K,), -1 at a root.

    A branch comes after its parent, and the branches' own nodes, in order, count 0 to K - 1.
    """

    points: Array
    parents: Array
    branches: tuple[Branch, ...]


@dataclass(frozen=True, eq=False)
class RigData:
    """Everything that a `.fishbone` file holds.

    vertices, faces: the caller's own (N, 3) positions and (F, 3) triangles.
    rib_weights, spine_weights: (N, ribs) and (N, K); a row sums to one and has at most MAX_INFLUENCES entries,
        or any number with the paper's method.
    notes: sentences for the user on what was repaired or skipped.
    mirror: (4,) unit normal and offset of the plane of symmetry, normal . x = offset, with the
        normal toward `.L`; or None.
    forward: the unit vector (3,) that it faces, or None where that is not known, as in version 1 of the formats.
    doubts: sentences on what may be wrong, each with the correction that would help.
    """

    vertices: Array
    faces: Array
    parts: tuple[Part, ...]
    ribs: tuple[Rib, ...]
    spine: Spine
    rib_weights: sp.csr_matrix
    spine_weights: sp.csr_matrix
    settings: Settings
    notes: tuple[str, ...] = ()
    mirror: Array | None = None
    forward: Array | None = None
    doubts: tuple[str, ...] = ()
