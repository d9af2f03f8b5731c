"""A rig's keys are one action, which retimes, switches and goes into the NLA as a whole."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import action_curves
from bl_ext.user_default.fishbone.scene.posing.key_pose import key_pose, pose_frames
from bl_ext.user_default.fishbone.scene.posing.summary import SUMMARY_PATH
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rigging.copies import separate_rig
from bl_ext.user_default.fishbone.scene.rigging.replace import replace_rig
from folders import FIXTURES
from keyed_rigs import CROSS, POSE, SWUNG, all_curves, assert_on_the_way, key_edits, key_frames
from scene_rigs import assert_near, assert_shows, drawn_curve, key, played_without_the_extension
from simulated_rigs import gap, shape

from fishbone_core import Bend, Dynamics, MoveNodes, Twist
from tools.demo_scene import evaluated_vertices

ops = bpy.ops.fishbone


@pytest.fixture
def keyed(cross):
    """At rest on frame 1, and posed on 11."""
    key_edits(cross[1], 1, [])
    key_edits(cross[1], 11, POSE)
    return cross


def update():
    bpy.context.view_layer.update()


def push_down(block):
    animation = block.animation_data
    strip = animation.nla_tracks.new().strips.new("Clip", 1, animation.action)
    strip.action_slot, animation.action = animation.action_slot, None
    update()
    return strip


def summary_keys(mesh):
    return action_curves(mesh)[SUMMARY_PATH, 0].keyframe_points


def test_keys_made_in_any_way_share_one_action_with_groups_named_by_branch(cross):
    mesh, rig = cross
    key(mesh, "location", {1: (0, 0, 0)})
    key(rig.branches[2], '["twist"]', {1: 0.0, 11: 1.0})
    key(rig.ribs[10], "scale", {4: (1, 1, 1)})
    update()
    assert len(bpy.data.actions) == 1
    key_edits(rig, 1, [])
    key_edits(rig, 11, [*POSE, Twist(2, 1)])
    key(rig.ribs[16], "location", {7: (0, 0, 0)})
    assert_on_the_way(mesh, {1: 0, 6: 0.5, 11: 1}, second=[*POSE, Twist(2, 1)])
    [action] = bpy.data.actions
    for block, name in [(rig.ribs[10], "arm.L"), (rig.ribs[16], "arm.R"), (rig.branches[1].data, "arm.L")]:
        assert block.animation_data.action == action
        assert {curve.group.name for curve in action_curves(block).values()} == {name}
    assert {key.co.x for curve in all_curves(action) for key in curve.keyframe_points} == {1, 4, 7, 11}
    assert key_frames(mesh, SUMMARY_PATH) == [1, 4, 7, 11]


def test_key_pose_keeps_the_poses_that_handles_hold_in_actions_of_their_own(cross):
    mesh, rig = cross
    key(rig.branches[0], "pass_index", {1: 0})
    key(rig.branches[2], '["twist"]', {1: 1.0})
    key_pose(rig, 11)
    assert_on_the_way(mesh, {1: 1}, second=[Twist(2, 1)])


def test_a_new_key_leaves_other_unkeyed_edits_alone(keyed):
    mesh, rig = keyed
    ops.bend(branch=0, angle=2)
    key(rig.branches[2], '["twist"]', {11: 0.0})
    assert_shows(mesh, CROSS, [Bend(0, 2), *POSE[1:]])


def test_keys_ease_as_the_preferences_say_and_limbs_keep_their_length(cross, edit_preferences):
    mesh, rig = cross
    edit_preferences.keyframe_new_interpolation_type = "BEZIER"
    key_edits(rig, 1, [])
    key_edits(rig, 11, POSE)
    assert_on_the_way(mesh, {frame + 1: (frame / 10) ** 2 * (3 - frame / 5) for frame in range(11)})
    key_edits(rig, 15, [MoveNodes(1, np.outer(range(5), [-0.8, 0.4, 0]))])
    for frame in range(1, 16):
        bpy.context.scene.frame_set(frame)
        np.testing.assert_allclose(np.linalg.norm(np.diff(drawn_curve(rig.branches[1])[1:], axis=0), axis=1), 0.5, 1e-4)
    edit_preferences.keyframe_new_interpolation_type = "CONSTANT"
    key_edits(rig, 20, [])
    key_edits(rig, 30, POSE)
    assert_on_the_way(mesh, {29: 0, 30: 1})


def test_moved_keys_play_on_arcs_at_once_and_without_the_extension(keyed, tmp_path):
    mesh, _ = keyed
    for curve in all_curves(bpy.data.actions[0]):
        for each in curve.keyframe_points:
            each.co.x = 21 if each.co.x == 11 else each.co.x
    assert_on_the_way(mesh, {6: 0.25, 11: 0.5, 21: 1})
    for curve in all_curves(bpy.data.actions[0]):
        if curve.keyframe_points:
            curve.modifiers.new("CYCLES")
    bpy.ops.wm.save_mainfile(filepath=str(path := tmp_path / "retimed.blend"))
    assert_near(played_without_the_extension(path, 31, tmp_path), CROSS.pose_between([], POSE, 0.5).vertices)


def test_the_meshs_keys_move_copy_and_delete_whole_poses(keyed):
    mesh, rig = keyed
    summary_keys(mesh)[1].co.x = 5
    assert_on_the_way(mesh, {3: 0.5, 5: 1})
    summary_keys(mesh).insert(9, summary_keys(mesh)[0].co.y)
    assert_on_the_way(mesh, {5: 1, 8: 0.25, 9: 0})
    assert pose_frames(rig) == [1, 5, 9]
    summary_keys(mesh).remove(summary_keys(mesh)[0])
    assert_on_the_way(mesh, {1: 1, 7: 0.5})
    assert pose_frames(rig) == [5, 9]


def test_the_meshs_keys_ease_and_cycle_the_whole_rig(keyed):
    mesh, _ = keyed
    for each in summary_keys(mesh):
        each.interpolation = "BEZIER"
    assert_on_the_way(mesh, {3: 0.104})
    summary_keys(mesh)[0].interpolation = "LINEAR"
    action_curves(mesh)[SUMMARY_PATH, 0].modifiers.new("CYCLES")
    assert_on_the_way(mesh, {3: 0.2, 14: 0.3})


def test_one_handles_keys_move_alone(keyed):
    mesh, rig = keyed
    for curve in action_curves(rig.branches[0]).values():
        curve.keyframe_points[1].co.x = 21
    bpy.context.scene.frame_set(11)
    assert_shows(mesh, CROSS, [Bend(0, 0.5), *POSE[1:]])
    assert key_frames(mesh, SUMMARY_PATH) == [1, 11, 21]


@pytest.mark.parametrize("holder", ["mesh", "handle"])
def test_a_strip_is_moved_scaled_repeated_faded_and_muted_as_one(keyed, holder, tmp_path):
    mesh, rig = keyed
    strip = push_down(mesh if holder == "mesh" else rig.ribs[3])
    assert not any(block.animation_data.action for block in (mesh, rig.branches[0], rig.branches[1].data))
    strip.frame_start_ui = 21
    assert_on_the_way(mesh, {11: 0, 26: 0.5})
    strip.scale, strip.repeat = 2, 2
    assert_on_the_way(mesh, {31: 0.5, 45: 0.2})
    strip.mute = True
    assert_on_the_way(mesh, {31: 0})
    strip.mute, strip.extrapolation = False, "NOTHING"
    assert_on_the_way(mesh, {31: 0.5, 70: 0})
    if holder == "mesh":
        bpy.ops.wm.save_mainfile(filepath=str(path := tmp_path / "strip.blend"))
        assert_near(played_without_the_extension(path, 51, tmp_path), CROSS.pose_between([], POSE, 0.5).vertices)
    strip.use_animated_influence = True
    strip.fcurves[0].keyframe_points[0].co.y = 0
    assert_on_the_way(mesh, {31: 0})
    animation = strip.id_data.animation_data
    animation.action = strip.action
    animation.nla_tracks.remove(animation.nla_tracks[0])
    assert_on_the_way(mesh, {6: 0.5})
    assert len(bpy.data.actions) == 1 and not rig.branches[1].data.animation_data.nla_tracks


def test_keys_go_into_a_strip_that_is_being_tweaked(keyed):
    mesh, rig = keyed
    strip, animation = push_down(mesh), mesh.animation_data
    strip.frame_start_ui, strip.select, animation.nla_tracks.active = 21, True, animation.nla_tracks[0]
    animation.use_tweak_mode = True
    key_edits(rig, 31, [*POSE, Twist(2, 1)])
    assert_on_the_way(mesh, {26: 0.5}, second=[*POSE, Twist(2, 1)])
    animation.use_tweak_mode = False
    assert_on_the_way(mesh, {21: 0, 26: 0.5}, second=[*POSE, Twist(2, 1)])


def two_clips(mesh, rig):
    first, mesh.animation_data.action = mesh.animation_data.action, bpy.data.actions.new("Second")
    key_edits(rig, 1, [])
    key_edits(rig, 11, [Twist(2, 1)])
    return first, bpy.data.actions["Second"]


def test_another_action_switches_the_whole_rig_also_after_a_rerig(keyed):
    mesh, rig = keyed
    first, second = two_clips(mesh, rig)
    assert_on_the_way(mesh, {6: 0.5}, second=[Twist(2, 1)])
    rig.branches[2].animation_data.action = first
    assert_on_the_way(mesh, {4: 0.3})
    replace_rig(bpy.context, rig, CROSS)
    assert_on_the_way(mesh, {6: 0.5})
    mesh.animation_data.action = second
    assert_on_the_way(mesh, {4: 0.3}, second=[Twist(2, 1)])
    assert set(bpy.data.actions) == {first, second}


def test_a_clip_in_the_nla_ends_where_the_next_begins(keyed):
    mesh, rig = keyed
    first, second = two_clips(mesh, rig)
    mesh.animation_data.action, strips = None, mesh.animation_data.nla_tracks.new().strips
    strips.new("First", 1, first), strips.new("Second", 21, second)
    assert_on_the_way(mesh, {6: 0.5, 15: 1})
    assert_on_the_way(mesh, {26: 0.5}, second=[Twist(2, 1)])
    replace_rig(bpy.context, rig, CROSS)
    assert_on_the_way(mesh, {6: 0.5, 21: 0})


@pytest.mark.parametrize("linked", [False, True])
def test_a_copy_gets_one_action_of_its_own(keyed, linked):
    mesh, rig = keyed
    copy = mesh.copy()
    if not linked:
        copy.animation_data.action = copy.animation_data.action.copy()
    bpy.context.scene.collection.objects.link(copy)
    own = find_rig(copy) if copy in find_rig(copy).meshes else separate_rig(bpy.context, rig, [copy])
    assert own != rig and len(bpy.data.actions) == 2
    summary_keys(copy)[1].co.x = 21
    assert_on_the_way(copy, {11: 0.5})
    assert_on_the_way(mesh, {6: 0.5})


def test_key_pose_keys_a_move_of_the_object_which_outlasts_the_rig(cross):
    mesh, rig = cross
    mesh.location.x = 1
    key_edits(rig, 1, [])
    assert key_frames(mesh, "location") == []
    bpy.context.scene.frame_set(11)
    mesh.location.x = 3
    key_edits(rig, 11, POSE)
    bpy.context.scene.frame_set(6)
    assert mesh.location.x == 2
    ops.remove()
    [action] = bpy.data.actions
    assert {curve.data_path for curve in all_curves(action)} == {"location"}
    assert not action.keys() and "fishbone_keys" not in mesh
    bpy.context.scene.frame_set(11)
    assert mesh.location.x == 3


def test_removing_the_rig_leaves_no_action(keyed):
    push_down(keyed[0])
    ops.remove()
    assert not bpy.data.actions and not keyed[0].animation_data


def test_the_simulation_follows_keyed_arcs(cross):
    mesh, rig = cross
    bpy.context.scene.frame_end = 9
    ops.preset(name="JIGGLE")
    key_edits(rig, 1, [])
    key_edits(rig, 9, [SWUNG])
    summary_keys(mesh)[1].co.x = 5
    angles = np.minimum(np.arange(9) / 4, 1) * np.pi / 2
    swings = [MoveNodes(1, np.outer(range(5), [np.cos(each) - 1, 0, np.sin(each)]) / 2) for each in angles]
    poses = CROSS.simulate(Dynamics.preset("jiggle", CROSS), 9, edits=lambda frame: [swings[frame]])
    for frame, pose in enumerate(poses, 1):
        assert_near(shape(mesh, frame), pose.vertices)
    push_down(mesh)
    ops.update_simulation()
    assert_near(shape(mesh, 9), pose.vertices)


def test_keys_on_every_frame_from_the_first_release_give_way_to_arcs(cross):
    mesh, rig = cross
    curve, rest = rig.branches[1].data, np.outer(range(5), [0.5, 0, 0])
    for frame, angle in enumerate(np.linspace(0, np.pi / 2, 5), 1):
        for point, (x, _, _) in zip(curve.splines[0].points, rest, strict=True):
            point.co.xyz = x * np.cos(angle), 0, x * np.sin(angle)
            point.keyframe_insert("co", frame=frame, keytype="KEYFRAME" if frame in (1, 5) else "GENERATED")
    for each in (each for own in action_curves(curve).values() for each in own.keyframe_points):
        each.interpolation = "LINEAR"
    assert_on_the_way(mesh, {2: 0.25, 3: 0.5}, second=[SWUNG])
    assert len(action_curves(curve)["splines[0].points[4].co", 0].keyframe_points) == 2


@pytest.mark.parametrize("by_key_pose", [False, True])
def test_the_first_releases_actions_become_one_when_a_key_is_added(by_key_pose):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-1" / "sapling.blend"))
    mesh, names = bpy.data.objects["Sapling"], bpy.data.actions.keys()
    rig = find_rig(mesh)
    before = {frame: shape(mesh, frame) for frame in (4, 7, 12, 1)}
    assert bpy.data.actions.keys() == names and len(names) > 1
    ops.key_pose() if by_key_pose else rig.branches[1].keyframe_insert('["stretch_anchor"]')
    evaluated_vertices(mesh)
    assert len(bpy.data.actions) == 1
    assert all(gap(shape(mesh, frame), wanted) < 1e-4 for frame, wanted in before.items())
