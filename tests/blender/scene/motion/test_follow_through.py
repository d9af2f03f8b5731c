"""A mesh's own armature, or the joints, drive the handles and the simulation."""

import bpy
import numpy as np
import pytest
import shapes as solids
from bl_ext.user_default.fishbone.scene.data.sights import forget_sights
from bl_ext.user_default.fishbone.scene.motion import foresight
from bl_ext.user_default.fishbone.scene.motion.cache import unforeseen_motion
from bl_ext.user_default.fishbone.scene.posing.steering import Steering
from bl_ext.user_default.fishbone.scene.rig.cage import shown_spline
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rig.joint_record import ik_limbs, joints_of
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from bl_ext.user_default.fishbone.ui import settling
from bl_ext.user_default.fishbone.ui.editing import pose_edit
from characters import FACES, LAST, VERTICES, add_clip, character, creature_rig, rigged, skin
from mathutils import Matrix
from moving_rigs import distance, reimported, shapes
from panel_check import draw_tab
from scene_rigs import add_mesh, assert_near, drawn_curve, key, played_without_the_extension
from scipy.spatial import cKDTree
from simulated_rigs import afresh, gap, ops, shape

from fishbone_core import Scale
from fishbone_core.geometry.vectors import length, move, unit
from tools.demo_scene import evaluated_vertices, select_only

FRAMES = range(1, LAST + 1)
TIP = VERTICES[:, 2].argmin()  # of the tail
FEET = VERTICES[:, 1] < 0.3


def branch(rig, name):
    return rig.branch_names.index(name)


def following():
    mesh, skeleton = character()
    rig = rigged(mesh)
    ops.preset(name="TAIL")
    return mesh, skeleton, rig


def rib_gap(rig, mesh):
    """How far the ribs' points are from the vertices that were nearest to them at rest, beyond how far they were."""
    rest, drawn = (np.concatenate(each) for each in ([rib.points for rib in creature_rig().ribs], drawn_ribs(rig)))
    before, nearest = cKDTree(VERTICES).query(rest)
    return np.abs(length(drawn - evaluated_vertices(mesh)[nearest]) - before).mean()


def drawn_ribs(rig):
    return [drawn_curve(rib) for rib in rig.ribs]


def test_rigging_changes_no_motion_and_the_handles_ride_on_the_surface():
    mesh, skeleton = character()
    before = shapes([mesh], FRAMES)
    rig = rigged(mesh)
    assert distance(shapes([mesh], FRAMES), before) < 1e-5
    shape(mesh, LAST)
    assert rib_gap(rig, mesh) < 0.005
    assert length(drawn_curve(rig.branches[branch(rig, "tail")])[-1] - before[-1, TIP]) < 0.15
    skeleton.data.pose_position = "REST"
    assert_near(np.concatenate(drawn_ribs(rig)), np.concatenate([rib.points for rib in creature_rig().ribs]))


def test_ribs_thicken_every_clip_as_if_the_mesh_had_been_modelled_so():
    mesh, skeleton = character()
    rig, rest = rigged(mesh), creature_rig()
    ribs = [index for index, rib in enumerate(rest.ribs) if rib.name.startswith("tail")]
    modelled = add_mesh(rest.pose([Scale(ribs, 1.8)]).vertices, FACES, "Modelled")
    bpy.data.objects.remove(skin(modelled))
    modelled.modifiers[0].object = skeleton
    for rib in ribs:
        rig.ribs[rib].scale = (1.8,) * 3
    for swing in (1.0, -3.0):
        add_clip(skeleton, "Other", swing)
        assert_near(shape(mesh, 7), evaluated_vertices(modelled))


