"""The spine as a branching elastic rod, in units in which its longest limb has length 1 and its mass is 1."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..geometry.areas import area_vectors, point_areas
from ..geometry.vectors import Array, length
from ..model.chains import chains_of
from ..model.rig import RigData
from .sections import Sections, sections_of

RIGID = 1e-3  # compliance, relative to a limb's, of bending the link that lies inside its parent
FIRM = 30 * RIGID  # and of stretching that link, or bending along a face with no vertices
SHORTEST_EDGE = 1e-4
PACE_POWER, FASTEST_PACE = 0.7, 12.0  # a short limb swings faster, or a horn would flop like a tail


@dataclass(frozen=True, eq=False)
class Rod:
    """One entry for each node (K). An edge, and the joint at its start, belong to the node at its far end.

    parents: a root is its own parent. below (K, K): 1 where the column is the row or descends from it.
    onward: the next node away from the root along the same branch, or the node itself.
    reach: distance from the root along the spine. pace: the limb's frequency over the longest one's.
    bend_stiffness, stretch_stiffness: what makes the limb, with all that it carries, swing or
        stretch at an angular frequency of 1.
    size: the longest limb's length in rig space.
    """

    parents: Array
    is_root: Array
    below: sp.csr_matrix
    onward: Array
    branch: Array
    masses: Array
    radii: Array
    lengths: Array
    reach: Array
    pace: Array
    bend_stiffness: Array
    stretch_stiffness: Array
    size: float
    sections: Sections


def node_areas(rig: RigData) -> Array:
    """The surface area (K,) that each node carries: a third of each face at each corner, shared by the weights."""
    vectors = area_vectors(np.nan_to_num(rig.vertices, posinf=0, neginf=0), rig.faces)
    return rig.spine_weights.T @ point_areas(rig.faces, vectors, len(rig.vertices))


def rod_of(rig: RigData, areas: Array) -> Rod:
    """`areas` (K,) are from `node_areas`. The rig's own mesh is not read."""
    chains, nodes = chains_of(rig.spine), np.arange(len(rig.spine.points))
    is_root = rig.spine.parents < 0
    parents = np.where(is_root, nodes, rig.spine.parents)
    below = _descendants(parents)
    lengths = length(chains.points - chains.points[parents])
    size = float((below.T @ lengths).max()) or 1.0
    lengths = np.maximum(lengths / size, SHORTEST_EDGE) * ~is_root
    reach = below.T @ lengths
    masses = np.maximum(areas / max(areas.sum(), 1e-300), 0.02 / len(nodes))  # no node may be weightless
    masses /= masses.sum()
    radii = _radii(rig, size)
    is_past_pivot = nodes >= chains.pivot[chains.branch]
    onward = np.where(is_root, nodes, np.where(is_past_pivot, chains.following, chains.previous))

    limb = np.where(is_root, -1, 2 * chains.branch + is_past_pivot)  # a body has a limb on each side of its root
    is_link = chains.branch != chains.branch[parents]
    is_stiff = np.isin(parents, [node for branch in rig.spine.branches for node in branch.stiff]) & ~is_link
    in_skull = chains.leader < nodes
    give = np.where(in_skull[parents] & ~is_link, RIGID, np.where(is_stiff, FIRM, 1))
    pace, bend, stretch = np.ones((3, len(nodes)))
    for edges in (np.flatnonzero(limb == label) for label in np.unique(limb[~is_root])):
        thickness = np.clip(radii[edges] / radii[edges].mean(), 0.6, 1.6)
        halves = np.zeros(len(nodes))
        halves[edges] = lengths[edges] / (2 * thickness**2) * np.where(is_link[edges], RIGID, 1)
        compliance = (halves[edges] + halves[parents[edges]]) * give[edges]
        levers = below[edges].toarray() * (reach - reach[parents[edges], None])
        # Rayleigh's quotient of the sag under the limb's own weight gives its first frequency.
        sag = (compliance * (levers @ masses)) @ levers
        bend[edges] = masses @ sag**2 / (masses @ sag) / compliance
        pace[edges] = min(levers.max() ** -PACE_POWER, FASTEST_PACE)
        stretch[edges] = (below[edges] @ masses).max() * lengths[edges].sum() / lengths[edges] / (np.pi / 2) ** 2
    stretch[is_link | in_skull] /= FIRM
    shape = (parents, is_root, below, onward, chains.branch, masses, radii, lengths, reach)
    return Rod(*shape, pace, bend, stretch, size, sections_of(rig, size))


def _descendants(parents: Array) -> sp.csr_matrix:
    nodes = ancestors = np.arange(len(parents))
    pairs = []
    while len(nodes):
        pairs.append(np.c_[ancestors, nodes])
        climbing = parents[ancestors] != ancestors
        nodes, ancestors = nodes[climbing], parents[ancestors[climbing]]
    rows, columns = np.concatenate(pairs).T
    return sp.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(parents),) * 2)


def _radii(rig: RigData, size: float) -> Array:
    """The mean radius of each node's largest rib; a node with none takes its neighbours'."""
    radii = np.zeros(len(rig.spine.points))
    for rib in rig.ribs:
        radii[rib.node] = max(radii[rib.node], length(rib.points - rib.centre).mean() / size)
    known = np.flatnonzero(radii)
    return np.interp(np.arange(len(radii)), known, radii[known]) if len(known) else radii + 0.01
