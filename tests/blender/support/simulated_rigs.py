"""A rig with a motion preset, and its shape on a frame."""

import bpy
import numpy as np
from bl_ext.user_default.fishbone.scene.motion import cache
from bl_ext.user_default.fishbone.scene.motion.settings import motion_cache
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from scene_rigs import rigged_mesh, tree_rig

from tools.demo_scene import evaluated_vertices, select_only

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


def added(operator, mesh, **settings):
    """A new object, selected along with the active mesh."""
    operator(**settings)
    obj = bpy.context.object
    select_only([mesh, obj])
    return obj


def afresh(mesh, frame):
    """The shape from a simulation that knows nothing of earlier ones."""
    cache.forget_runs()
    del motion_cache(find_rig(mesh)).data["digest"]
    return shape(mesh, frame)
