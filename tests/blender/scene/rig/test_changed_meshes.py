"""What the user does to a mesh after rigging either keeps its shape right, or gives a warning with a remedy."""

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from file_states import POSED, in_edit_mode, posed, press_first_remedy, warnings
from mathutils import Matrix
from panel_check import whole_sidebar
from scene_rigs import add_mesh, assert_near

from tools.demo_scene import evaluated_vertices, import_meshes, select_only

ops = bpy.ops.fishbone


def bent_tubes(count=1):
    vertices, faces = shapes.tube()
    tubes = [add_mesh(vertices + index * 0.4 * np.ptp(vertices, axis=0), faces, "Tube") for index in range(count)]
    select_only(tubes)
    ops.rig()
    ops.bend(branch=0, angle=1)
    select_only(tubes)
    return tubes


@pytest.mark.parametrize("count", [1, 2])
def test_applying_transforms_and_setting_the_origin_keep_the_shape(count):
    tubes = bent_tubes(count)
    for tube in tubes:
        tube.matrix_world = Matrix.Translation((3, 1, 2)) @ Matrix.Rotation(1, 4, "X") @ Matrix.Diagonal((2, -1, 3, 1))
    wanted = evaluated_vertices(tubes[-1])
    for change in (bpy.ops.object.transform_apply, lambda: bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")):
        change()
        assert_near(evaluated_vertices(tubes[-1]), wanted)
        assert not warnings()


@pytest.mark.parametrize("shape_keys", [False, True])
def test_a_mesh_moved_in_edit_mode_is_rigged_again_where_it_is(shape_keys):
    (tube,) = bent_tubes()
    if shape_keys:
        tube.shape_key_add(name="Basis")
    wanted = evaluated_vertices(tube) + np.array([0, 4, 0])
    in_edit_mode(lambda: bpy.ops.transform.translate(value=(0, 4, 0)))
    with pytest.raises(RuntimeError, match="have moved since rigging"):
        ops.bake()
    press_first_remedy("have moved since rigging")
    assert_near(evaluated_vertices(tube), wanted, 1e-2)


def test_one_moved_vertex_is_noticed_and_can_keep_its_weights():
    obj = posed().meshes[0]
    weights = rest_rig(find_rig(obj)).spine_weights
    obj.data.vertices[7].co.x += 1e-4
    assert not warnings()
    obj.data.vertices[7].co.x += 0.05
    assert warnings().operators == ["fishbone.rerig", "fishbone.rebuild"]
    ops.rebuild()
    assert not warnings()
    assert abs(rest_rig(find_rig(obj)).spine_weights - weights).max() < 1e-3
    assert_near(evaluated_vertices(obj)[8:], POSED[8:])


def test_a_copy_keeps_its_shape_when_the_original_was_moved_in_edit_mode():
    obj = posed().meshes[0]
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    obj.data.transform(Matrix.Translation((0, 0, 1)))
    assert_near(evaluated_vertices(copy), POSED)
    ops.separate()
    assert_near(evaluated_vertices(copy), POSED)


def test_meshes_apart_from_their_rig_share_a_warning_that_stops_no_bake():
    tubes = bent_tubes(3)
    for shift in (2, 0, 2):
        tubes[1].location.x = tubes[2].location.x = shift
        bpy.context.view_layer.update()
        assert warnings().text.count("moved apart") == 1 if shift else not warnings()
    ops.bake(frame_end=2)
    ops.clear_bake()
    press_first_remedy("So does one more")


@pytest.mark.parametrize("harm", ["cleared", "renamed"])
def test_lost_spine_groups_are_recomputed(harm):
    (tube,) = bent_tubes()
    wanted = evaluated_vertices(tube)
    if harm == "cleared":
        tube.vertex_groups.clear()
    else:
        tube.vertex_groups[-1].name = "Mine"
    press_first_remedy("deleted or renamed")
    assert_near(evaluated_vertices(tube), wanted, 0.03)


def test_the_joined_meshes_of_a_rig_get_new_weights():
    tubes = bent_tubes(2)
    wanted = np.concatenate([evaluated_vertices(tube) for tube in tubes])
    bpy.ops.object.join()
    press_first_remedy("topology")
    assert_near(evaluated_vertices(tubes[0]), wanted, 0.05)


def test_a_deleted_rib_is_reported_with_nothing_selected_and_can_go_for_good():
    (tube,) = bent_tubes()
    wanted, names = evaluated_vertices(tube), find_rig(tube).rib_names
    with pytest.raises(RuntimeError, match="No rib's handle was deleted"):
        ops.delete_rib(deleted=True)
    ops.scale(rib=2, factor=4)
    select_only([find_rig(tube).ribs[2]])
    bpy.ops.object.delete()
    assert "goes on shaping the mesh" in whole_sidebar().text
    select_only([find_rig(tube).ribs[0]])
    assert warnings().operators == ["fishbone.rebuild", "fishbone.delete_rib"]
    ops.delete_rib(deleted=True)
    assert not warnings()
    assert find_rig(tube).rib_names == names[:2] + names[3:]
    assert_near(evaluated_vertices(tube), wanted, 0.01)


@pytest.mark.parametrize("where", ["scene", "file"])
def test_a_mesh_linked_elsewhere_without_its_handles_has_no_warning(where, tmp_path):
    obj = posed().meshes[0]
    if where == "scene":
        bpy.context.window.scene = bpy.data.scenes.new("Other")
        bpy.context.scene.collection.objects.link(obj)
    else:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"), copy=True)
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.wm.link(directory=str(tmp_path / "rig.blend" / "Object"), filename="Creature")
    select_only([obj := bpy.data.objects["Creature"]])
    assert not problems(bpy.context, find_rig(obj))
    assert_near(evaluated_vertices(obj), POSED)


@pytest.mark.parametrize("name", ["preset", "make_variants", "refresh_rib_weights", "rebuild", "recompute_weights"])
def test_a_mesh_scaled_to_nothing_is_refused_in_one_line(name):
    obj = posed().meshes[0]
    obj.scale.z = 0
    with pytest.raises(RuntimeError, match=r"^Error: Creature is scaled to nothing"):
        getattr(ops, name)()
    assert not warnings()


@pytest.mark.parametrize("scale", [(0, 0, 0), (1, 1, 0)])
def test_a_mesh_that_grows_from_nothing_is_baked_and_exported(scale, tmp_path):
    (tube,) = bent_tubes()
    wanted, scene = evaluated_vertices(tube), bpy.context.scene
    tube.rotation_euler.x = 0.5
    tube.keyframe_insert("scale", frame=3)
    tube.keyframe_insert("rotation_euler", frame=1)
    tube.scale, tube.rotation_euler.x = scale, 0
    tube.keyframe_insert("scale", frame=1)
    tube.keyframe_insert("rotation_euler", frame=3)
    scene.frame_set(3)
    ops.export(filepath=str(tmp_path / "grows.glb"), frame_end=3)
    if any(scale):  # an Armature modifier would throw a flat mesh far away
        with pytest.raises(RuntimeError, match="scaled flat on frame 1"):
            ops.bake(mode="ARMATURE", frame_end=3)
    ops.bake(mode="SHAPE_KEYS" if any(scale) else "ARMATURE", frame_end=3)
    assert_near(evaluated_vertices(tube), wanted)
    bpy.ops.wm.read_homefile(use_empty=True)
    (imported,) = import_meshes(tmp_path / "grows.glb")
    bpy.data.armatures[0].pose_position = "POSE"
    bpy.context.scene.frame_set(3)
    assert_near(np.percentile(evaluated_vertices(imported), (0, 100), 0), np.percentile(wanted, (0, 100), 0), 1e-3)


def test_a_spine_that_was_made_a_mesh_can_still_be_pinned():
    select_only([spine := posed().branches[0]])
    bpy.ops.object.convert()
    ops.pin()
    assert len(spine["motion_pins"])


@pytest.mark.parametrize("name", ["apply", "add_shape_key"])
def test_storing_the_pose_of_a_moving_rig_keeps_what_it_shows(name):
    (tube,) = bent_tubes()
    ops.preset(name="WIND")
    bpy.context.scene.frame_set(8)
    wanted = evaluated_vertices(tube)
    ops.rebuild()  # leaves the simulation for the next frame change
    getattr(ops, name)()
    assert_near(evaluated_vertices(tube), wanted)
