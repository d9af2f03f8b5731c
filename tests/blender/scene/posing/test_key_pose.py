"""Key Pose, and the frames between poses, against the core's in-betweens."""

from itertools import pairwise

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import keyed_curves
from bl_ext.user_default.fishbone.scene.posing.key_pose import pose_frames
from bl_ext.user_default.fishbone.scene.posing.summary import SUMMARY_PATH
from bl_ext.user_default.fishbone.scene.rigging.replace import replace_rig
from keyed_rigs import CROSS, key_edits
from scene_rigs import assert_near, assert_shows, drawn_curve, random_state, rigged_mesh, tree_rig, with_rib_names

from fishbone_core import Bend, Drag, MoveNodes, Reshape, Scale, Stretch, Twist
from fishbone_core.edits.decompose import edits_of
from fishbone_core.edits.pose import Poser
from tools.demo_scene import evaluated_vertices, select_only

TREE = with_rib_names(tree_rig())
ops = bpy.ops.fishbone
pytestmark = pytest.mark.usefixtures("linear_keys")


def assert_plays(mesh, rig, poses):
    """Every frame, given the edits at each keyed one."""
    frames = sorted(poses)
    for start, end in pairwise(frames):
        for frame in range(start, end + 1):
            bpy.context.scene.frame_set(frame)
            wanted = rig.pose_between(poses[start], poses[end], (frame - start) / (end - start))
            assert_near(evaluated_vertices(mesh), wanted.vertices)


def test_random_poses_play_as_the_core_interpolates_them():
    mesh, rig = rigged_mesh(TREE)
    poses = {frame: edits_of(Poser(TREE), random_state(TREE, frame)) for frame in (5, 8)} | {1: [], 12: []}
    for frame in sorted(poses):
        key_edits(rig, frame, poses[frame], TREE)
    assert pose_frames(rig) == [1, 5, 8, 12]
    assert_plays(mesh, TREE, poses)


def test_keying_in_any_order_leaves_the_other_poses_as_they_were():
    mesh, rig = rigged_mesh(CROSS)
    lifted = MoveNodes(1, np.outer(range(5), [-0.5, 0, 0.5]), [0, 0, 1, 0, 0])
    poses = {}
    for frame, edits in [
        (1, [Bend(0, 1), lifted]),
        (13, [Bend(0, 1, direction=2), Twist(2, 1, start=0.5), Reshape(3, "star")]),
        (9, []),
        (5, [Bend(0, 2, direction=-1, anchor=0.5), Drag(4, (0, 0, 0.3), at=0.5), Stretch(1, 2, anchor=1)]),
        (9, [Bend(0, -1), Scale(2, 2), lifted, Reshape(3, "circle", 0.5)]),
        (1, [Twist(2, 0, end=0.7)]),
    ]:
        poses[frame] = edits
        key_edits(rig, frame, edits)
        assert_plays(mesh, CROSS, poses)


def test_one_template_turns_into_another_without_filling_the_menu():
    mesh, rig = rigged_mesh(CROSS)
    poses = {1: [Reshape("body", "square")], 5: [Reshape("body", "star")]}
    for frame, edits in poses.items():
        key_edits(rig, frame, edits)
    poses[3] = [Reshape("body", np.array([[2.0, 0], [0, 1], [-1, 0], [0, -1]]))]
    key_edits(rig, 3, poses[3])
    assert_plays(mesh, CROSS, poses)
    rig = replace_rig(bpy.context, rig, CROSS)
    assert pose_frames(rig) == [1, 3, 5]
    assert_plays(mesh, CROSS, poses)
    assert [item[1] for item in rig.ribs[0].id_properties_ui("template").as_dict()["items"][3:]] == [
        "Star",
        "Outline 1",
    ]


def test_only_posed_channels_get_keys_and_operators_keep_them():
    mesh, rig = rigged_mesh(CROSS)
    key_edits(rig, 1, [])
    key_edits(rig, 9, [Bend(1, 1), Scale(3, (2, 1, 1))])
    curves = [curve for block in (*bpy.data.objects, *bpy.data.curves) for curve in keyed_curves(block)]
    assert sorted(curve.data_path for curve in curves) == ['["bend"]', SUMMARY_PATH, "pass_index", "scale"]
    evaluated_vertices(mesh)
    ops.bend(branch=1, angle=2)
    ops.scale(rib=3, factor=3)
    assert_shows(mesh, CROSS, [Bend(1, 2), Scale(3, 3)])
    ops.reset()
    assert_shows(mesh, CROSS, [])
    assert_plays(mesh, CROSS, {1: [], 9: [Bend(1, 1), Scale(3, (2, 1, 1))]})


def test_points_keyed_in_edit_mode_swing_without_shrinking(tmp_path):
    mesh, rig = rigged_mesh(CROSS)
    select_only([rig.branches[1]])
    bpy.ops.object.mode_set(mode="EDIT")
    ops.key_pose()
    bpy.context.scene.frame_set(11)
    swung = MoveNodes(1, np.outer(range(5), [-0.5, 0, 0.5]), [0.5] * 5)
    for point, offset in zip(rig.branches[1].data.splines[0].points, swung.offsets, strict=True):
        point.co.xyz, point.tilt = point.co.xyz[:] + offset, 0.5
    ops.key_pose()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_plays(mesh, CROSS, {1: [], 11: [swung]})
    bpy.ops.wm.save_mainfile(filepath=str(tmp_path / "swing.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "swing.blend"))
    bpy.context.scene.frame_set(6)
    arm = drawn_curve(bpy.data.objects["arm.L"])[1:]
    np.testing.assert_allclose(arm[-1] - arm[0], [2**0.5, 0, 2**0.5], atol=1e-4)
