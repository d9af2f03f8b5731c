"""A skin on a rig's joints, in place of one on all its nodes."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from ..checks.errors import FishboneError
from ..edits.joint_frames import part_of
from ..geometry.chunks import chunks
from ..geometry.vectors import Array, length, move, orthonormal_to, rotate, unit
from ..model.influences import strongest
from ..model.joints.bearings import bearings_of
from ..model.joints.skeleton import JointTree, joint_tree
from ..model.rig import RigData
from .fitting import refitted, skinned
from .humanoid import as_humanoid, why_no_humanoid
from .sampling import BLOCK, frames_of, size_of, spread_vertices
from .skin import Skin
from .skinning import MIN_SCALE

CARRIED_ON = ("head", "tail_tip", "wing_tip")  # roles of the branches that continue their parents
SHORTEST = 1e-4  # of the skeleton's size: a bone that is shorter has no direction


def joint_skin(rig: RigData, skin: Skin, shapes: Array, targets: Array, mixamo: bool = False) -> Skin:
    """A skin on the root and the rig's joints, in the space of `skin`, which has a root and then a bone for each node.

    Where the nodes move by turns of joints, each bone moves as its joint does. Whatever else takes shapes
    (F or 1, N, 3) to targets (F, N, 3) is fitted. A humanoid gets the hierarchy that engines expect, and with `mixamo`
    Mixamo's names.
    """
    if len(skin.names) != len(rig.spine.points) + 1:
        raise FishboneError("The bones don't match the rig's nodes; repair the rig, or rig the mesh again.")
    tree = joint_tree(rig)
    unlike = why_no_humanoid([joint.name for joint in tree.joints])
    if mixamo and unlike:
        raise FishboneError(
            f"Mixamo's names are for a figure with two arms and two legs, and this rig {unlike}; "
            "keep the joints' own names, or correct the rig's limbs."
        )
    turn = _turn_between(rig.spine.points, skin.heads[1:])
    made = _skeleton(rig, tree, skin, turn)
    rows, axes = spread_vertices(skin.weights, shapes[0]), tree.twist_axes @ turn.T
    nodes, few = skin.weights[rows], replace(made, weights=made.weights[rows])
    motions = np.empty((len(targets), len(made.names), 4, 4))
    for frames in chunks(len(targets), 4 * BLOCK // max(len(rows), len(skin.names))):
        start, explained = _joint_motions(tree, skin.heads[1:], axes, skin.motions[frames])
        before = frames_of(shapes, frames)[:, rows]
        # Only what turns of joints don't explain is fitted, so such a clip keeps its angles.
        unexplained = targets[frames, rows] - skinned(nodes, explained, before)
        motions[frames] = refitted(
            replace(few, motions=start), before, skinned(few.weights, start, before) + unexplained
        )
    made = replace(made, motions=motions)
    if unlike:
        return made
    branches = rig.spine.branches
    fingers = {
        run[0] + 1: branches[branch.parent].side
        for run, branch in zip(tree.runs, branches, strict=True)
        if run and (branch.role, branches[branch.parent].role) == ("finger", "arm")
    }
    return as_humanoid(made, shapes[0], turn @ bearings_of(rig).forward, fingers, mixamo)


def _turn_between(points: Array, images: Array) -> Array:
    """The rotation (3, 3) that best takes points (K, 3) to their images, or a reflection if they clearly have one."""
    left, spreads, right = np.linalg.svd((images - images.mean(axis=0)).T @ (points - points.mean(axis=0)))
    if spreads[2] <= 1e-8 * spreads[0]:
        left[:, 2] *= np.sign(np.linalg.det(left @ right))
    return left @ right


def _skeleton(rig: RigData, tree: JointTree, skin: Skin, turn: Array) -> Skin:
    """Each bone ends at the next joint, and its z axis points the way that it folds."""
    nodes, roles = tree.nodes + 1, [rig.spine.branches[joint.branch].role for joint in tree.joints]
    heads, tails = skin.heads[nodes], skin.heads[[joint.end + 1 for joint in tree.joints]]
    for run in tree.runs:
        if (
            run
            and roles[run[0]] in CARRIED_ON
            and (above := tree.parents[run[0]]) in [each[-1] for each in tree.runs if each]
        ):
            tails[above] = heads[run[0]]
    is_short = length(tails - heads) <= SHORTEST * size_of(skin.heads)
    tails[is_short] = skin.tails[nodes[is_short]]
    rest = rig.spine.points
    folds = [turn @ np.cross(joint.axis, unit(rest[joint.end] - rest[joint.node])) for joint in tree.joints]
    ups = [orthonormal_to(fold, way) for fold, way in zip(folds, unit(tails - heads), strict=True)]

    # A node that takes a part of a joint's turn gives that part of its weight to the joint's bone.
    rows, near = np.arange(1, len(skin.names)), tree.near + 1
    behind = np.r_[0, tree.parents + 1][near]
    places = np.r_[0, rows, rows], np.r_[0, near, behind]
    shares = sp.csr_matrix((np.r_[1, tree.swings, 1 - tree.swings], places), (len(skin.names), len(nodes) + 1))
    weights = (skin.weights @ shares).tocsr()
    weights.eliminate_zeros()
    names = [joint.name for joint in tree.joints]
    root = next(name for name in (skin.names[0] + "_" * count for count in range(len(names) + 1)) if name not in names)
    heads, tails = np.vstack([skin.heads[0], heads]), np.vstack([skin.tails[0], tails])
    parents = np.r_[-1, tree.parents + 1]
    return Skin([root, *names], parents, heads, tails, np.array([skin.ups[0], *ups]), strongest(weights), skin.motions)


def _joint_motions(tree: JointTree, points: Array, axes: Array, motions: Array) -> tuple[Array, Array]:
    """Undo the sharing of turns among nodes, which rest at points (K, 3), given their motions (F, 1 + K, 4, 4).

    Returns the motions (F, 1 + J, 4, 4) of root and joints, and those that their turns alone would give the nodes.
    `axes` (J, 3) are the joints' twist axes.
    """
    scales = np.cbrt(np.linalg.det(motions[..., :3, :3]))
    is_gone = np.abs(scales) < MIN_SCALE / 2
    frames = np.where(
        is_gone[..., None, None], np.eye(3), motions[..., :3, :3] / np.where(is_gone, 1, scales)[..., None, None]
    )
    count, gaps = len(motions), length(points - points[tree.nodes[tree.near]])
    turned, joints = np.empty((count, len(tree.nodes) + 1, 3, 3)), np.zeros((count, len(tree.nodes) + 1, 4, 4))
    turned[:, 0], joints[:, 0], explained = frames[:, 0], motions[:, 0], motions.copy()
    for joint, (node, parent) in enumerate(zip(tree.nodes, tree.parents + 1, strict=True)):
        near = np.flatnonzero(tree.near == joint)
        near = near if len(near) else np.array([node])
        witness = near[np.lexsort((gaps[near], -tree.swings[near]))[0]]  # the nearest that takes most of the turn
        seen = Rotation.from_matrix(turned[:, parent].swapaxes(1, 2) @ frames[:, witness + 1]).as_rotvec()
        wholes = 1 / np.maximum([[tree.swings[witness]], [tree.twists[witness]]], 0.5)
        own = part_of(seen, axes[joint], *wholes)
        turned[:, joint + 1] = turned[:, parent] @ own
        head, scale = move(motions[:, node + 1], points[node]), scales[:, witness + 1, None, None]
        joints[:, joint + 1] = _placed(scale * turned[:, joint + 1], points[node], head)

        turns = np.repeat(Rotation.from_matrix(own).as_rotvec(), len(near), axis=0)
        parts = part_of(turns, axes[joint], np.tile(tree.swings[near], count), np.tile(tree.twists[near], count))
        swings, carried = tree.swings[near, None], move(joints[:, parent], points[node])
        linear = scale[:, None] * turned[:, parent, None] @ parts.reshape(count, -1, 3, 3)
        explained[:, near + 1] = _placed(linear, points[node], swings * head[:, None] + (1 - swings) * carried[:, None])
    return joints, explained


def _placed(linear: Array, start: Array, end: Array) -> Array:
    """Matrices (..., 4, 4) with these linear parts (..., 3, 3) that take a point (3,) to others (..., 3)."""
    matrices = np.zeros((*linear.shape[:-2], 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3], matrices[..., 3, 3] = linear, end - rotate(linear, start), 1
    return matrices
