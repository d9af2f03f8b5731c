"""A figure with joints, and ways to pose its bones as a user would."""

from functools import cache

import bpy
import numpy as np
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.joint_record import joints_of
from mathutils import Matrix, Quaternion
from scene_rigs import rigged_mesh
from standing_shapes import FIGURE

from fishbone_core import Settings, extract
from fishbone_core.samples.blobs import blob_mesh
from tools import demo_scene


@cache
def figure():
    """It stands on z = 0 and faces -y."""
    vertices, faces = blob_mesh(FIGURE, 0.05, 0.02)
    return extract(vertices[:, [0, 2, 1]] * (1, -1, 1), faces, Settings(up="z", forward="-y"))


def jointed(rig=None):
    """The selected mesh, and its joints' armature."""
    mesh, blender_rig = rigged_mesh(rig or figure())
    assert bpy.ops.fishbone.add_joints() == {"FINISHED"}
    return mesh, joints_of(blender_rig)


def armature_of(mesh):
    return joints_of(find_rig(mesh))


def turn(armature, name, vector):
    """By a rotation vector in world space at rest."""
    bone = armature.pose.bones[name]
    local = np.array(vector) @ np.array((armature.matrix_world @ bone.bone.matrix_local).to_3x3())
    bone.rotation_quaternion = Quaternion(local)


def shift(armature, name, offset):
    bpy.context.view_layer.update()
    bone = armature.pose.bones[name]
    bone.matrix = Matrix.Translation(offset) @ bone.matrix
    bpy.context.view_layer.update()


def place(armature, name):
    bpy.context.view_layer.update()
    return np.array(armature.matrix_world @ armature.pose.bones[name].head)


def shown(mesh, frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    return demo_scene.evaluated_vertices(mesh)


def select_bones(armature, *names):
    for bone in armature.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
