"""The rest spine as per-node and per-branch arrays, the form in which poses are solved."""

from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import Array, across, arc_lengths, length, perpendicular, transport, unit
from .rig import Spine


@dataclass(frozen=True, eq=False)
class Chains:
    """Rest data in rig space. "Along a branch" counts its own nodes alone.

    For each node (K):
        points, branch; previous and following node along the branch (itself at an end);
        along, from 0 at the branch's first node to 1 at its last, and level over a run of stiff nodes;
        leader, the base of the rigid end that it is part of, or itself; `along` is 1 from that base on;
        unit tangent, and a normal carried without roll.
    For each branch (B):
        first node; junction, the parent's node that carries it, or -1; pivot, the node that its bend and
        twist hold still (the root, or a limb's first node); depth below a root; handedness;
        bend_axes (B, 2, 3), about which it bends in direction 0 and in direction 90 degrees.
    """

    points: Array
    branch: Array
    previous: Array
    following: Array
    along: Array
    leader: Array
    tangent: Array
    normal: Array
    first: Array
    junction: Array
    pivot: Array
    depth: Array
    handedness: Array
    bend_axes: Array


def chain_tangents(points: Array, previous: Array, following: Array, fallback: Array) -> Array:
    """Unit tangents (K, 3) that halve the turn at each node; `fallback` where the edges give none."""
    summed = unit(points - points[previous]) + unit(points[following] - points)
    return np.where(length(summed)[:, None] > 1e-4, unit(summed), fallback)


def chains_of(spine: Spine) -> Chains:
    """Lay a spine out for solving."""
    points, branches = spine.points, spine.branches
    counts = np.array([len(branch.own_nodes) for branch in branches])
    first = np.cumsum(counts) - counts
    last = first + counts - 1
    owner = np.repeat(np.arange(len(branches)), counts)
    nodes = np.arange(len(points))
    previous, following = np.maximum(nodes - 1, first[owner]), np.minimum(nodes + 1, last[owner])

    toward = np.array([branch.toward for branch in branches])
    chord = across(points[last] - points[first], toward)
    chord = np.where(length(chord)[:, None] > 0, unit(chord), perpendicular(toward))
    handedness = np.array([branch.handedness for branch in branches])
    tangent = chain_tangents(points, previous, following, chord[owner])

    along, normal = np.zeros(len(points)), np.zeros_like(points)
    leader, pivot, depth = nodes.copy(), first.copy(), np.zeros(len(branches), int)
    for index, branch in enumerate(branches):
        own = np.array(branch.own_nodes)
        leader[own] = np.minimum(own, own[-1] - len(branch.rigid_end))
        arcs = arc_lengths(points[leader[own]])
        along[own] = arcs / max(arcs[-1], 1e-300)
        if inner := [node for node in branch.stiff if leader[node] == node]:
            joints = np.setdiff1d(own, branch.stiff)
            after = np.searchsorted(joints, inner)
            along[inner] = (along[joints[after - 1]] + along[joints[after]]) / 2
        normal[own] = transport(perpendicular(tangent[own[0]]), tangent[own])
        if branch.parent < 0:
            pivot[index] = own[spine.parents[own].argmin()]
        else:
            depth[index] = depth[branch.parent] + 1
    junction = np.array([-1 if branch.parent < 0 else branch.nodes[0] for branch in branches])
    bend_axes = np.stack([np.cross(chord, toward), -handedness[:, None] * toward], axis=1)
    of_nodes = points, owner, previous, following, along, leader, tangent, normal
    return Chains(*of_nodes, first, junction, pivot, depth, handedness, bend_axes)


def copies_of(chains: Chains, count: int) -> Chains:
    """A forest of so many copies, one after the other."""
    if count == 1:
        return chains
    arrays = {name: np.concatenate([array] * count) for name, array in vars(chains).items()}
    steps = dict.fromkeys(("previous", "following", "leader", "first", "junction", "pivot"), len(chains.points))
    for name, step in (steps | {"branch": len(chains.first)}).items():
        arrays[name] += np.repeat(np.arange(count) * step, len(arrays[name]) // count) * (arrays[name] >= 0)
    return Chains(**arrays)
