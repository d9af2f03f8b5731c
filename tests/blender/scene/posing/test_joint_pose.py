"""Posing the joints' armature gives what the core's turns do."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from jointed_rigs import armature_of, figure, jointed, place, select_bones, shift, shown, turn
from panel_check import draw_tab
from scene_rigs import (
    assert_near,
    assert_shows,
    drawn_curve,
    played_without_the_extension,
    random_state,
    rigged_mesh,
    tree_rig,
)

from fishbone_core import Bend, Reach, Turn, load_edits, save_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import move

WAVE = [Turn("upper_arm.L", (0, -0.9, 0.2)), Turn("forearm.L", (0.7, -1, 0)), Turn("chest", (0.2, 0, 0.3))]


def wave(armature):
    for edit in WAVE:
        turn(armature, edit.joint, edit.rotation)


@pytest.mark.parametrize("make", [figure, tree_rig])
def test_joints_compose_with_every_slider_as_in_the_core(make):
    rig, random = make(), np.random.default_rng(3)
    mesh, armature = jointed(rig)
    assert_near(shown(mesh), rig.vertices)
    state, poser = random_state(rig), Poser(rig)
    for joint in range(len(rig.joints)):
        state.joints.turns[joint], state.joints.shifts[joint] = random.normal(0, 0.6, 3), random.normal(0, 0.02, 3)
    write_pose(blender_rig := find_rig(mesh), state)
    wanted = poser.pose(state)
    assert_near(shown(mesh), wanted.vertices)
    ribs = np.concatenate([drawn_curve(rib) for rib in blender_rig.ribs])
    assert_near(ribs, np.concatenate([rib.points for rib in wanted.ribs]))
    rings = [place(armature, armature.pose.bones[joint.name].custom_shape_transform.name) for joint in rig.joints]
    assert_near(np.array(rings), move(poser.matrices(state), rig.spine.points)[poser.tree.nodes])
    turn(armature, "root", (0.3, 0.2, 1))
    shift(armature, "root", (1, 0, 0))
    assert_near(poser.pose(read_pose(blender_rig)).vertices, shown(mesh))


def test_a_joint_swings_all_beyond_it_also_on_a_planted_leg():
    mesh, armature = jointed()
    assert armature["fishbone_role"] == "joints"
    assert bpy.context.active_object == mesh
    wave(armature)
    turn(armature, "thigh.R", (-1, 0, 0))
    assert_shows(mesh, figure(), [*WAVE, Turn("thigh.R", (-1, 0, 0))])


def test_feet_stay_under_moving_hips_and_knees_go_forward_or_to_their_poles():
    mesh, armature = jointed()
    soles, knee = figure().vertices[:, 2] < 0.05, place(armature, "shin.L")
    shift(armature, "hips", (0.05, 0.15, -0.3))
    assert np.abs(shown(mesh) - figure().vertices)[soles].max() < 2e-3
    assert place(armature, "shin.L")[1] < knee[1] - 0.1
    knee, ankle = place(armature, "shin.L"), place(armature, "foot.L")
    shift(armature, "knee_pole.L", (0.5, 0, 0))
    assert place(armature, "shin.L")[0] > knee[0] + 0.1
    shift(armature, "foot_ik.L", (0, -0.2, 0.2))
    assert place(armature, "foot.L") == pytest.approx(np.add(ankle, (0, -0.2, 0.2)), abs=1e-4)


def test_switching_between_ik_and_fk_moves_nothing():
    mesh, armature = jointed()
    wave(armature)
    shift(armature, "hips", (0, 0.1, -0.2))
    turn(armature, "foot_ik.L", (0.4, 0, 0.5))
    before = shown(mesh)
    for mode in ("FK", "IK", "FK", "IK"):
        bpy.ops.fishbone.switch_limb(mode=mode)
        assert_near(shown(mesh), before)
        assert armature.pose.bones["hand_ik.L"]["ik"] == (mode == "IK")
    bpy.ops.fishbone.switch_limb(limb="leg.R", mode="FK")
    hand, foot = place(armature, "hand.L"), place(armature, "foot.R")
    shift(armature, "hips", (0, 0, 0.05))
    assert place(armature, "foot.R") == pytest.approx(np.add(foot, (0, 0, 0.05)), abs=1e-4)
    assert np.linalg.norm(place(armature, "hand.L") - hand) < 1e-3
    with pytest.raises(RuntimeError, match="no limb 'tail' with IK"):
        bpy.ops.fishbone.switch_limb(limb="tail")


def test_a_keyed_switch_leaves_the_frames_before_it_alone(linear_keys):
    mesh, armature = jointed()
    bpy.ops.fishbone.key_pose()
    bpy.context.scene.frame_set(11)
    shift(armature, "hips", (0, 0.1, -0.3))
    bpy.ops.fishbone.key_pose()
    before = {frame: shown(mesh, frame) for frame in (5, 10, 11)}
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    bpy.ops.fishbone.switch_limb(mode="FK")
    for frame, wanted in before.items():
        assert_near(shown(mesh, frame), wanted)
        assert armature.pose.bones["foot_ik.L"]["ik"] == (frame < 11)


@pytest.fixture
def own_clipboard(tmp_path):
    """Blender copies a pose to a file in its temporary folder."""
    paths = bpy.context.preferences.filepaths
    before, paths.temporary_directory = paths.temporary_directory, str(tmp_path)
    yield
    paths.temporary_directory = before


def test_a_flipped_paste_is_the_mirror_image(own_clipboard):
    _, armature = jointed()
    wave(armature)
    shift(armature, "hips", (0.1, 0, -0.2))
    shift(armature, "foot_ik.L", (0.1, -0.2, 0.2))
    left = [place(armature, f"{name}.L") for name in ("hand", "shin", "foot")]
    bpy.ops.fishbone.pose_joints()
    bpy.ops.pose.select_all(action="SELECT")
    bpy.ops.pose.copy()
    bpy.ops.pose.paste(flipped=True)
    right = [place(armature, f"{name}.R") for name in ("hand", "shin", "foot")]
    assert np.array(right) == pytest.approx(np.array(left) * (-1, 1, 1), abs=5e-3)


def test_the_pose_tab_leads_into_pose_mode_and_back_and_resets_what_is_selected():
    mesh, _ = rigged_mesh(figure())
    assert "fishbone.add_joints" in draw_tab("POSE").operators
    bpy.ops.fishbone.add_joints()
    wave(armature := armature_of(mesh))
    bpy.ops.fishbone.pose_joints()
    assert bpy.context.mode == "POSE"
    assert "leg.L" in draw_tab("POSE").text
    for scope, left in (("SELECTED", WAVE[1:]), ("BRANCH", WAVE[2:]), ("ALL", [])):
        select_bones(armature, "upper_arm.L")
        bpy.ops.fishbone.reset(scope=scope)
        assert_shows(mesh, figure(), left)
    bpy.ops.fishbone.pose_joints()
    assert (bpy.context.mode, bpy.context.active_object, find_rig(mesh).hides_handles) == ("OBJECT", mesh, False)


def test_loading_a_pose_adds_the_joints_that_it_needs_and_saving_gives_it_back(tmp_path):
    rig, path = figure(), str(tmp_path / "pose.json")
    edits = [*WAVE, Bend("arm.R", 0.5), Reach("leg.L", (0.2, -0.3, 0.3))]
    save_edits(edits, path, up="z", rig=rig)
    mesh, _ = rigged_mesh(rig)
    bpy.ops.fishbone.load_pose(filepath=path)
    assert_shows(mesh, rig, edits)
    shift(armature_of(mesh), "hips", (0, 0, -0.1))
    bpy.ops.fishbone.save_pose(filepath=path)
    assert_shows(mesh, rig, load_edits(path, up="z"))


def test_keys_go_in_the_rigs_one_action_and_play_in_strips_and_without_the_extension(tmp_path, linear_keys):
    mesh, armature = jointed()
    bpy.ops.fishbone.key_pose()
    bpy.context.scene.frame_set(9)
    wave(armature)
    find_rig(mesh).branches[0]["twist"] = 0.4
    bpy.ops.fishbone.key_pose()
    shift(armature, "hips", (0, 0, -0.2))
    armature.pose.bones["hips"].keyframe_insert("location")
    wanted, action = shown(mesh, 9), mesh.animation_data.action
    assert list(bpy.data.actions) == [action] == [armature.animation_data.action]
    assert_near(shown(mesh, 1), figure().vertices)
    mesh.animation_data.nla_tracks.new().strips.new("Wave", 21, action)
    mesh.animation_data.action = None
    assert_near(shown(mesh, 9), figure().vertices)
    assert_near(shown(mesh, 29), wanted)
    bpy.context.scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "wave.blend")))
    assert_near(played_without_the_extension(path, 29, tmp_path), wanted)
