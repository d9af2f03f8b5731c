"""The cross with its pair of arms, posed and keyed."""

import bpy
import numpy as np
from bl_ext.user_default.fishbone.scene.data.animation import GENERATED, action_curves
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from known_rigs import cross_rig
from scene_rigs import assert_near, with_rib_names

from fishbone_core import Bend, MoveNodes, Scale
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from tools.demo_scene import evaluated_vertices

CROSS = with_rib_names(cross_rig())
SWUNG = MoveNodes(1, np.outer(range(5), [-0.5, 0, 0.5]))  # the left arm, a quarter turn up
POSE = [Bend(0, 1), Scale(3, 2), SWUNG]


def key_edits(blender_rig, frame, edits, rig=CROSS):
    bpy.context.scene.frame_set(frame)
    write_pose(blender_rig, apply_edits(Poser(rig), edits))
    bpy.ops.fishbone.key_pose()


def assert_on_the_way(mesh, amounts, first=(), second=POSE):
    """Given, for some frames, how far the mesh has come from one pose to the other."""
    for frame, amount in amounts.items():
        bpy.context.scene.frame_set(frame)
        assert_near(evaluated_vertices(mesh), CROSS.pose_between(first, second, amount).vertices)


def all_curves(action):
    return [curve for bag in action.layers[0].strips[0].channelbags for curve in bag.fcurves]


def key_frames(block, path, index=0):
    curve = action_curves(block).get((path, index))
    return [key.co.x for key in curve.keyframe_points if key.type != GENERATED] if curve else []
