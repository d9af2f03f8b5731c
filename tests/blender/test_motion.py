"""Simulation in Blender: it equals the core's, and a frame's shape does not depend on how it was reached."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.handles import find_rig
from scene_rigs import assert_near, rigged_mesh, tree_rig

from fishbone_core import Bend, Dynamics
from tools.demo_scene import evaluated_vertices

RIG = tree_rig(limbs=1)
ops = bpy.ops.fishbone


def moving(preset="WIND", end=12):
    bpy.context.scene.frame_end = end
    mesh, rig = rigged_mesh(RIG)
    ops.preset(name=preset)
    return mesh, rig


def shape(mesh, frame, subframe=0.0):
    bpy.context.scene.frame_set(frame, subframe=subframe)
    return evaluated_vertices(mesh)


def gap(first, second):
    return np.linalg.norm(first - second, axis=1).max()


def key(owner, path, values):
    """Keys by frame, on a property or a custom property."""
    for frame, value in values.items():
        owner.__setitem__(path[2:-2], value) if path[0] == "[" else setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


@pytest.mark.parametrize("loop", [False, True])
def test_blender_equals_the_core(loop):
    mesh, rig = moving()
    settings, parent = mesh.fishbone_motion, bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.objects.link(parent)
    mesh.parent, settings.start, settings.end, settings.loop = parent, 0, 11, loop
    key(parent, "rotation_euler", {0: (0, 0, 0), 9: (0.3, 0, 1)})
    key(mesh, "location", {2: (0, 0, 0), 8: (1, 0, 0.5)})
    key(rig.branches[1], '["bend"]', {0: 0.0, 10: 1.0})
    key(settings, "droop", {0: 0, 10: 0.5})
    ops.override(branch=0, dial="STIFFNESS", value=0.75)
    seen = {}
    for frame in reversed(range(12)):
        seen[frame] = shape(mesh, frame), np.array(mesh.matrix_world), rig.branches[1]["bend"], settings.droop
    dials = {"wind_direction": (1, 0, 0), "branches": {0: {"stiffness": 0.75}}}
    poses = RIG.simulate(
        lambda frame: Dynamics.preset("wind", RIG, droop=seen[frame][3], **dials),
        12,
        edits=lambda frame: [Bend(1, seen[frame][2])],
        motion=lambda frame: seen[frame][1],
        preroll=1,
        loop=loop,
    )
    for frame, pose in enumerate(poses):
        shown, matrix, *_ = seen[frame]
        assert_near(shown, pose.vertices @ matrix[:3, :3].T + matrix[:3, 3])
