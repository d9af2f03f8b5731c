"""The way back from a pose: the sliders and hand moves that put a handle where someone has dragged it.

A branch's places and moves are in rig space, under its own sliders but with its parent at rest.
"""

from copy import copy

import numpy as np

from ..geometry.chain_drag import dragged_chain
from ..geometry.vectors import Array, dot, length, move, rotate, rotation_about, unit
from ..model.chains import Chains
from .node_frames import bend_turns, node_matrices
from .rib_shapes import RestRibs, drag_falloff, on_template, shaped_points
from .state import RibSliders, SpineSliders

SIDEWAYS = 0.3  # a miss across an inward pull counts only this much, or a straight limb would never start to curl
LOYALTY = 1e-3  # of bends that reach about as near, the one most like the present one is taken
WIDEST_BEND = 2 * np.pi
COARSE_STEPS, FINE_STEPS, ZOOMS = 41, 9, 16  # of the search for a bend
SHORTEST_END = 0.2  # of a branch: less than this past its pivot is too little to pull at
FIRMEST_BLEND = 0.75  # above it, a rib's own points would have to move over four times as far as the drawn ones


def posed_nodes(chains: Chains, sliders: SpineSliders, branch: int) -> Array:
    """A branch's own nodes (n, 3)."""
    matrices, own = node_matrices(chains, sliders), chains.branch == branch
    carrier = np.eye(4) if chains.junction[branch] < 0 else matrices[chains.junction[branch]]
    return move(np.linalg.inv(carrier) @ matrices[own], chains.points[own])


def bend_axes(chains: Chains, branch: int, direction: float) -> Array:
    """The unit axes (2, 3) that a branch's bend turns about, and that its direction turns that one about."""
    forward, sideways = chains.bend_axes[branch]
    return np.array([np.cos(direction) * forward + np.sin(direction) * sideways, np.cross(forward, sideways)])


def free_ends(chains: Chains, branch: int) -> list[int]:
    """The one or two end nodes by which a branch can be pulled, the farther from its pivot first."""
    first, last = np.flatnonzero(chains.branch == branch)[[0, -1]].tolist()
    place = chains.along[chains.pivot[branch]]
    ends = [last, first] if place <= 0.5 else [first, last]
    return ends if SHORTEST_END < place < 1 - SHORTEST_END else ends[:1]


def pulled_bend(chains: Chains, sliders: SpineSliders, node: int, offset: Array) -> tuple[float, float]:
    """The angle and direction of the bend of a node's branch that moves the node by an offset (3,), or most nearly."""
    branch = int(chains.branch[node])
    angle, direction = float(sliders.bend[branch]), float(sliders.bend_direction[branch])
    points = posed_nodes(chains, sliders, branch)
    low, high = sorted(np.array([node, chains.pivot[branch]]) - chains.first[branch])
    edges = np.diff(points, axis=0)[low:high] * np.sign(node - chains.pivot[branch])
    by_one = copy(sliders)
    by_one.bend = np.ones_like(sliders.bend)
    shares = _edge_turns(chains, by_one, branch)[1][low:high]
    size = length(edges).sum()
    if not (offset.any() and shares.any() and size):
        return angle, direction
    present = angle * np.array([np.cos(direction), np.sin(direction)])
    straight = _bent(-present[None] @ chains.bend_axes[branch], shares, edges)[0]
    sideways = 1 - (1 - SIDEWAYS) * max(-float(unit(offset) @ unit(edges.sum(axis=0))), 0.0)

    def costs(bends: Array) -> Array:
        misses = _bent(bends @ chains.bend_axes[branch], shares, straight).sum(axis=1) - edges.sum(axis=0) - offset
        return (sideways**2 * dot(misses, misses) + (1 - sideways**2) * dot(misses, unit(offset)) ** 2) / size**2

    bends = np.r_[present[None], _square(COARSE_STEPS) * WIDEST_BEND]
    best = bends[(costs(bends) + LOYALTY * length(bends - present) ** 2).argmin()]
    for zoom in range(ZOOMS):
        bends = best + _square(FINE_STEPS) * 4 * WIDEST_BEND / COARSE_STEPS / 2**zoom
        best = bends[costs(bends).argmin()]
    # The opposite angle in the opposite direction is the same bend. The nearer direction makes better in-betweens.
    turn = (np.arctan2(best[1], best[0]) - direction + np.pi / 2) % np.pi - np.pi / 2
    direction = float(direction + turn)
    return float(best @ [np.cos(direction), np.sin(direction)]), direction