def test_a_tail_lags_as_it_does_when_the_object_makes_the_same_motion():
    mesh, skeleton, _ = following()
    for curve in skeleton.animation_data.action.layers[0].strips[0].channelbags[0].fcurves:
        curve.mute = "root" not in curve.data_path
    skeleton.pose.bones["Neck"].rotation_euler = skeleton.pose.bones["Thigh.L"].rotation_euler = (0, 0, 0)
    by_bones, places = shapes([mesh], FRAMES), []
    for frame in FRAMES:
        bpy.context.scene.frame_set(frame)
        places.append(skeleton.pose.bones["root"].matrix_channel.copy())
    skeleton.animation_data.action, skeleton.pose.bones["root"].matrix_basis = None, Matrix()
    key(skeleton, "location", {frame: place.translation for frame, place in zip(FRAMES, places, strict=True)})
    key(skeleton, "rotation_euler", {frame: place.to_euler() for frame, place in zip(FRAMES, places, strict=True)})
    assert distance(by_bones, shapes([mesh], FRAMES)) < 1e-3
    rigid = move(np.array(places)[:, None], VERTICES)
    assert length(by_bones - rigid)[:, TIP].max() > 0.1
    assert length(by_bones - rigid)[:, FEET].max() < 1e-4


def other_clip(skeleton):
    add_clip(skeleton, "Other", -1.0)


def moved_key(skeleton):
    skeleton.animation_data.action.layers[0].strips[0].channelbags[0].fcurves[2].keyframe_points[1].co.y = 0.5


def strip(skeleton):
    played = skeleton.animation_data
    action, played.action = played.action, None
    played.nla_tracks.new().strips.new("Leap", 3, action).scale = 0.7


def leader():
    bpy.context.scene.collection.objects.link(empty := bpy.data.objects.new("Leader", None))
    key(empty, "location", {1: (0, 1.5, -1.2), 6: (1, 0.8, -0.5)})
    return empty


def ik(skeleton):
    constraint = skeleton.pose.bones["Tail2"].constraints.new("IK")
    constraint.target, constraint.chain_count = leader(), 2


def led_object(skeleton):
    skeleton.constraints.new("COPY_LOCATION").target = leader()


@pytest.mark.parametrize("evaluates", [False, True])
def test_every_change_of_the_animation_is_followed_with_no_update(evaluates):
    mesh, skeleton, rig = following()
    for change in (other_clip, moved_key, strip, ik, led_object):
        before = shape(mesh, 8)
        change(skeleton)
        if evaluates:
            bpy.context.view_layer.update()
        after = shape(mesh, 8)
        assert gap(after, before) > 0.05 and unforeseen_motion(rig) == ("", False)
        forget_sights()
        assert np.array_equal(afresh(mesh, 8), after), change.__name__
    ops.preset(name="OFF")
    assert length(shape(mesh, 8) - after)[TIP] > 0.05
    assert len(bpy.data.scenes) == 1


def test_looking_ahead_keeps_an_unkeyed_pose_and_is_done_once(addon, monkeypatch):
    mesh, skeleton, rig = following()
    shape(mesh, 5)
    skeleton.pose.bones["Neck"].rotation_euler.z = 1
    posed, visits, visit = evaluated_vertices(mesh), [], foresight.side_scene
    monkeypatch.setattr(foresight, "side_scene", lambda *given: visits.append(given) or visit(*given))
    addon.scene.motion.cache.fill_cache(bpy.context.scene, rig, 5 * LAST)
    assert np.array_equal(evaluated_vertices(mesh), posed) and visits
    visits.clear()
    mesh.fishbone_motion.damping = 0.3
    bpy.context.view_layer.update()
    shapes([mesh], FRAMES)
    assert not visits


