"""Weights for passengers, taken from what carries them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...geometry.graphs import adjacency, components, factorise, group_least, group_means, laplacian, unique_pairs
from ...geometry.vectors import Array, length
from ...model.influences import strongest
from ...model.rig import Spine
from ..surface.cleaning import CleanMesh
from ..surface.field import surface_of
from ..surface.proxy import Proxy, build_proxy
from .carry import MIN_WEIGHT, carry_weights

BLENDED = 6  # patches: a ring of them, so that the weights taken do not step from one patch to the next
BLEND_WIDTH = 0.6  # cells: about as wide as the kernel that gives the carriers their own weights
SMALL = 3.0  # cells from its middle to its rim: a smaller part is shorter than any bend
CROWD = 3  # parts for each patch: so many hide each other, and their middles' nearest patches are near enough
MOST_LOOSE = 2500  # loose leaves that are solved for; the others go by the nearest of these
FELLOWS = 8  # leaves that each holds on to, so that a crown hangs together
LONGEST_STALK = 1.5  # cells between a leaf and its twig: one that is further off is not held at any one corner
POOL = 4  # nodes in a row that count as one for what hangs far from them: about a twig, or a foot
LOOSENESS = 2  # times its gap from the holders, over which a loose leaf or cloth blends with what is next to it
LYING_GAP = 4.0  # cells: clothes and inner walls are this near to the surface
LYING_SHARE = 0.3  # of a part's area: a prop has less of it near its holder
TIGHT = 0.4  # cells: a part that touches is smoothed over no more than this, so that no gap opens
CONTACT = 1.5  # cells: patches of surfaces that meet lie up to a cell's diagonal apart


@dataclass(frozen=True, eq=False)
class Holders:
    """Patches that can hold a passenger: points (P, 3), and their dense rib and spine weights, (P, n) each."""

    points: Array
    fields: list[Array]
    cell: float

    def blend_at(self, places: Array) -> tuple[sp.csr_matrix, Array]:
        """The share (n, P) of each patch in the surface nearest to some places (n, 3), and the gaps (n,) to it."""
        count = min(BLENDED, len(self.points))
        gaps, nearest = KDTree(self.points).query(places, range(1, count + 1))
        shares = np.exp((gaps[:, :1] ** 2 - gaps**2) / (BLEND_WIDTH * self.cell) ** 2).astype(np.float32)
        shares /= shares.sum(axis=1, keepdims=True)
        starts = np.arange(len(places) + 1) * count
        return sp.csr_matrix((shares.ravel(), nearest.ravel(), starts), (len(places), len(self.points))), gaps[:, 0]


def small_parts_of(mesh: CleanMesh, cell: float) -> Array:
    """Which parts are too small to bend."""
    middles = group_means(mesh.part, mesh.points, mesh.areas, len(mesh.is_open))[mesh.part]
    return np.bincount(mesh.part, length(mesh.points - middles) > SMALL * cell) == 0


def held_weights(mesh: CleanMesh, holders: Holders, spine: Spine) -> list[sp.csr_matrix]:
    """Rib and spine weights for each point, with which each part moves as one with the place nearest to it."""
    middles = group_means(mesh.part, mesh.points, mesh.areas + 1e-300, len(mesh.is_open))
    if len(middles) > CROWD * len(holders.points):
        holders = _with_loose(holders, middles, spine)
        patches = KDTree(holders.points).query(middles)[1]
        return [cut_down(field)[patches[mesh.part]] for field in holders.fields]
    nearest = holders.points[KDTree(holders.points).query(middles)[1]]
    stalks = mesh.points[group_least(mesh.part, length(mesh.points - nearest[mesh.part]).round(9))]
    # A loose leaf has no stalk, and goes by its middle, as the leaves that cross it do.
    stalks = np.where(length(stalks - nearest)[:, None] > LONGEST_STALK * holders.cell, middles, stalks)
    holders = _with_loose(holders, stalks, spine)
    return [cut_down(holders.blend_at(stalks)[0] @ cut_down(field))[mesh.part] for field in holders.fields]


def _with_loose(holders: Holders, places: Array, spine: Spine) -> Holders:
    """Leaves that touch no twig hold on to each other, so that a crown does not split between two boughs."""
    places = places[:: len(places) // MOST_LOOSE + 1]
    blend, gaps = holders.blend_at(places)
    loose = gaps > CONTACT * holders.cell
    if np.count_nonzero(loose) <= FELLOWS:
        return holders
    fellows = KDTree(places).query(places, FELLOWS + 1)[1]
    pairs = unique_pairs(np.c_[np.repeat(np.arange(len(places)), FELLOWS + 1), fellows.ravel()])
    steps = np.maximum(length(places[pairs[:, 0]] - places[pairs[:, 1]]), holders.cell)
    holding = np.maximum(LOOSENESS * loose * gaps, TIGHT * holders.cell) ** -2
    solve = factorise(sp.diags(holding) + laplacian(adjacency(pairs, steps**-2, len(places))))
    ribs, nodes = (
        solve(holding[:, None] * (blend @ field))[loose].clip(0).astype(np.float32) for field in holders.fields
    )
    return _joined(holders, places[loose], [ribs, pooled(nodes, spine)])


def pooled(weights: Array, spine: Spine) -> Array:
    """Spine weights (n, nodes) with each run of a few nodes handed to its outermost.

    What hangs between several branches blends more nodes than a skin holds, and cutting those off would tear it.
    """
    leader = np.arange(len(spine.points))
    for branch in spine.branches:
        inward = np.array(branch.own_nodes[::-1])
        leader[inward] = inward[np.arange(len(inward)) // POOL * POOL]
    return weights @ sp.identity(len(leader), np.float32, format="csr")[leader]


def following_weights(
    mesh: CleanMesh, holders: Holders, is_supple: Array, is_rigid: Array, softness: Array, device: str
) -> tuple[list[sp.csr_matrix], Holders]:
    """Rib and spine weights for each point of some large parts; and the holders, with these parts among them.

    A part that is neither `is_supple` nor `is_rigid` (parts,) is supple if it lies on the holders.
    It blends over its `softness` (parts,) times the root of its area, or else keeps close to them.
    """
    proxy = build_proxy(mesh, holders.cell)
    surface = surface_of(proxy, proxy.edges)
    blend, gaps = holders.blend_at(proxy.points)
    lying = np.bincount(proxy.part, proxy.areas * (gaps < LYING_GAP * holders.cell))
    supple = (is_supple | (~is_rigid & (lying > LYING_SHARE * np.bincount(proxy.part, proxy.areas))))[proxy.part]
    fields = [blend @ field for field in holders.fields]
    if supple.any():
        # Where it hangs free, as a skirt does between the legs, its own surface smooths what it takes.
        least = np.maximum(softness * np.sqrt(np.bincount(proxy.part, proxy.areas)), TIGHT * proxy.cell)
        holding = (
            proxy.areas
            / np.maximum(gaps + (LOOSENESS - 1) * (gaps - CONTACT * proxy.cell).clip(0), least[proxy.part]) ** 2
        )[supple]
        solve = factorise(sp.diags(holding) + laplacian(surface.conductance[supple][:, supple]))
        for field in fields:
            block = np.ix_(supple, field[supple].any(axis=0))
            field[block] = np.maximum(solve(holding[:, None] * field[block]), 0)
        holders = _joined(holders, proxy.points[supple], [field[supple] for field in fields])
    if not supple.all():
        for field, held in zip(fields, _rigid_fields(proxy, ~supple, holders), strict=True):
            field[~supple] = held
        holders = _joined(holders, proxy.points[~supple], [field[~supple] for field in fields])
    return carry_weights(proxy, surface, len(mesh.points), fields, device), holders


def _joined(holders: Holders, points: Array, fields: list[Array]) -> Holders:
    joined = [np.r_[old, new] for old, new in zip(holders.fields, fields, strict=True)]
    return Holders(np.r_[holders.points, points], joined, holders.cell)


def _rigid_fields(proxy: Proxy, patches: Array, holders: Holders) -> list[Array]:
    """Parts that touch each other move as one, with the node that has most of their contact with the holders."""
    points, parts = proxy.points[patches], np.unique(proxy.part[patches], return_inverse=True)[1]
    touching = KDTree(points).query_pairs(CONTACT * proxy.cell, output_type="ndarray")
    group = components(parts[touching], parts.max() + 1)[parts]
    blend, gaps = holders.blend_at(points)
    contact = np.flatnonzero(gaps < gaps[group_least(group, gaps)][group] + holders.cell)
    fields = [blend[contact] @ field for field in holders.fields]
    grips = sp.csr_matrix((proxy.areas[patches][contact], (group[contact], np.arange(len(contact)))))
    node = (grips @ fields[1]).argmax(axis=1)
    grips = grips @ sp.diags(fields[1][np.arange(len(contact)), node[group[contact]]])
    return [((grips @ field) / np.asarray(grips.sum(axis=1)))[group] for field in fields]


def cut_down(weights: Array | sp.csr_matrix) -> sp.csr_matrix:
    """Weights cut down to what a skin holds."""
    kept = sp.csr_matrix(weights, dtype=float)
    kept.data[kept.data < MIN_WEIGHT] = 0
    kept.eliminate_zeros()
    kept.data /= np.repeat(np.asarray(kept.sum(axis=1)).ravel(), np.diff(kept.indptr))
    return strongest(kept)