def move_posed_nodes(chains: Chains, sliders: SpineSliders, branch: int, moves: Array) -> None:
    """Change a branch's hand moves so that, under its sliders, its own nodes go by `moves` (n, 3)."""
    own, pivot = chains.branch == branch, chains.pivot[branch] - chains.first[branch]
    before = posed_nodes(chains, sliders, branch)
    plain, posed = (length(np.diff(each, axis=0)) for each in ((chains.points + sliders.node_offsets)[own], before))
    shrink = np.divide(plain, posed, out=np.ones(len(plain)), where=plain * posed > 0)
    axes, angles = _edge_turns(chains, sliders, branch)
    steps = rotate(rotation_about(axes, -angles), np.diff(moves, axis=0)) * shrink[:, None]
    changes = np.cumsum(np.r_[np.zeros((1, 3)), steps], axis=0)
    sliders.node_offsets[own] += changes - changes[pivot]
    # The edges are right now. What is left is a shift of them all, which the sliders may scale.
    reached = posed_nodes(chains, sliders, branch)[pivot]
    if length(shift := before[pivot] + moves[pivot] - reached) > 1e-12 * posed.sum():
        sliders.node_offsets[own] += shift
        gain = dot(posed_nodes(chains, sliders, branch)[pivot] - reached, shift) / dot(shift, shift)
        sliders.node_offsets[own] += shift * (1 / gain - 1)


def smooth_moves(chains: Chains, sliders: SpineSliders, branch: int, moves: Array, stiff: Array) -> Array:
    """Moves (n, 3) of all a branch's own nodes that follow the given ones, where not zero, and keep its lengths.

    It does not bend where `stiff` (n,) is true.
    """
    if not len(rows := np.flatnonzero(moves.any(axis=1))):
        return moves
    points, pivot = posed_nodes(chains, sliders, branch), int(chains.pivot[branch] - chains.first[branch])
    return dragged_chain(points, rows, points[rows] + moves[rows], pivot, stiff) - points


def move_shaped_points(rest: RestRibs, sliders: RibSliders, rib: int, moves: Array, keep_blend: bool) -> None:
    """Change a rib's hand moves so that its points, as reshaped and dragged, go by `moves` (M, 3) in its own axes.

    A full reshape holds every point on its outline, so it is taken into the hand moves and the blend goes to 0.
    With `keep_blend` the points slide along the outline instead.
    """
    if not (blend := sliders.blend[rib] * rest.closed[rib]):
        sliders.point_offsets[rib] += moves
        return
    before = shaped_points(rest, sliders)[rib] - drag_falloff(rest.closed, sliders)[rib, :, None] * sliders.drag[rib]
    wanted = before + moves
    headings, radii = unit(wanted[:, :2]), length(wanted[:, :2])
    outline = length(on_template(headings[None], sliders.profile[rib, None])[0])
    unblended = radii - blend * outline * radii.mean() / (1 - blend + blend * outline.mean())
    if blend <= FIRMEST_BLEND and (unblended > 0).all():
        wanted[:, :2] = headings * unblended[:, None] / (1 - blend)
    elif keep_blend:
        own = length((rest.points[rib] + sliders.point_offsets[rib])[:, :2])
        wanted[:, :2] = headings * np.maximum(own + radii - length(before[:, :2]), own / 2)[:, None]
    else:
        sliders.blend[rib] = 0
    sliders.point_offsets[rib] = wanted - rest.points[rib]


def _edge_turns(chains: Chains, sliders: SpineSliders, branch: int) -> tuple[Array, Array]:
    axes, angles = (values[chains.branch == branch] for values in bend_turns(chains, sliders))
    return axes[1:], (angles[:-1] + angles[1:]) / 2


def _bent(bends: Array, shares: Array, edges: Array) -> Array:
    """Edges (E, 3), each turned by its share (E,) of each rotation vector (G, 3), as (G, E, 3)."""
    axes, angles = unit(bends)[:, None], (length(bends)[:, None] * shares)[..., None]
    lengthwise = axes * dot(axes, edges)[..., None]
    return lengthwise + (edges - lengthwise) * np.cos(angles) + np.cross(axes, edges) * np.sin(angles)


def _square(steps: int) -> Array:
    """A grid (steps², 2) from -1 to 1."""
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, steps)] * 2), axis=-1).reshape(-1, 2)
