"""Children, loose parts and custom normals go where the surface goes."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.ui import settling
from file_states import warnings
from plain_meshes import file_contents, shown, tube
from scipy.spatial import KDTree

from tools.demo_scene import evaluated_vertices, import_meshes, select_only

ops = bpy.ops.fishbone
TIP = slice(-16, None)


def ball(parent, location=(0, 0, 2.1)):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.2, location=location, segments=12, ring_count=6)
    hat = bpy.context.object
    hat.parent = parent
    select_only([parent])
    return hat


def empty(parent, location):
    child = bpy.data.objects.new("Socket", None)
    bpy.context.scene.collection.objects.link(child)
    child.parent, child.location = parent, location
    return child


def from_the_tip(obj, point):
    return np.linalg.norm(evaluated_vertices(obj)[TIP].mean(axis=0) - point)


def place(obj):
    bpy.context.view_layer.update()
    return np.array(obj.matrix_world.translation)


def test_children_follow_the_tip_through_a_bake_and_an_export(tmp_path):
    obj = tube()
    hat, socket, far = ball(obj), empty(obj, (0.2, 0, 2)), empty(obj, (0, 9, 1))
    spinner = ball(obj, (0, 0.3, 2))
    spinner.keyframe_insert("rotation_euler")
    ops.rig()
    assert len(find_rig(obj).branches) == 1
    assert np.reshape(find_rig(obj).record["node_points"], (-1, 3))[:, 2].max() <= 2
    assert place(socket) == pytest.approx((0.2, 0, 2), abs=1e-4)
    ops.bend(branch=0, angle=1.2)
    for _ in range(2):
        assert from_the_tip(obj, (0, 0, 2)) > 0.5
        assert from_the_tip(obj, evaluated_vertices(hat).mean(axis=0)) == pytest.approx(0.1, abs=0.02)
        assert from_the_tip(obj, place(socket)) == pytest.approx(0.2, abs=0.02)
        assert from_the_tip(obj, place(spinner)) == pytest.approx(0.3, abs=0.02)
        ops.bake(frame_end=2)
    assert place(far) == pytest.approx((0, 9, 1))
    wanted = np.concatenate([evaluated_vertices(each) for each in (obj, hat, spinner)])
    ops.export(filepath=str(tmp_path / "hat.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    imported = import_meshes(tmp_path / "hat.glb")
    bpy.data.armatures[0].pose_position = "POSE"
    bpy.context.scene.frame_set(1)
    assert KDTree(np.concatenate([evaluated_vertices(each) for each in imported])).query(wanted)[0].max() < 3e-3


def test_a_child_added_in_a_pose_stays_there_and_remove_rig_gives_all_back():
    obj = tube()
    hat, socket = ball(obj), empty(obj, (0.2, 0, 2))
    before = file_contents()
    ops.rig()
    ops.bend(branch=0, angle=1.2)
    late = empty(obj, tip := evaluated_vertices(obj)[TIP].mean(axis=0))
    settling.settle()
    assert place(late) == pytest.approx(tip, abs=1e-4)
    ops.rerig(detail=2)
    ops.remove()
    assert place(late) == pytest.approx((0, 0, 2), abs=0.03)
    for child in (hat, socket):
        assert (child.parent, child.parent_type, list(child.keys()), len(child.modifiers)) == (obj, "OBJECT", [], 0)
        assert np.array_equal(child.matrix_parent_inverse, np.eye(4))
    bpy.data.objects.remove(late)
    assert file_contents() == before


def test_what_steers_the_mesh_does_not_ride_on_it_and_a_hat_can_be_deleted():
    obj = tube()
    target, hat = ball(obj), ball(obj, (0, 0.3, 1))
    obj.modifiers.new("Cast", "CAST").object = target
    ops.rig()
    assert (find_rig(target), target.parent_type) == (None, "OBJECT")
    assert find_rig(obj).passenger_names == [hat.name]
    select_only([hat])
    bpy.ops.object.delete()
    select_only([obj])
    assert "fishbone.rebuild" in warnings().operators
    ops.rebuild()
    assert (find_rig(obj).meshes, find_rig(obj).settings.passengers, bool(warnings())) == ([obj], (), False)


def corner_normals(mesh):
    return np.array([each.vector for each in mesh.corner_normals])


@pytest.mark.parametrize(("domain", "is_smooth"), [("POINT", False), ("CORNER", True), ("FACE", True)])
def test_free_normals_turn_with_a_bend_and_come_back(domain, is_smooth):
    obj = tube()
    mesh, rest = obj.data, evaluated_vertices(obj)
    mesh.polygons.foreach_set("use_smooth", [is_smooth] * len(mesh.polygons))
    corners = np.array([each.vertex_index for each in mesh.loops])
    places = {"POINT": rest, "CORNER": rest[corners], "FACE": rest[corners].reshape(-1, 4, 3).mean(axis=1)}[domain]
    vectors = (places - (0, 0, 1)) * (1, 1, 0.2)
    vectors = (vectors / np.linalg.norm(vectors, axis=1)[:, None]).astype(np.float32)
    mesh.attributes.new("custom_normal", "FLOAT_VECTOR", domain).data.foreach_set("vector", vectors.ravel())
    mesh.update()
    normals, names = corner_normals(shown(obj)), sorted(mesh.attributes.keys())
    ops.rig()
    assert np.abs(corner_normals(shown(obj)) - normals).max() < 0.01
    ops.bend(branch=0, angle=1.5)
    end, posed = slice(-32, None), evaluated_vertices(obj)
    u, _, v = np.linalg.svd((rest[end] - rest[end].mean(axis=0)).T @ (posed[end] - posed[end].mean(axis=0)))
    assert np.abs(corner_normals(shown(obj))[-64:] - normals[-64:] @ u @ v).max() < 0.1
    ops.remove()
    assert sorted(mesh.attributes.keys()) == names
    assert np.array_equal(corner_normals(mesh), normals)


def test_scaling_suzannes_ribs_takes_her_eyes_along():
    bpy.ops.mesh.primitive_monkey_add()
    obj = bpy.context.object
    rest, eyes = evaluated_vertices(obj), np.zeros(507, bool)
    eyes[[vertex for face in obj.data.polygons[:64] for vertex in face.vertices]] = True
    assert np.count_nonzero(eyes) == 66
    gaps, lids = KDTree(rest[~eyes]).query(rest[eyes])
    ops.rig()
    select_only(find_rig(obj).ribs)
    ops.scale(factor=1.6)
    posed = evaluated_vertices(obj)
    assert np.linalg.norm(posed[~eyes][lids] - rest[~eyes][lids], axis=1).mean() > 0.2
    assert np.linalg.norm(posed[eyes] - posed[~eyes][lids], axis=1).max() < 1.6 * gaps.max() + 0.02
