"""Where the joints' turns take each node, once the sliders have placed it."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.vectors import Array, dot, move, rigid_motions
from ..model.joints.skeleton import JointTree
from .state import JointPose


def turned_matrices(tree: JointTree, points: Array, matrices: Array, pose: JointPose) -> Array:
    """Motions (K, 4, 4) of nodes that rest at `points` (K, 3), given those of the sliders. Reaches are not read."""
    turns, shifts = pose.arrays(len(tree.joints))
    carried = carriers(tree, points, matrices, pose)[tree.parents[tree.near]]
    partial = part_of(turns[tree.near], tree.twist_axes[tree.near], tree.swings, tree.twists)
    own = _about(tree.nodes[tree.near], points, matrices, partial, tree.swings[:, None] * shifts[tree.near])
    return carried @ own @ matrices


def carriers(tree: JointTree, points: Array, matrices: Array, pose: JointPose) -> Array:
    """What each joint and those above it do (J + 1, 4, 4) to the sliders' pose. The last, for index -1, is nothing."""
    turns, shifts = pose.arrays(len(tree.joints))
    own = _about(tree.nodes, points, matrices, Rotation.from_rotvec(turns).as_matrix(), shifts)
    carried = np.concatenate([own, np.eye(4)[None]])
    for depth in range(1, tree.depths.max() + 1):
        level = np.flatnonzero(tree.depths == depth)
        carried[level] = carried[tree.parents[level]] @ own[level]
    return carried


def frames_of(matrices: Array) -> Array:
    """The rotations (..., 3, 3) of motions that may scale uniformly."""
    return matrices[..., :3, :3] / np.linalg.norm(matrices[..., :3, :1], axis=-2, keepdims=True)


def _about(nodes: Array, points: Array, matrices: Array, rotations: Array, shifts: Array) -> Array:
    """Turns and shifts that are given in rig space at rest, about where the sliders have put some nodes."""
    frames, pivots = frames_of(matrices[nodes]), move(matrices[nodes], points[nodes])
    moved = move(matrices[nodes], points[nodes] + shifts)
    return rigid_motions(frames @ rotations @ frames.swapaxes(1, 2), pivots, moved)


def part_of(turns: Array, axes: Array, swings: Array, twists: Array) -> Array:
    """Rotations (K, 3, 3) by shares of each turn's twist about an axis, and then of the swing that is left."""
    whole = Rotation.from_rotvec(turns)
    quaternions = whole.as_quat(canonical=True)
    twist = 2 * np.arctan2(dot(quaternions[:, :3], axes), quaternions[:, 3])[:, None] * axes
    swing = (whole * Rotation.from_rotvec(-twist)).as_rotvec()
    return (Rotation.from_rotvec(swings[:, None] * swing) * Rotation.from_rotvec(twists[:, None] * twist)).as_matrix()