def test_the_user_chooses_the_soft_branches():
    mesh, _, rig = following()
    tail, leg = branch(rig, "tail"), branch(rig, "hind_leg.L")
    assert "fishbone.soften" in draw_tab("MOTION").operators
    soft_tail = shape(mesh, 6)
    ops.preset(name="OFF")
    posed = shape(mesh, 6)
    ops.preset(name="TAIL")
    ops.soften(branch=tail)
    assert length(shape(mesh, 6) - posed)[TIP] < 1e-4
    ops.soften(branch=leg)
    ops.preset(name="WIND")
    ops.preset(name="TAIL")
    moves = length(shape(mesh, 6) - posed)
    assert moves[TIP] < 1e-4 and moves[FEET].max() > 0.005
    ops.soften(branch=leg, action="FIRM")
    ops.soften(branch=tail, action="SOFT")
    assert_near(shape(mesh, 6), soft_tail)
    with pytest.raises(RuntimeError, match="No branch"):
        ops.soften(branch=99)


def test_a_saved_file_a_bake_and_an_export_equal_the_preview(tmp_path):
    mesh, _, rig = following()
    rig.ribs[3].scale = (1.5, 1.5, 1)
    preview = shapes([mesh], FRAMES)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    assert_near(played_without_the_extension(tmp_path / "a.blend", 7, tmp_path), preview[6])
    ops.export(filepath=str(tmp_path / "a.glb"))
    ops.bake()
    assert distance(shapes([mesh], FRAMES), preview) < 1e-4
    for got, wanted in zip(shapes(reimported(tmp_path / "a.glb"), range(LAST)), preview, strict=True):
        assert cKDTree(got).query(wanted)[0].max() < 1e-3 * length(np.ptp(wanted, axis=0))


def test_an_armature_that_comes_after_the_rig_is_followed_and_can_go_again():
    rig = rigged(mesh := add_mesh(VERTICES, FACES))
    add_clip(skeleton := skin(mesh), "Leap", 1.0)
    settling.settle()
    shape(mesh, LAST)
    assert rib_gap(rig, mesh) < 0.005
    bpy.data.objects.remove(skeleton)
    ops.preset(name="TAIL")
    assert_near(shape(mesh, 5), VERTICES)
    assert not problems(bpy.context, rig)
    ops.remove()
    assert list(bpy.data.objects) == [mesh]


def test_a_pulled_tail_goes_where_it_is_pulled_on_a_turned_character():
    mesh, skeleton = character()
    skeleton.pose.bones["Tail1"].rotation_euler.y = 2.0
    rig = rigged(mesh)
    shape(mesh, 6)
    tail = branch(rig, "tail")
    before = drawn_curve(rig.branches[tail])
    steering = Steering(edit := pose_edit(bpy.context, rig), [tail])
    assert length(steering.ends(tail)[1][0] - before[-1]) < 1e-3
    pull = 0.1 * unit(np.cross(before[-1] - before[1], (0, 1, 0)))
    steering.pull(pull)
    edit.finish()
    assert length(drawn_curve(rig.branches[tail])[-1] - before[-1] - pull) < 0.03


def test_a_point_that_is_dragged_in_edit_mode_stays_under_the_pointer():
    mesh, skeleton = character()
    skeleton.pose.bones["Tail2"].rotation_euler = (0.5, 1.5, 0)
    tail = (rig := rigged(mesh)).branches[branch(rig, "tail")]
    shape(mesh, 6)
    before, offset = drawn_curve(tail)[-1], (0.05, -0.04, 0.03)
    select_only([tail])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.view_layer.update()
    bpy.ops.curve.select_all(action="DESELECT")
    shown_spline(tail.data).points[-1].select = True
    bpy.context.window_manager.fishbone_handles.smooth = False
    bpy.ops.transform.translate(value=offset)
    bpy.context.window_manager.fishbone_handles.smooth = True
    bpy.ops.object.mode_set(mode="OBJECT")
    assert length(drawn_curve(tail)[-1] - before - offset) < 0.002


