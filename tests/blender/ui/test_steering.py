"""G, R and S on spines, and transforms that something else gives their handles."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import action_curves
from bl_ext.user_default.fishbone.scene.rig.bend_frame import bend_frame
from known_rigs import cross_rig
from mathutils import Matrix
from scene_rigs import assert_near, assert_shows, drawn_curve, key, rigged_mesh

from fishbone_core import Bend, Scale, Stretch, Twist
from fishbone_core.geometry.vectors import move
from tools.demo_scene import select_only

RIG, ops = cross_rig(), bpy.ops.fishbone


def end_offset(branch, edit):
    node = RIG.spine.branches[branch].nodes[-1]
    return RIG.pose([edit]).spine.points[node] - RIG.spine.points[node]


def test_a_pull_bends_every_selected_spine_in_world_space():
    mesh, rig = rigged_mesh(RIG)
    mesh.matrix_world = Matrix.Rotation(1, 4, "X") @ Matrix.Scale(2, 4)
    select_only(rig.branches[1:])
    bend = Bend(1, 1.0, direction=0.5)
    ops.pull(offset=move(np.array(mesh.matrix_world), end_offset(1, bend)))
    left, right = rig.branches[1:]
    assert (left["bend"], left["bend_direction"]) == pytest.approx((1, 0.5), abs=1e-3)
    assert (right["bend"] > 0.3, right["bend_direction"]) == (True, pytest.approx(0.5, abs=1e-3))


def test_twists_add_stretches_multiply_and_alt_clears():
    mesh, rig = rigged_mesh(RIG)
    select_only(rig.branches[1:])
    for _ in range(2):
        ops.twist_by(amount=0.4)
        ops.stretch_by(amount=1.5)
    assert_shows(mesh, RIG, [Stretch(1, 2.25), Stretch(2, 2.25), Twist(1, 0.8), Twist(2, 0.8)])
    ops.clear_slider(slider="stretch")
    assert_shows(mesh, RIG, [Twist(1, 0.8), Twist(2, 0.8)])


def test_a_transform_that_a_script_sets_becomes_sliders():
    mesh, rig = rigged_mesh(RIG)
    arm = rig.branches[2]
    arm.scale = (1.5,) * 3
    assert_shows(mesh, RIG, [Stretch(2, 1.5)])
    arm.rotation_euler.x = 0.7
    assert_shows(mesh, RIG, [Stretch(2, 1.5), Twist(2, 0.7)])
    rig.branches[1].location = end_offset(1, Bend(1, 1.0))
    bpy.context.view_layer.update()
    assert rig.branches[1]["bend"] == pytest.approx(1, abs=1e-3)
    assert all(handle.matrix_basis == Matrix() for handle in rig.branches)


def test_blenders_own_transforms_steer_a_spine_unless_ribs_are_selected_too():
    mesh, rig = rigged_mesh(RIG)
    select_only(rig.branches[1:])
    bpy.ops.transform.resize(value=(2, 2, 2))
    assert_shows(mesh, RIG, [Stretch(1, 2), Stretch(2, 2)])
    ops.reset()
    select_only([rig.branches[0], rig.ribs[0]])
    assert not ops.stretch_by.poll()
    bpy.ops.transform.resize(value=(2, 2, 2))
    assert_shows(mesh, RIG, [Scale(0, 2)])


def test_a_number_that_is_not_one_is_refused():
    mesh, rig = rigged_mesh(RIG)
    select_only(rig.branches[1:])
    for operator, given in ((ops.twist_by, {"amount": np.nan}), (ops.pull, {"offset": (0, np.nan, 0)})):
        with pytest.raises(RuntimeError, match="finite"):
            operator(**given)
    rig.branches[1].location.x = np.nan
    assert_shows(mesh, RIG, [])


def test_auto_keying_keys_the_sliders_and_not_the_transform(edit_preferences):
    _, rig = rigged_mesh(RIG)
    select_only([arm := rig.branches[1]])
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    ops.twist_by(amount=1)
    bpy.ops.transform.translate(value=(0, 0, 1))
    paths = {path for path, _ in action_curves(arm)}
    assert {'["twist"]', '["bend"]'} <= paths and not paths & {"location", "rotation_euler", "scale"}


def test_a_keyed_transform_moves_nothing_and_is_kept():
    mesh, rig = rigged_mesh(RIG)
    key(rig.branches[1], "location", {1: (0, 0, 0), 5: (0, 0, 1)})
    bpy.context.scene.frame_set(5)
    rig.branches[1].update_tag()
    assert_shows(mesh, RIG, [])
    assert rig.branches[1].location.z == 1


def test_the_gizmo_sits_where_the_bend_starts_on_the_posed_limb():
    _, rig = rigged_mesh(RIG)
    ops.twist(branch=0, angle=1)
    ops.bend(branch=1, angle=1, direction=0.4, anchor=0.5)
    points = drawn_curve(rig.branches[1])[1:]
    frame = bend_frame(rig, rig.branches[1], bpy.context.evaluated_depsgraph_get())
    assert_near(frame.points, points)
    np.testing.assert_allclose(frame.start, points[2], atol=1e-4)
    normal = np.cross(points[3] - points[2], points[4] - points[3])
    np.testing.assert_allclose(frame.axis, normal / np.linalg.norm(normal), atol=1e-3)
