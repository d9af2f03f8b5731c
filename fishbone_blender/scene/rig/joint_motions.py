"""From the motions of the joints' bones to the core's turns."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...core import Array, JointPose, JointTree, move, turned_matrices


def joint_pose(tree: JointTree, points: Array, sliders: Array, motions: Array) -> JointPose:
    """Given the nodes (K, 3) at rest, their motions (K, 4, 4) by the sliders, and `joint_motions`: all in rig space.

    The root moves the figure as the sliders leave it, so it becomes a part of the topmost joints' turns.
    """
    local = np.linalg.solve(motions[tree.parents], motions[:-1])
    tops = sliders[tree.nodes[tree.parents < 0]]
    local[tree.parents < 0] = np.linalg.solve(tops, motions[-1] @ tops) @ local[tree.parents < 0]
    turns, pivots = Rotation.from_matrix(local[:, :3, :3]).as_rotvec(), points[tree.nodes]
    return JointPose(dict(enumerate(turns)), dict(enumerate(move(local, pivots) - pivots)))


def with_joints(tree: JointTree, points: Array, sliders: Array, motions: Array) -> Array:
    """The nodes' motions (K, 4, 4) after the joints. The arguments are those of `joint_pose`."""
    return turned_matrices(tree, points, sliders, joint_pose(tree, points, sliders, motions))
