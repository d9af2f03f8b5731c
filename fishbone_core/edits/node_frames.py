"""Where the sliders put each spine node, as a rigid motion, and one scale where a branch has grown.

Every branch is solved as if its parent were at rest, and then carried by its junction's motion.
"""

import numpy as np

from ..geometry.vectors import Array, dot, rigid_motions, rotate, rotation_about, swing, transport, unit
from ..model.chains import Chains, chain_tangents
from ..model.sliders import SHORTEST_INTERVAL
from .state import SpineSliders


def node_matrices(chains: Chains, sliders: SpineSliders) -> Array:
    """Motions (K, 4, 4) from rest to posed rig space. They are rigid, but for the uniform scale that Grow gives."""
    points, rotations = branch_poses(chains, sliders)
    factors = sliders.grow[chains.branch, None, None]
    matrices = rigid_motions(factors * rotations, chains.points, grown(chains, sliders.grow, points))
    for depth in range(1, chains.depth.max() + 1):
        nodes = np.flatnonzero(chains.depth[chains.branch] == depth)
        matrices[nodes] = matrices[chains.junction[chains.branch[nodes]]] @ matrices[nodes]
    return matrices


def grown(chains: Chains, factors: Array, points: Array) -> Array:
    """Nodes (K, 3) scaled about their branches' pivots by factors (B,)."""
    return points + (factors - 1)[chains.branch, None] * (points - points[chains.pivot[chains.branch]])


def branch_poses(chains: Chains, sliders: SpineSliders) -> tuple[Array, Array]:
    """Positions (K, 3) and rotations (K, 3, 3) of the nodes before they grow, each with its parent branch at rest."""
    points = chains.points + sliders.node_offsets
    tangents, rotations = follow_points(chains, points)
    rotations = rotation_about(tangents, sliders.tilt + twist_angles(chains, sliders)) @ rotations
    points, bends = _bend(chains, sliders, _stretch(chains, sliders, points))
    return points, bends @ rotations


def follow_points(chains: Chains, points: Array) -> tuple[Array, Array]:
    """Tangents (K, 3) of hand-moved nodes, and the rotations (K, 3, 3) that turn the rest frames to them.

    The shortest turn from the rest tangent keeps an edit local, but is undefined for a tangent that has
    reversed. A normal carried along the chain takes over as a tangent turns toward 90 degrees.
    """
    moved = np.unique(chains.branch[(points != chains.points).any(axis=1)])
    if not len(moved):
        return chains.tangent, np.tile(np.eye(3), (len(points), 1, 1))
    tangents = chain_tangents(points, chains.previous, chains.following, chains.tangent)
    swung = rotate(swing(chains.tangent, tangents), chains.normal)
    carried = swung.copy()
    for branch in moved:
        own = chains.branch == branch
        carried[own] = transport(swung[chains.first[branch]], tangents[own])
    trust = np.maximum(dot(chains.tangent, tangents), 0.0)[:, None]
    normals = unit(carried + trust * (swung - carried))
    return tangents, _frames(tangents, normals) @ _frames(chains.tangent, chains.normal).swapaxes(1, 2)


def twist_angles(chains: Chains, sliders: SpineSliders) -> Array:
    """The roll (K,) of each node about its tangent."""
    share = _share_past_pivot(chains, sliders.twist_start, sliders.twist_end)
    return (sliders.twist * chains.handedness)[chains.branch] * share


def _frames(tangents: Array, normals: Array) -> Array:
    return np.stack([normals, np.cross(tangents, normals), tangents], axis=-1)


def _share_past_pivot(chains: Chains, start: Array, end: Array) -> Array:
    """How much of each branch's interval lies between its pivot and each node; negative before the pivot."""
    width = np.maximum(end - start, SHORTEST_INTERVAL)
    ramp = np.clip((chains.along - start[chains.branch]) / width[chains.branch], 0.0, 1.0)
    return ramp - ramp[chains.pivot[chains.branch]]


def sum_along(chains: Chains, steps: Array) -> Array:
    """Running sums (K, 3) that start anew, at zero, on each branch."""
    sums = np.cumsum(steps, axis=0)
    return sums - sums[chains.first[chains.branch]]


def _stretch(chains: Chains, sliders: SpineSliders, points: Array) -> Array:
    edges, behind = points - points[chains.previous], chains.along[chains.previous]
    spans = np.maximum(chains.along - behind, 1e-9)
    before_anchor = np.clip((sliders.stretch_anchor[chains.branch] - behind) / spans, 0.0, 1.0)
    anchors = points[chains.first] + np.add.reduceat(before_anchor[:, None] * edges, chains.first)
    return points + (sliders.stretch - 1)[chains.branch, None] * (points[chains.leader] - anchors[chains.branch])


def bend_turns(chains: Chains, sliders: SpineSliders) -> tuple[Array, Array]:
    """The axis (K, 3) and the angle (K,) by which its branch's bend turns each node."""
    direction = sliders.bend_direction[:, None]
    axes = (np.cos(direction) * chains.bend_axes[:, 0] + np.sin(direction) * chains.bend_axes[:, 1])[chains.branch]
    end = np.minimum(sliders.bend_anchor + sliders.bend_length, 1.0)
    return axes, sliders.bend[chains.branch] * _share_past_pivot(chains, sliders.bend_anchor, end)


def _bend(chains: Chains, sliders: SpineSliders, points: Array) -> tuple[Array, Array]:
    """Each edge turns by the mean of its two nodes' angles, so the chain keeps its length and follows an arc."""
    axes, angles = bend_turns(chains, sliders)
    edge_turns = rotation_about(axes, (angles + angles[chains.previous]) / 2)
    reached = sum_along(chains, rotate(edge_turns, points - points[chains.previous]))
    pivots = chains.pivot[chains.branch]
    return points[pivots] + reached - reached[pivots], rotation_about(axes, angles)
