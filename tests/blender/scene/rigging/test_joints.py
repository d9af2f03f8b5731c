"""Joints through all that replaces, copies, bakes or removes a rig."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rigging.replace import lost_notes, replace_rig
from file_states import press_first_remedy, warnings
from folders import FIXTURES
from jointed_rigs import armature_of, figure, jointed, place, shift, shown, turn
from mathutils import Matrix
from moving_rigs import reimported
from plain_meshes import file_contents
from scene_rigs import add_mesh, assert_near, assert_shows, rigged_mesh
from scipy.spatial import KDTree

from fishbone_core import Settings, Turn, extract
from fishbone_core.extraction.correction.plans import delete_branch, plan_of
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.geometry.vectors import move

RAISED = Turn("upper_arm.L", (0, -1, 0))


def keyed():
    """At rest on frame 1, and crouching with an arm up on frame 9."""
    mesh, armature = jointed()
    bpy.ops.fishbone.key_pose()
    bpy.context.scene.frame_set(9)
    turn(armature, RAISED.joint, RAISED.rotation)
    shift(armature, "hips", (0, 0.1, -0.2))
    bpy.ops.fishbone.key_pose()
    return mesh, armature


def held_in(armature, name):
    cup = bpy.data.objects.new("Cup", None)
    bpy.context.scene.collection.objects.link(cup)
    cup.parent, cup.parent_type, cup.parent_bone = armature, "BONE", name
    bpy.context.view_layer.update()
    return cup


def in_edit_mode(armature, change):
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    change(armature.data.edit_bones)
    bpy.ops.object.mode_set(mode="OBJECT")


def test_a_new_rig_keeps_the_armature_with_its_keys_constraints_and_children():
    mesh, armature = keyed()
    bpy.context.scene.frame_set(1)
    cup, limit = held_in(armature, "hand.L"), armature.pose.bones["shin.L"].constraints.new("LIMIT_SCALE").name
    at_rest, before, name = np.array(cup.matrix_world), shown(mesh, 9), armature.name
    other = extract(figure().vertices, figure().faces, Settings(up="z", forward="-y", detail=1.4))
    new = replace_rig(bpy.context, find_rig(mesh), other)
    assert (armature_of(mesh), armature.name, lost_notes(new)) == (armature, name, [])
    assert armature.pose.bones["shin.L"].constraints[-1].name == limit
    assert_near(shown(mesh, 1), other.vertices)
    assert np.array(cup.matrix_world) == pytest.approx(at_rest, abs=1e-4)
    assert_near(shown(mesh, 9), before, 0.04)
    assert warnings().text == ""


def test_a_keyed_bone_whose_branch_is_gone_stays_and_is_named():
    mesh, armature = keyed()
    arm = [branch.name for branch in figure().spine.branches].index("arm.L")
    new = replace_rig(bpy.context, find_rig(mesh), corrected(figure(), delete_branch(plan_of(figure()), arm)))
    assert "upper_arm.L" in armature.pose.bones
    assert any("move nothing" in note and "upper_arm.L" in note for note in lost_notes(new))


def test_a_copy_gets_joints_and_keys_of_its_own():
    mesh, armature = keyed()
    wanted = shown(mesh, 9)
    bpy.ops.object.duplicate()
    copy = bpy.context.active_object
    bpy.ops.fishbone.separate()
    assert armature_of(copy) not in (None, armature)
    assert_near(shown(copy, 1), figure().vertices)
    assert_near(shown(copy, 9), wanted)
    shift(armature_of(copy), "foot_ik.L", (0, 0, 0.3))
    bpy.ops.fishbone.key_pose()
    assert_near(shown(mesh, 9), wanted)
    assert np.abs(shown(copy) - wanted).max() > 0.2


def test_removing_the_joints_or_the_rig_leaves_nothing_of_them():
    mesh = add_mesh(figure().vertices, figure().faces)
    bare = file_contents()
    bpy.data.batch_remove([mesh, mesh.data])
    mesh, armature = keyed()
    cup = held_in(armature, "hand.L")
    held = np.array(cup.matrix_world)
    bpy.ops.fishbone.remove_joints()
    assert_near(shown(mesh, 9), figure().vertices)
    assert np.array(cup.matrix_world) == pytest.approx(held, abs=1e-5)
    assert (len(bpy.data.armatures), warnings().text) == (1, "")
    bpy.data.objects.remove(cup)
    bpy.ops.fishbone.add_joints()
    bpy.ops.fishbone.key_pose()
    bpy.ops.fishbone.remove()
    assert file_contents() == bare


def test_bakes_and_apply_take_the_joints_pose():
    mesh, _ = keyed()
    wanted = shown(mesh, 5)
    bpy.ops.fishbone.bake(mode="ARMATURE", frame_start=1, frame_end=6)
    assert_near(shown(mesh, 5), wanted, 1e-3)
    bpy.ops.fishbone.clear_bake()
    bpy.ops.fishbone.apply()
    assert_near(shown(mesh, 1), wanted)
    assert not bpy.data.armatures


def test_joints_moved_in_edit_mode_are_noticed_and_take_the_spine_along():
    mesh, armature = jointed()
    in_edit_mode(armature, lambda bones: None)
    assert warnings().text == ""
    knee = place(armature, "shin.L")

    def move_knee(bones):
        bones["thigh.L"].tail.z += 0.04

    in_edit_mode(armature, move_knee)
    press_first_remedy("Joints were moved in Edit Mode")
    assert place(armature, "shin.L") == pytest.approx(np.add(knee, (0, 0, 0.04)), abs=1e-3)
    assert_near(shown(mesh), figure().vertices)


@pytest.mark.parametrize("deleted", ["bone", "object"])
def test_deleted_joints_are_noticed_and_restored_with_their_keys(deleted):
    mesh, armature = keyed()
    wanted = shown(mesh, 9)
    if deleted == "bone":
        in_edit_mode(armature, lambda bones: bones.remove(bones["forearm.L"]))
    else:
        armature.users_collection[0].objects.unlink(armature)
    press_first_remedy("deleted")
    assert_near(shown(mesh, 9), wanted)


def test_a_renamed_bone_goes_on_working_through_a_rebuild():
    mesh, _ = rigged_mesh(figure())
    bpy.ops.fishbone.add_joints()
    armature_of(mesh).data.bones[RAISED.joint].name = "Shoulder"
    turn(armature_of(mesh), "Shoulder", RAISED.rotation)
    assert_shows(mesh, figure(), [RAISED])
    bpy.ops.fishbone.rebuild()
    assert_shows(mesh, figure(), [RAISED])


def test_a_rig_of_the_first_release_gets_joints_under_its_motion():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-1" / "sapling.blend"))
    mesh = bpy.data.objects["Sapling"]
    before = shown(mesh, 6)
    bpy.ops.fishbone.add_joints()
    assert_near(shown(mesh, 6), before)
    shift(armature_of(mesh), "root", (0, 0, 2))
    foot = before[:, 2].argmin()  # the rest meets other gusts up there
    assert shown(mesh, 6)[foot] - before[foot] == pytest.approx((0, 0, 2), abs=1e-3)
    assert np.abs(shown(mesh, 9) - shown(mesh, 6)).max() > 1e-3


def test_joints_go_with_an_object_that_is_moved_turned_and_squashed():
    mesh, _ = keyed()
    wanted = shown(mesh, 9)
    mesh.matrix_world = Matrix.LocRotScale((30, -20, 5), Matrix.Rotation(1, 3, (1, 2, 3)), (3, -2, 1.5))
    assert_near(move(np.linalg.inv(mesh.matrix_world), shown(mesh)), wanted)


def test_an_export_plays_the_joints_keys(tmp_path):
    mesh, _ = keyed()
    wanted = shown(mesh, 3)
    bpy.ops.fishbone.export(filepath=str(tmp_path / "crouch.glb"), frame_start=1, frame_end=3)
    reimported(tmp_path / "crouch.glb")
    (played,) = (obj for obj in bpy.context.scene.objects if obj.type == "MESH")
    assert KDTree(wanted).query(shown(played, 2))[0].max() < 1e-3
