"""A rig in motion as the skin that an export starts from: a root, and a bone for each node."""

import numpy as np
import scipy.sparse as sp

from fishbone_core import Dynamics
from fishbone_core.baking.fitting import skinned
from fishbone_core.baking.skin import Skin
from fishbone_core.dynamics.rod import node_areas
from fishbone_core.dynamics.simulation import Cue, simulated
from fishbone_core.geometry.vectors import length, move, perpendicular
from fishbone_core.model.chains import chains_of


def posed_nodes(rig, clip):
    """The nodes' motions (F, K, 4, 4) under a list of edits for each frame."""
    return np.array([rig._poser.matrices(rig._state(edits)) for edits in clip])


def nodes_in_wind(rig, frames):
    """The same in Blender's Wind, at 24 frames a second."""
    cue = Cue(posed_nodes(rig, [[]])[0], Dynamics.preset("breeze", rig))
    return np.array(list(simulated(rig, node_areas(rig), lambda _: cue, range(frames), 24, 1.0, False)))


def node_skin(rig, motions, space=None):
    """The skin, its shapes (1, N, 3) and its targets (F, N, 3), moved out of rig space by a matrix (4, 4)."""
    space = np.eye(4) if space is None else space
    ways = np.vstack([[0, 1, 0], chains_of(rig.spine).tangent])
    heads = rig.spine.points[np.r_[0, : len(rig.spine.points)]]
    heads, tails = move(space, heads), move(space, heads + length(np.ptp(rig.vertices, axis=0)) / 50 * ways)
    motions = np.concatenate([np.tile(np.eye(4), (len(motions), 1, 1, 1)), space @ motions @ np.linalg.inv(space)], 1)
    weights = sp.hstack([sp.csr_matrix((len(rig.vertices), 1)), rig.spine_weights], "csr")
    names = ["root", *(f"node {node}" for node in range(len(heads) - 1))]
    skin = Skin(names, np.r_[-1, rig.spine.parents + 1], heads, tails, perpendicular(tails - heads), weights, motions)
    shapes = move(space, rig.vertices)[None].astype(np.float32)
    targets = np.array([skinned(weights, each[None], shapes)[0].astype(np.float32) for each in motions])
    return skin, shapes, targets
