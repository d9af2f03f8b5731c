"""Rigs with keyed sliders, and what they show frame by frame."""

import bpy
import numpy as np
import scene_rigs
from bl_ext.user_default.fishbone.scene.data.animation import keyed_curves
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from file_states import RIG
from job_runs import scene_contents
from scene_rigs import add_mesh

from tools.demo_scene import evaluated_vertices, select_only

FRAMES = range(2, 8)
RANGE = {"frame_start": FRAMES[0], "frame_end": FRAMES[-1]}


def key(owner, path, first, last):
    scene_rigs.key(owner, path, {FRAMES[0]: first, FRAMES[-1]: last})


def animate(blender_rig, ribs=True):
    key(blender_rig.branches[0], '["bend"]', 0.2, 1.5)
    key(blender_rig.branches[-1], '["twist"]', 0.0, 1.0)
    if ribs:
        key(blender_rig.ribs[2], "scale", (1, 1, 1), (2, 1.5, 1))
    select_only(blender_rig.meshes)
    return blender_rig


def moving(*meshes, ribs=True):
    return animate(build_rig(bpy.context, meshes or [add_mesh(RIG.vertices, RIG.faces)], RIG), ribs)


def two_meshes():
    split = 2 * len(RIG.vertices) // 3
    first = (RIG.faces < split).all(axis=1)
    second = add_mesh(RIG.vertices[split:] - 1, RIG.faces[~first] - split, "Second")
    second.location = (1, 1, 1)
    return add_mesh(RIG.vertices[:split], RIG.faces[first]), second


def with_morph(obj):
    """An animated shape key of the user's."""
    obj.shape_key_add(name="Basis")
    smile = obj.shape_key_add(name="Smile")
    smile.points.foreach_set("co", (RIG.vertices + 0.2 * np.sin(3 * RIG.vertices)).ravel())
    key(smile, "value", 0.1, 0.9)
    return obj


def with_skeleton(obj):
    """An animated armature of the user's."""
    bpy.ops.object.armature_add()
    obj.parent = obj.modifiers.new("Own", "ARMATURE").object = skeleton = bpy.context.object
    key(skeleton.pose.bones[0], "rotation_quaternion", (1, 0, 0, 0), (0.8, 0.6, 0, 0))
    obj.vertex_groups.new(name="Bone").add(range(len(RIG.vertices)), 1.0, "REPLACE")
    select_only([obj])
    return obj


def shapes(meshes, frames=FRAMES):
    """World positions (F, N, 3)."""
    scene, seen = bpy.context.scene, []
    current = scene.frame_current
    for frame in frames:
        scene.frame_set(frame)
        seen.append(np.concatenate([evaluated_vertices(obj) for obj in meshes]))
    scene.frame_set(current)
    return np.array(seen)


def distance(got, wanted):
    """The largest, as a share of the mesh's size."""
    return np.linalg.norm(got - wanted, axis=2).max() / np.linalg.norm(np.ptp(wanted[0], axis=0))


def file_state():
    """All that baking or exporting might leave changed."""
    data, context = bpy.data, bpy.context
    return (
        scene_contents(),
        [block.keys() for block in (data.actions, data.scenes, data.shape_keys)],
        [(keys.key_blocks.keys(), [curve.data_path for curve in keyed_curves(keys)]) for keys in data.shape_keys],
        [(each.show_viewport, each.show_render) for obj in data.objects for each in obj.modifiers],
        [sorted(mesh.keys()) for mesh in data.meshes],
        (context.scene.name, context.scene.frame_current, context.scene.frame_start, context.scene.frame_end),
        (context.object.name, sorted(obj.name for obj in context.selected_objects)),
    )


def reimported(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]
