"""Weights on the proxy: hat functions along each branch, diffused once over the surface."""

import numpy as np
import scipy.sparse as sp

from ...geometry.graphs import factorise, laplacian
from ...geometry.vectors import Array, length
from ...model.chains import chains_of
from ..skeleton.joining import Skeleton
from ..surface.assembly import Assembly
from ..surface.field import Surface
from .skulls import firm_skulls
from .thighs import thighs_of

DIFFUSION_WIDTH = 0.3  # of the node spacing: rounds the corners of the hat functions, and keeps them local
RADIUS_AS_SPACING = 0.7  # radii: a thick body blends at least as if its nodes were this far apart, or bends crease it
MIN_WIDTH = 0.7  # cells: a narrower blend would show the patches as steps
NARROWING = 0.3  # cells of width lost from one patch to the next
NARROWING_STEPS = 8  # patches over which a body's width carries into a limb: enough to clear the socket
LIMB_PRECEDENCE = 5.0  # times for each level: moves the blend off a limb's first rib and onto its parent
DEEPEST_PRECEDENCE = 8  # levels: a higher power would raise mere rounding to a weight
RIB_SHARPNESS = 1.5  # a power: lets the surface stay close to a rib that is edited alone


def patch_weights(surface: Surface, assembly: Assembly, skeleton: Skeleton) -> tuple[Array, Array]:
    """Dense weights of each patch: (P, ribs) and (P, nodes). Diffusing over the surface never jumps a gap."""
    site_nodes, site_ribs = _sites(skeleton)
    patches, count = np.arange(len(skeleton.place)), len(site_nodes)
    # After the sites comes a column for each node, with what it gains or loses where a thigh follows its limb.
    weights = np.zeros((len(patches), count + len(skeleton.spine.points)), np.float32)
    in_thigh, thigh_place = thighs_of(surface.points, skeleton)
    for nodes, shares in _hats(skeleton.place):
        weights[patches, _nearest_site(surface.points, nodes, site_nodes, skeleton)] += shares
        weights[patches, count + nodes] -= in_thigh * shares
    for nodes, shares in _hats(thigh_place):
        weights[patches, count + nodes] += in_thigh * shares
    widths = _diffusion_widths(surface, skeleton)
    for piece in assembly.pieces:
        own = piece.patches
        holding = surface.areas[own] / widths[own] ** 2
        solve = factorise(sp.diags(holding) + laplacian(surface.conductance[own][:, own]))
        block = np.ix_(own, np.flatnonzero(weights[own].any(axis=0)))
        weights[block] = solve(holding[:, None] * weights[block])
    sites = np.maximum(weights[:, :count] - 1e-9, 0.0)
    spine = np.maximum(_merged(sites, site_nodes, len(skeleton.spine.points)) + weights[:, count:], 0.0)
    firm_skulls(spine, surface, skeleton)
    ribs = _merged(sites, site_ribs, len(skeleton.ribs)) ** RIB_SHARPNESS
    chains = chains_of(skeleton.spine)
    depths = chains.depth[chains.branch[[rib.node for rib in skeleton.ribs]]]
    ribs *= LIMB_PRECEDENCE ** depths.clip(0, DEEPEST_PRECEDENCE)
    return ribs / ribs.sum(axis=1, keepdims=True), spine


def _hats(place: Array) -> list[tuple[Array, Array]]:
    """The nodes on both sides of each fractional node, and their shares."""
    below = np.floor(place).astype(int)
    return [(below, 1 - (place - below)), (np.ceil(place).astype(int), place - below)]


def _diffusion_widths(surface: Surface, skeleton: Skeleton) -> Array:
    """A width narrows only gradually, so that a thin limb eases out of a thick body and does not shear off it."""
    widths = DIFFUSION_WIDTH * np.maximum(skeleton.spacing, RADIUS_AS_SPACING * skeleton.radius)
    start, end = np.r_[surface.edges, surface.edges[:, ::-1]].T
    for _ in range(NARROWING_STEPS):
        np.maximum.at(widths, end, widths[start] - NARROWING * surface.cell)
    return np.maximum(widths, MIN_WIDTH * surface.cell)


def _sites(skeleton: Skeleton) -> tuple[Array, Array]:
    """One field is diffused for each rib, and for each node that has none. Returns each field's node and rib."""
    points = skeleton.spine.points
    nodes = np.array([rib.node for rib in skeleton.ribs])
    bare = np.setdiff1d(np.arange(len(points)), nodes)
    branch = chains_of(skeleton.spine).branch
    # A rib of its own branch comes first: no two nodes are further apart than the diagonal, which is 1.
    nearest = (length(points[bare, None] - points[nodes]) + (branch[bare, None] != branch[nodes])).argmin(axis=1)
    return np.r_[nodes, bare], np.r_[np.arange(len(nodes)), nearest]


def _nearest_site(points: Array, nodes: Array, site_nodes: Array, skeleton: Skeleton) -> Array:
    site = np.unique(site_nodes, return_index=True)[1][nodes]
    for node in np.flatnonzero(np.bincount(site_nodes) > 1):
        ribs, own = np.flatnonzero(site_nodes == node), nodes == node
        gaps = [length(points[own, None] - skeleton.ribs[rib].points).min(axis=1) for rib in ribs]
        site[own] = ribs[np.argmin(gaps, axis=0)]
    return site


def _merged(weights: Array, column_of: Array, count: int) -> Array:
    if np.array_equal(column_of, np.arange(count)):
        return weights
    return weights @ np.eye(count, dtype=np.float32)[column_of]
