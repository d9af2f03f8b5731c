"""What armatures do to a rig's nodes on any frame: its joints, and the meshes' own bones."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ...core import Array, JointTree, joint_tree
from ..data.side_scene import Evaluated, Need
from ..rig.carriers import carried_motions, carried_points, carriers_of, carrying_skeletons
from ..rig.handles import BlenderRig
from ..rig.joint_motions import with_joints
from ..rig.joint_record import deforming_bones, joint_space, joints_of
from ..rig.layout import Layout
from .foresight import Foresight


def joints_track(foresight: Foresight, blender_rig: BlenderRig) -> Callable[[Layout, int, Array], Array] | None:
    """From a frame and the nodes' motions (K, 4, 4) by the sliders, to those after the joints. None without joints."""
    if not (armature := joints_of(blender_rig)):
        return None
    names, space = deforming_bones(blender_rig), joint_space(armature)

    def read(evaluated: Evaluated) -> Array:
        bones = evaluated(armature).pose.bones
        return np.array([bones[name].matrix_channel if name else np.eye(4) for name in names], np.float32)

    channels = foresight.track([(armature, "bones")], [armature], read, tuple(names))

    def at(layout: Layout, frame: int, sliders: Array) -> Array:
        motions = space @ channels(frame) @ np.linalg.inv(space)
        return with_joints(_tree_of(layout), layout.chains.points, sliders, motions)

    return at


def carriers_track(foresight: Foresight, blender_rig: BlenderRig) -> Callable[[Layout, int], Array] | None:
    """From a frame to what the meshes' own armature does to each node (K, 4, 4). None if they have none."""
    if not (carriers := carriers_of(blender_rig)):
        return None
    needs: list[Need] = [(carriers, "vertices"), (blender_rig.armature, "matrix")]
    read, first = partial(carried_points, blender_rig), blender_rig.armature.parent
    # Every dial that is dragged counts as a change of the mesh, so only its place on the armature is watched.
    place = first and not first.animation_data and tuple(map(tuple, first.matrix_basis))
    points = foresight.track(needs, carrying_skeletons(blender_rig), read, (carriers.data.session_uid, place))
    return lambda layout, frame: carried_motions(layout, points(frame))


@lru_cache(maxsize=8)
def _tree_of(layout: Layout) -> JointTree:
    return joint_tree(layout.rig)
