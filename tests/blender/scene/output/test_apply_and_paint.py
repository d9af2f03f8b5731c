"""Apply, Add as Shape Key, painted weights and masks."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.deformation import deformer
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.ui import weight_tools
from file_states import POSED, RIG, posed
from job_runs import scene_contents
from panel_check import draw_tab
from scene_rigs import add_mesh, assert_near, random_state

from fishbone_core.edits.pose import Poser
from tools.demo_scene import evaluated_vertices, select_only

EVERY_VERTEX = range(len(RIG.vertices))


def character():
    """A mesh with morphs, a posed armature, Mirror and Subdivision, and a linked duplicate of it."""
    bpy.ops.object.armature_add()
    skeleton = bpy.context.object
    skeleton.pose.bones[0].rotation_quaternion = (0.9, 0.3, 0, 0.2)
    obj = add_mesh(RIG.vertices, RIG.faces)
    obj.vertex_groups.new(name="Bone").add(range(150), 1.0, "REPLACE")
    for seed, name in enumerate(("Basis", "Smile", "Frown")):
        key = obj.shape_key_add(name=name, from_mix=False)
        noise = np.random.default_rng(seed).normal(0, 0.1 * seed, RIG.vertices.shape)
        key.points.foreach_set("co", (RIG.vertices + noise).ravel())
        key.value = 0.5 * (name == "Smile")
    obj.data.shape_keys.key_blocks["Smile"].keyframe_insert("value", frame=1)
    obj.modifiers.new("Own", "ARMATURE").object = skeleton
    obj.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    obj.modifiers.new("Smooth", "SUBSURF")
    duplicate = obj.copy()
    bpy.context.scene.collection.objects.link(duplicate)
    return obj, duplicate


def with_each_morph(obj):
    shapes, frown = [], obj.data.shape_keys.key_blocks["Frown"]
    for frown.value in (1.0, 0.0):
        shapes.append(evaluated_vertices(obj))
    return np.concatenate(shapes)


def test_apply_keeps_the_look_of_every_morph_and_spares_a_linked_duplicate():
    obj, duplicate = character()
    untouched = with_each_morph(duplicate)
    select_only([posed(obj).ribs[0]])
    seen = with_each_morph(obj)
    assert {"fishbone.add_shape_key", "fishbone.apply"} <= {*draw_tab("OUTPUT").operators}
    bpy.ops.fishbone.apply()
    assert (find_rig(obj), bpy.context.object, obj.vertex_groups.keys()) == (None, obj, ["Bone"])
    assert obj.modifiers.keys() == ["Own", "Mirror", "Smooth"]
    assert obj.data.shape_keys.animation_data.action
    assert_near(with_each_morph(obj), seen)
    assert_near(with_each_morph(duplicate), untouched, 0)
    assert "fishbone.apply" not in draw_tab("OUTPUT").operators


def test_a_shape_key_holds_the_rigs_deformation_alone_and_outlives_the_rig():
    obj, duplicate = character()
    untouched = with_each_morph(duplicate)
    posed(obj)
    bpy.ops.fishbone.add_shape_key(name="Curl")
    bpy.ops.fishbone.remove()
    keys = obj.data.shape_keys.key_blocks
    assert keys.keys() == ["Basis", "Smile", "Frown", "Curl"]
    assert_near(np.array([point.co for point in keys["Curl"].points]), POSED)
    keys["Curl"].value = 0
    assert_near(with_each_morph(obj), untouched, 1e-6)
    assert_near(with_each_morph(duplicate), untouched, 0)


@pytest.mark.parametrize("keyed", [False, True])
def test_a_new_shape_key_never_doubles_the_pose(keyed):
    blender_rig = posed()
    if keyed:
        blender_rig.branches[0].keyframe_insert('["bend"]')
    obj = blender_rig.meshes[0]
    bpy.ops.fishbone.add_shape_key()
    bpy.context.scene.frame_set(2)
    assert obj.data.shape_keys.key_blocks["Fishbone"].value == (not keyed)
    assert_near(evaluated_vertices(obj), POSED)


def test_the_deformer_follows_frames_and_leaves_nothing():
    blender_rig = posed(character()[0])
    obj, handle, state = blender_rig.meshes[0], blender_rig.branches[0], random_state(RIG)
    obj.location, obj.scale = (1, 2, 3), (1, -2, 3)
    for frame in (1, 2):
        handle["bend"] = float(frame)
        handle.keyframe_insert('["bend"]', frame=frame)
    bpy.context.view_layer.update()
    before = scene_contents(), len(bpy.data.actions), len(bpy.data.shape_keys)
    with deformer(bpy.context, blender_rig, obj) as deformed:
        for frame in (1, 2):
            bpy.context.scene.frame_set(frame)
            state.spine.bend[0] = frame
            assert_near(deformed(), Poser(RIG).pose(state).vertices)
    assert (scene_contents(), len(bpy.data.actions), len(bpy.data.shape_keys)) == before


def test_painted_rib_weights_act_after_a_refresh():
    blender_rig, state = posed(), random_state(RIG, only=("none",))
    obj = blender_rig.meshes[0]
    state.ribs.location[3] = (0.2, 0, 0)
    write_pose(blender_rig, state)
    before, groups = evaluated_vertices(obj), obj.vertex_groups.keys()
    select_only([blender_rig.ribs[3]])
    bpy.ops.fishbone.paint_weights(kind="RIBS")
    assert "fishbone.refresh_rib_weights" in draw_tab("FIX").operators
    bpy.ops.fishbone.refresh_rib_weights()
    assert bpy.context.mode == "PAINT_WEIGHT"
    assert_near(evaluated_vertices(obj), before)
    pulled = np.flatnonzero(np.linalg.norm(before - RIG.vertices, axis=1) > 0.01)
    obj.vertex_groups.active.remove(pulled[::2].tolist())
    bpy.ops.fishbone.refresh_rib_weights(finish=True)
    before[pulled[::2]] = RIG.vertices[pulled[::2]]
    assert len(pulled) > 10
    assert_near(evaluated_vertices(obj), before)
    assert obj.vertex_groups.keys() == groups


def test_painted_spine_weights_act_at_once_and_survive_a_rebuild():
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    write_pose(blender_rig, random_state(RIG, only=("bend",)))
    select_only([blender_rig.ribs[5]])
    bpy.ops.fishbone.paint_weights(kind="SPINE")
    painted = obj.vertex_groups.active
    assert painted.name == blender_rig.bone_names[RIG.ribs[5].node]
    for group in obj.vertex_groups:
        group.remove(EVERY_VERTEX)
    painted.add(EVERY_VERTEX, 1.0, "REPLACE")
    rigid = evaluated_vertices(obj)
    assert np.allclose(*(np.linalg.norm(each - each[0], axis=1) for each in (rigid, RIG.vertices)), atol=1e-4)
    bpy.ops.fishbone.rebuild()
    assert_near(evaluated_vertices(obj), rigid)


def test_a_mask_holds_its_region_still():
    obj = posed().meshes[0]
    assert "Paint a Mask" in draw_tab("FIX").text
    bpy.ops.fishbone.mask(group=weight_tools.NEW_MASK)
    assert bpy.context.mode == "PAINT_WEIGHT"
    assert_near(evaluated_vertices(obj), POSED)
    obj.vertex_groups.active.add(range(99), 1.0, "REPLACE")
    obj.data.update()
    assert_near(evaluated_vertices(obj), np.r_[RIG.vertices[:99], POSED[99:]])
    assert "Held still by Fishbone Mask" in draw_tab("FIX").text
    obj.vertex_groups.active.name = "Feet"
    text = draw_tab("FIX").text
    assert "holds nothing" in text
    assert "Mask with Feet" in text
    bpy.ops.fishbone.mask()
    assert_near(evaluated_vertices(obj), POSED)
