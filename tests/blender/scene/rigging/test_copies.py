"""A duplicate shows its original's pose wherever it stands, with no click."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from file_states import POSED, RIG, STATE, posed
from mathutils import Euler, Matrix
from scene_rigs import add_mesh, assert_near, played_without_the_extension

from fishbone_core.geometry.vectors import move
from tools.demo_scene import evaluated_vertices, select_only

ELSEWHERE = Matrix.LocRotScale((5, 1, -2), Euler((1, 0, 2)), (2, -1, 1))


def duplicate(objects, linked=False, by=ELSEWHERE):
    select_only(objects)
    bpy.ops.object.duplicate(linked=linked)
    copies = sorted(bpy.context.selected_objects, key=lambda obj: obj.name)
    for copy in copies:
        if copy.parent not in copies:
            copy.matrix_world = by @ copy.matrix_world
    bpy.context.view_layer.update()
    return copies


def elsewhere(points):
    return move(np.array(ELSEWHERE), points)


@pytest.mark.parametrize("linked", [False, True])
def test_a_copy_is_right_wherever_either_stands(linked):
    obj = posed().meshes[0]
    (copy,) = duplicate([obj], linked)
    assert not problems(bpy.context, find_rig(copy))
    assert_near(evaluated_vertices(obj), POSED)
    obj.location, obj.rotation_euler, obj.scale = (0, 9, 0), (0, 2, 0), (1, 3, 0.5)
    assert_near(evaluated_vertices(copy), elsewhere(POSED))
    assert not copy.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry().pointcloud


@pytest.mark.parametrize("whose", ["copy", "original", "original before"])
def test_applying_a_transform_leaves_both_right(whose):
    obj = posed().meshes[0]
    obj.matrix_world = own = Matrix() if whose == "copy" else Matrix.LocRotScale((1, 2, 3), None, (2, 2, 2))
    if whose == "original before":
        bpy.ops.object.transform_apply()
    (copy,) = duplicate([obj])
    select_only([obj if whose == "original" else copy])
    if whose != "original before":
        bpy.ops.object.transform_apply()
    wanted = move(np.array(own), POSED)
    assert_near(evaluated_vertices(obj), wanted)
    assert_near(evaluated_vertices(copy), elsewhere(wanted))


def test_a_shape_key_that_scales_is_no_applied_transform():
    obj = posed().meshes[0]
    obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name="Fat")
    key.points.foreach_set("co", (RIG.vertices * (1.2, 1, 1)).ravel())
    key.value = 1
    (copy,) = duplicate([obj])
    shown = evaluated_vertices(obj)
    assert np.abs(shown - POSED * (1.2, 1, 1)).max() > 0.1
    assert_near(evaluated_vertices(copy), elsewhere(shown))


def test_copies_of_several_meshes_keep_together_also_after_a_rebuild():
    cut = len(RIG.vertices) // 3
    first = add_mesh(RIG.vertices[:cut], RIG.faces[RIG.faces[:, 0] < cut], "A")
    second = add_mesh(RIG.vertices[cut:] / 2, RIG.faces[RIG.faces[:, 0] >= cut] - cut, "B")
    second.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    write_pose(build_rig(bpy.context, [first, second], RIG), STATE)
    copies = duplicate([first, second])
    assert_near(np.concatenate([evaluated_vertices(copy) for copy in copies]), elsewhere(POSED))
    select_only([first])
    bpy.ops.fishbone.rebuild()
    assert_near(np.concatenate([evaluated_vertices(copy) for copy in copies]), elsewhere(POSED), 3e-4)


def test_a_swaying_copy_plays_without_the_extension(tmp_path):
    obj = posed().meshes[0]
    bpy.context.scene.frame_end = 8
    bpy.ops.fishbone.preset(name="WIND")
    bpy.context.scene.frame_set(8)
    wanted = evaluated_vertices(obj)
    assert np.abs(wanted - POSED).max() > 0.01
    (copy,) = duplicate([obj])
    obj.name, copy.name = "Original", "Creature"
    bpy.context.scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "copy.blend"))
    assert_near(played_without_the_extension(tmp_path / "copy.blend", 8, tmp_path), wanted)


@pytest.mark.parametrize("mode", ["SHAPE_KEYS", "ARMATURE"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_baked_copy_is_right_and_has_no_warning(mode, linked):
    obj = posed().meshes[0]
    count = len(bpy.data.objects)
    bpy.ops.fishbone.bake(frame_end=2, mode=mode)
    (copy,) = duplicate([obj], linked)
    (second,) = duplicate([copy], linked, ELSEWHERE.inverted())
    assert not problems(bpy.context, find_rig(copy))
    assert_near(evaluated_vertices(copy), elsewhere(POSED))
    assert_near(evaluated_vertices(second), POSED)
    select_only([obj])
    bpy.ops.fishbone.clear_bake()
    assert_near(evaluated_vertices(copy), elsewhere(POSED))
    assert len(bpy.data.objects) == count + 2 + 2 * (mode == "ARMATURE" and not linked)
