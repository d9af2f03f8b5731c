"""The sample creature with an armature and clips of its own, as a game asset has them."""

from functools import cache

import bpy
import numpy as np
from bl_ext.user_default.fishbone.scene.data.meshes import read_meshes
from bl_ext.user_default.fishbone.scene.rig.weights import write_groups
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from boned_creature import creature_bones
from scene_rigs import add_mesh, key

from fishbone_core import Settings, extract
from fishbone_core.samples.creature import creature
from tools.demo_scene import select_only

VERTICES, FACES = creature(0.5)
LAST = 10  # the scene's last frame


@cache
def creature_rig():
    return extract(VERTICES, FACES, Settings(up="y", forward="+z", detail=0.6))


def add_armature(obj, names, ends, parents):
    armature = bpy.data.objects.new("Skeleton", bpy.data.armatures.new("Skeleton"))
    bpy.context.scene.collection.objects.link(armature)
    select_only([armature])
    bpy.ops.object.mode_set(mode="EDIT")
    bones = [armature.data.edit_bones.new(name) for name in names]
    for bone, (head, tail), parent in zip(bones, ends, parents, strict=True):
        bone.head, bone.tail, bone.parent = head, tail, bones[parent] if parent >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.parent = obj.modifiers.new("Armature", "ARMATURE").object = armature
    return armature


def skin(mesh):
    names, ends, parents, weights = creature_bones(VERTICES)
    write_groups(mesh, names, weights)
    skeleton = add_armature(mesh, names, ends, parents)
    for bone in skeleton.pose.bones:
        bone.rotation_mode = "XYZ"
    select_only([mesh])
    return skeleton


def add_clip(skeleton, name, swing):
    """The root turns by an angle and leaps, while the neck and a leg bend."""
    skeleton.animation_data_create().action = bpy.data.actions.new(name)
    bones = skeleton.pose.bones
    key(bones["root"], "rotation_euler", {1: (0, 0, 0), 6: (0, 0, swing)})
    key(bones["root"], "location", {1: (0, 0, 0), 4: (0, 0.3, 0.3), 7: (0, 0.6, 0)})
    key(bones["Neck"], "rotation_euler", {1: (0, 0, 0), LAST: (0.5 * swing, 0, 0)})
    key(bones["Thigh.L"], "rotation_euler", {1: (0, 0, 0), LAST: (0.6, 0, 0)})
    return skeleton.animation_data.action


def character():
    """A mesh and its armature, which plays a clip."""
    bpy.context.scene.frame_end = LAST
    mesh = add_mesh(VERTICES, FACES)
    add_clip(skeleton := skin(mesh), "Leap", 1.0)
    return mesh, skeleton


def rigged(mesh):
    bpy.context.view_layer.update()
    assert np.allclose(read_meshes([mesh])[0], VERTICES, atol=1e-6)
    return build_rig(bpy.context, [mesh], creature_rig())
