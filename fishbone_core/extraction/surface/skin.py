"""Reducing an assembly to its outer skin.

Inner walls, the buried ends of limbs and a body under its clothes would count twice in every girth, and would grow
limbs of their own. They are taken out of the pieces, and the rims that they leave are stitched together.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree

from ...geometry.graphs import adjacency, components, group_least, pair_keys, pairs_of, unique_pairs
from ...geometry.vectors import Array, length
from .. import trace
from .assembly import Assembly, Piece, small_parts
from .exposure import hidden_patches
from .proxy import Proxy

INNER_WALL = 0.25  # of a single part's area: less that is hidden is a mouth, a bore or a fold
BURIED = 0.02  # of the area of several parts: less that is hidden changes no girth
SHOWING = 0.2  # of a piece's area: with less in sight it lies inside another
STITCH = 2.0  # cells: the rims of parts that cross lie no further apart
DETOUR = 2.0  # a way over the surface this many times the straight one goes round the edge of a wall


def outer_skin(proxy: Proxy, assembly: Assembly) -> Assembly:
    """The assembly without its hidden patches, each of which follows the skin over it."""
    hidden = _hidden(proxy, assembly.pieces)
    if not hidden.any():
        return assembly
    areas = proxy.areas
    kept = [p for p in assembly.pieces if areas[p.patches] @ ~hidden[p.patches] > SHOWING * areas[p.patches].sum()]
    if not kept:
        return assembly
    skin = np.concatenate([piece.patches[~hidden[piece.patches]] for piece in kept])
    aside = np.setdiff1d(assembly.patches, skin)
    steps = adjacency(assembly.edges, _lengths(proxy, assembly.edges) + 1e-9, len(areas))
    way_out, _, rim = dijkstra(steps, indices=skin, min_only=True, return_predecessors=True)
    gaps, nearest = KDTree(proxy.points[skin]).query(proxy.points[aside])
    cover = np.arange(len(areas))
    cover[aside] = np.where(way_out[aside] > DETOUR * gaps, skin[nearest], rim[aside])
    pieces = [replace(p, patches=p.patches[~hidden[p.patches]], root=p.root and int(rim[p.root])) for p in kept]
    trace.report("Assembly", f"Hidden surface that only follows: {areas[aside].sum() / areas.sum():.0%}")
    return replace(assembly, pieces=pieces, edges=_stitched(proxy, assembly.edges, rim), cover=cover)


def _hidden(proxy: Proxy, pieces: list[Piece]) -> Array:
    """Leaves hide nothing: what is in their shade must still bend."""
    walls = np.zeros(len(proxy.points), bool)
    for piece in pieces:
        walls[piece.patches] = not piece.is_plant
    details = walls & small_parts(proxy)[proxy.part]
    walls &= ~details
    if not walls.any():
        return walls
    areas = np.bincount(proxy.part, proxy.areas * walls)
    hidden = hidden_patches(proxy, walls, INNER_WALL if areas.max() > (1 - BURIED) * areas.sum() else BURIED)
    if hidden.any() and details.any():
        hidden[details] = hidden[walls][KDTree(proxy.points[walls]).query(proxy.points[details])[1]]
    return hidden


def _stitched(proxy: Proxy, edges: Array, rim: Array) -> Array:
    """The edges once each hidden patch has shrunk into its `rim`: short ones, and enough to hold a piece together."""
    shrunk = rim[edges]
    is_whole = (shrunk == edges).all(axis=1)
    new = unique_pairs(shrunk[~is_whole & (shrunk[:, 0] >= 0)])
    lengths = _lengths(proxy, new)
    short = np.r_[edges[is_whole], new[lengths < STITCH * proxy.cell]]
    island = components(short, len(rim))
    between = island[new[:, 0]] != island[new[:, 1]]
    if not between.any():
        return unique_pairs(short)
    new, lengths = new[between], lengths[between]
    keys, pair = np.unique(pair_keys(*island[new].T), return_inverse=True)
    gaps = lengths[group_least(pair, lengths)]
    tree = minimum_spanning_tree(adjacency(pairs_of(keys), gaps, island.max() + 1)).tocoo()
    is_needed = np.isin(keys, pair_keys(tree.row, tree.col))[pair] & (lengths < gaps[pair] + proxy.cell)
    return unique_pairs(np.r_[short, new[is_needed]])


def _lengths(proxy: Proxy, edges: Array) -> Array:
    return length(proxy.points[edges[:, 0]] - proxy.points[edges[:, 1]])