def test_a_prop_on_a_bone_is_rigged_at_rest_and_follows_its_bone(tmp_path):
    mesh, skeleton = character()
    ball = solids.box((0.2, 0.2, 0.2), (0, 1.45, 0.85))
    hat = add_mesh(*ball, "Hat")
    hat.parent, hat.parent_type, hat.parent_bone = skeleton, "BONE", "Head"
    bpy.context.view_layer.update()
    hat.matrix_world = Matrix()
    before = shapes([mesh, hat], FRAMES)
    bpy.context.scene.frame_set(8)
    select_only([hat, mesh])
    ops.rig(detail=0.6)
    rig = find_rig(hat)
    assert_near(rest_rig(rig).vertices, np.r_[VERTICES, ball[0]])
    assert distance(shapes([mesh, hat], FRAMES), before) < 1e-5
    bpy.context.scene.frame_set(3)
    assert not problems(bpy.context, rig)

    rig.branches[branch(rig, "head")]["bend"] = 0.6
    rig.branches[branch(rig, "head")].update_tag()
    skeleton.data.pose_position = "REST"
    bent = evaluated_vertices(hat)
    skeleton.data.pose_position = "POSE"
    assert gap(bent, ball[0]) > 0.02
    assert_near(shape(hat, 8), move(np.array(skeleton.pose.bones["Head"].matrix_channel), bent), 1e-3)
    preview = shapes([mesh, hat], FRAMES)
    ops.export(filepath=str(tmp_path / "a.glb"))
    for got, wanted in zip(shapes(reimported(tmp_path / "a.glb"), range(LAST)), preview, strict=True):
        assert cKDTree(got).query(wanted)[0].max() < 1e-3 * length(np.ptp(wanted, axis=0))


def test_the_simulation_follows_joints_and_their_ik():
    bpy.context.scene.frame_end = LAST
    rig = rigged(mesh := add_mesh(VERTICES, FACES))
    ops.add_joints()
    joints = joints_of(rig)
    if joints.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    select_only([mesh])
    limb = next(limb for limb in ik_limbs(joints) if limb.name == "hind_leg.L")
    joints.pose.bones[limb.target]["ik"] = 1.0
    key(joints.pose.bones[limb.target], "location", {1: (0, 0, 0), 4: (0.2, 0.2, 0.2)})
    posed = shapes([mesh], FRAMES)
    ops.preset(name="TAIL")
    assert distance(shapes([mesh], FRAMES), posed) < 1e-4
    ops.soften(branch=branch(rig, "hind_leg.L"))
    lags = length(shapes([mesh], FRAMES) - posed).max(axis=1)
    assert lags[0] < 1e-4 and lags.max() > 0.01
    key(joints.pose.bones["root"], "location", {1: (0, 0, 0), 4: (0.5, 0, 0)})
    following = shape(mesh, 5)
    ops.preset(name="OFF")
    assert length(shape(mesh, 5) - following)[TIP] > 0.05
    assert len(bpy.data.actions) == 1


def test_a_change_of_late_keys_keeps_the_early_frames_and_renews_the_late_ones():
    mesh, skeleton, rig = following()
    key(skeleton.pose.bones["Hips"], "rotation_euler", {1: (0, 0, 0), 6: (0, 0, 0), 9: (0, 0, 0)})
    late, early = shape(mesh, LAST), shape(mesh, 3)
    frames = rig.record["motion"].data["frames"]
    key(skeleton.pose.bones["Hips"], "rotation_euler", {9: (0, 0, 1)})
    assert np.array_equal(shape(mesh, 3), early) and rig.record["motion"].data["frames"] == frames
    changed = shape(mesh, LAST)
    assert gap(changed, late) > 0.05 and np.array_equal(afresh(mesh, LAST), changed)


def test_rerig_keeps_following_and_the_choice_of_soft_branches():
    mesh, _, rig = following()
    ops.soften(branch=branch(rig, "head"))
    shape(mesh, 6)
    ops.rerig(detail=0.7)
    rig, following_through = find_rig(mesh), shape(mesh, 6)
    assert rig.branches[branch(rig, "head")]["motion_soft"] and not problems(bpy.context, rig)
    ops.preset(name="OFF")
    moves = length(shape(mesh, 6) - following_through)
    assert moves[TIP] > 0.02 and moves[FEET].max() < 1e-4
