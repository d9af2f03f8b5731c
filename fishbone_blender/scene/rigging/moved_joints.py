"""Takes the spine to joints that were moved in the armature's Edit Mode."""

from typing import Any

import numpy as np

from ...core import Array, FishboneError, joint_tree, move_nodes
from ..data.steps import Steps
from ..rig.handles import BlenderRig
from ..rig.joint_damage import moved_ends
from ..rig.joint_record import joints_of
from ..rig.storage import rest_controls
from .edit_rest import correct_rest


def follow_joints(context: Any, blender_rig: BlenderRig) -> Steps[BlenderRig]:
    """Replace the rig, as Edit Rest does. The nodes between two joints go along."""
    points = _moved_nodes(blender_rig)
    return (yield from correct_rest.steps(context, blender_rig, lambda plan: move_nodes(plan, points)))


def _moved_nodes(blender_rig: BlenderRig) -> Array:
    rig, armature = rest_controls(blender_rig), joints_of(blender_rig)
    if not (moved := moved_ends(armature) if armature else {}):
        raise FishboneError("No joint was moved; move one in the armature's Edit Mode first.")
    joints, points = joint_tree(rig).joints, rig.spine.points.copy()
    shifts = {node: np.zeros(3) for joint in joints for node in (joint.node, joint.end)}
    for end in (1, 0):  # where a tail and the next head differ, the head counts
        for joint in joints:
            if joint.name in moved and moved[joint.name][end].any():
                shifts[(joint.node, joint.end)[end]] = moved[joint.name][end]
    for branch in rig.spine.branches:
        if knots := sorted(shifts.keys() & set(branch.own_nodes)):
            own = list(branch.own_nodes)
            points[own] += np.stack([np.interp(own, knots, axis) for axis in np.array([shifts[k] for k in knots]).T], 1)
    return points
