"""What is rigged is what the modifiers show, and Remove Rig gives them back."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rigging.shown_meshes import planned_swaps, swapped
from file_states import press_first_remedy, warnings
from plain_meshes import file_contents, open_edges, shown, tube
from scene_rigs import assert_near
from scipy.spatial import KDTree

from tools.demo_scene import evaluated_vertices, import_meshes, select_only

ops = bpy.ops.fishbone


def mirrored():
    obj = tube(half=True)
    obj.modifiers.new("Mirror", "MIRROR")
    return obj


def stack(obj):
    return [(each.name, each.show_viewport, each.show_render) for each in obj.modifiers]


def test_half_a_mesh_bends_across_its_seam_and_is_baked_and_exported_whole(tmp_path):
    obj = mirrored()
    rest, rims = evaluated_vertices(obj), open_edges(obj)
    ops.rig()
    assert_near(evaluated_vertices(obj), rest)
    assert np.abs(np.reshape(find_rig(obj).record["node_points"], (-1, 3))[:, :2]).max() < 0.02
    ops.bend(branch=0, angle=1, direction=0.8)
    posed = evaluated_vertices(obj)
    assert open_edges(obj) == rims
    assert abs(posed[:, 0].mean()) > 0.1
    ops.bake(frame_end=2)
    assert_near(evaluated_vertices(obj), posed)
    ops.export(filepath=str(tmp_path / "whole.glb"))
    ops.remove()
    assert_near(evaluated_vertices(obj), posed)
    assert [len(mesh.vertices) for mesh in bpy.data.meshes if mesh.use_fake_user] == [9 * 41]
    bpy.ops.wm.read_homefile(use_empty=True)
    (imported,) = import_meshes(tmp_path / "whole.glb")
    bpy.data.armatures[0].pose_position = "POSE"
    bpy.context.scene.frame_set(1)
    assert KDTree(evaluated_vertices(imported)).query(posed)[0].max() < 3e-3


def array(obj):
    obj.modifiers.new("Array", "ARRAY").relative_offset_displace = (0, 0, 1)


def screw(obj):
    obj.data.clear_geometry()
    obj.data.from_pydata([(0.2, 0, z / 10) for z in range(21)], [(z, z + 1) for z in range(20)], [])
    obj.modifiers.new("Screw", "SCREW")


def skin(obj):
    screw(obj)
    obj.modifiers.clear()
    obj.modifiers.new("Skin", "SKIN")
    obj.modifiers.new("Subdivision", "SUBSURF")


def thick_wall(obj):
    wall = obj.modifiers.new("Solidify", "SOLIDIFY")
    wall.thickness, wall.offset = 0.2, 1


def cage(obj):
    obj.data.clear_geometry()
    corners = [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 6)]
    obj.data.from_pydata(
        corners, [], [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    )
    smooth = obj.modifiers.new("Subdivision", "SUBSURF")
    smooth.levels, smooth.render_levels = 3, 4


def instances(obj):
    tree = obj.modifiers.new("Nodes", "NODES").node_group = bpy.data.node_groups.new("Twice", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeMeshLine", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    start, line, copies, end = map(tree.nodes.new, kinds)
    line.inputs["Count"].default_value, line.inputs["Offset"].default_value = 2, (0, 0, 2)
    tree.links.new(line.outputs[0], copies.inputs["Points"])
    tree.links.new(start.outputs[0], copies.inputs["Instance"])
    tree.links.new(copies.outputs[0], end.inputs[0])


@pytest.mark.parametrize(
    ("make", "height"), [(array, 4), (screw, 2), (skin, 2), (thick_wall, 2), (cage, 5), (instances, 4)]
)
def test_the_spine_runs_through_what_modifiers_make_and_they_come_back(make, height):
    make(obj := tube())
    before = file_contents(), stack(obj), obj.data, evaluated_vertices(obj).tolist()
    ops.rig()
    assert not warnings().text.count("Re-rig") or "too few" in warnings().text
    assert np.ptp(np.reshape(find_rig(obj).record["node_points"], (-1, 3))[:, 2]) > 0.7 * height
    if make != instances:
        assert_near(evaluated_vertices(obj), np.array(before[-1]))
    if make == cage:
        assert [each.render_levels for each in obj.modifiers if each.type == "SUBSURF" and each.show_render] == [1]
    ops.remove()
    assert (file_contents(), stack(obj), obj.data, evaluated_vertices(obj).tolist()) == before


def test_modifiers_that_only_finish_the_surface_go_on_acting():
    obj = mirrored()
    obj.modifiers.new("Solidify", "SOLIDIFY")
    obj.modifiers.new("Subdivision", "SUBSURF")
    obj.modifiers.new("Wave", "WAVE")
    with planned_swaps([obj], None) as swaps:
        assert [swap.taken for swap in swaps] == [["Mirror"]]


def test_shape_keys_groups_and_their_animation_reach_both_halves():
    obj = mirrored()
    obj.vertex_groups.new(name="Arm.L").add([4], 1, "REPLACE")
    obj.vertex_groups.new(name="Arm.R")
    obj.shape_key_add(name="Basis")
    for name, change in (("Fat", lambda co: co * (2, 1, 1)), ("Open", lambda co: co + np.array([0.1, 0, 0]))):
        key = obj.shape_key_add(name=name, from_mix=False)
        key.points.foreach_set("co", change(np.array([point.co for point in key.points])).ravel())
        key.value = 0
    fat = obj.data.shape_keys.key_blocks["Fat"]
    for frame in (1, 5):
        fat.value = frame == 5
        fat.keyframe_insert("value", frame=frame)
    bpy.context.scene.frame_set(5)
    wanted, before = evaluated_vertices(obj), file_contents()
    bpy.context.scene.frame_set(1)
    with planned_swaps([obj], None) as swaps, swapped(swaps, for_good=False):
        bpy.context.scene.frame_set(5)
        assert_near(evaluated_vertices(obj), wanted)
        sides = {obj.vertex_groups[item.group].name: each.co.x for each in obj.data.vertices for item in each.groups}
        assert sides == pytest.approx({"Arm.L": 0.15, "Arm.R": -0.15})
        obj.data.shape_keys.key_blocks["Open"].value = 1
        assert np.ptp(evaluated_vertices(obj)[:, 0]) == pytest.approx(0.8)
    assert file_contents() == before


def test_work_that_fits_the_half_goes_back_to_it():
    obj = mirrored()
    ops.rig()
    obj.data.shade_smooth()
    obj.data["note"] = "mine"
    obj.data.materials.append(bpy.data.materials.new("Fur"))
    obj.vertex_groups.new(name="All").add(range(len(obj.data.vertices)), 0.5, "REPLACE")
    obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name="Fat")
    key.points.foreach_set("co", np.array([point.co for point in key.points]).ravel() * 2)
    key.value = 0.5
    key.keyframe_insert("value")
    wanted = evaluated_vertices(obj)
    ops.remove()
    assert stack(obj) == [("Mirror", True, True)]
    assert (obj.data.name, len(obj.data.vertices), list(bpy.data.meshes)) == ("Tube", 9 * 41, [obj.data])
    assert (dict(obj.data), obj.data.materials.keys(), obj.vertex_groups.keys()) == ({"note": "mine"}, ["Fur"], ["All"])
    assert all(face.use_smooth for face in shown(obj).polygons)
    assert obj.data.shape_keys.animation_data.action
    assert_near(evaluated_vertices(obj), wanted)


def test_work_on_one_side_keeps_the_whole_and_is_named(capfd):
    obj = mirrored()
    ops.rig()
    obj.data.vertices[-1].co.x -= 0.5
    wanted = evaluated_vertices(obj)
    ops.remove()
    assert_near(evaluated_vertices(obj), wanted)
    assert "Mirror stays applied" in "".join(capfd.readouterr())


def test_re_rig_takes_new_settings_and_new_modifiers():
    obj = tube(half=True)
    array(obj)
    before = file_contents()
    ops.rig()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    select_only([obj])
    obj.modifiers["Array"].show_viewport = True
    press_first_remedy("acts twice")
    obj.modifiers["Array"].count = 3
    obj.modifiers.new("Mirror", "MIRROR")
    press_first_remedy("new settings")
    assert np.ptp(evaluated_vertices(obj), axis=0) == pytest.approx((0.3, 0.3, 6), abs=1e-3)
    assert np.ptp(evaluated_vertices(copy), axis=0) == pytest.approx((0.15, 0.3, 4), abs=1e-3)
    whole = obj.data
    ops.rerig()
    assert obj.data == whole
    for each in (copy, obj):
        select_only([each])
        ops.remove()
        assert each.data.name == "Tube"
    assert stack(obj) == [("Array", True, True), ("Mirror", True, True)]
    assert file_contents()["meshes"] == before["meshes"]
