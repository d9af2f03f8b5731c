"""How armatures have turned a branch away from what its sliders give, so that a drag goes where the pointer does."""

import numpy as np

from ...core import Array, Chains, SpineSliders, node_matrices
from .carriers import is_on_bones, seat_names
from .handles import BlenderRig


def shown_motions(blender_rig: BlenderRig) -> Array:
    """The nodes' motions (K, 4, 4) in the armature's space, as the handles were last drawn."""
    bones = blender_rig.armature.pose.bones
    names = seat_names(blender_rig) if "shown" in blender_rig.record else blender_rig.bone_names
    return np.array([bones[name].matrix_channel for name in names], float)


def shown_turns(blender_rig: BlenderRig, chains: Chains, sliders: SpineSliders, branch: int) -> Array:
    """For a branch's own nodes, the turns (n, 3, 3) from how its sliders pose them to how they show, in its space."""
    own, junction = chains.branch == branch, chains.junction[branch]
    if not is_on_bones(blender_rig):
        return np.tile(np.eye(3), (np.count_nonzero(own), 1, 1))
    shown, posed = (each[:, :3, :3] for each in (shown_motions(blender_rig), node_matrices(chains, sliders)))
    if junction >= 0:
        shown, posed = np.linalg.pinv(shown[junction]) @ shown, np.linalg.pinv(posed[junction]) @ posed
    return shown[own] @ np.linalg.pinv(posed[own])
