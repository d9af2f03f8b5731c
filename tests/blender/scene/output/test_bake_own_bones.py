"""A character's follow-through goes onto its own bones, in copies of its clips."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.jobs import stepped_job
from bl_ext.user_default.fishbone.scene.data.actions import keys_digest
from bl_ext.user_default.fishbone.scene.data.animation import players_of
from bl_ext.user_default.fishbone.ui import bake_tools
from characters import LAST, add_clip, character, rigged
from job_runs import ModalRun
from moving_rigs import distance, file_state, shapes
from panel_check import draw_tab

from tools.demo_scene import select_only

FRAMES = range(1, LAST + 1)
ops = bpy.ops.fishbone


def with_two_clips(change=None):
    """It plays Turn, and has Leap in a muted strip, as the glTF importer leaves a character."""
    mesh, skeleton = character()
    track = skeleton.animation_data.nla_tracks.new()
    track.strips.new("Leap", 1, skeleton.animation_data.action)
    track.mute = True
    add_clip(skeleton, "Turn", -0.7)
    bpy.context.scene.frame_set(1)
    rigged(mesh)
    if change:
        change(mesh, skeleton)
    select_only([mesh])
    ops.preset(name="TAIL")
    return mesh, skeleton


def own_state(skeleton):
    bags = [(each, bag) for each in bpy.data.actions for bag in each.layers[0].strips[0].channelbags]
    return (
        file_state(),
        [(each.name, each.use_fake_user, [*each.keys()], keys_digest(bag.fcurves, shapes=True)) for each, bag in bags],
        [(player.action, player.action_slot) for player in players_of(skeleton)],
        np.array([bone.matrix_basis for bone in skeleton.pose.bones]).round(5).tolist(),
        sorted(skeleton.keys()),
    )


def without_keys(mesh):
    mesh.show_only_shape_key = True
    try:
        return shapes([mesh], FRAMES)
    finally:
        mesh.show_only_shape_key = False


def tail_of(skeleton):
    return [bone for bone in skeleton.pose.bones if "tail" in bone.name.lower()]


def test_each_clip_is_baked_onto_the_bones_and_clearing_gives_the_actions_back():
    mesh, skeleton = with_two_clips()
    animation, previews = skeleton.animation_data, {}
    for name in ("Leap", "Turn"):
        animation.action = bpy.data.actions[name]
        previews[name] = shapes([mesh], FRAMES)
    ops.preset(name="OFF")
    stiff = shapes([mesh], FRAMES)
    ops.preset(name="TAIL")
    bpy.context.scene.frame_set(1)
    before, objects = own_state(skeleton), set(bpy.data.objects)
    ops.bake(mode="ARMATURE", all_clips=False)
    assert [player.action.name for player in players_of(skeleton)] == ["Turn Baked", "Leap"]
    ops.bake(mode="ARMATURE")
    assert [player.action.name for player in players_of(skeleton)] == ["Turn Baked", "Leap Baked"]
    assert set(bpy.data.objects) == objects
    assert distance(without_keys(mesh), previews["Turn"]) < distance(stiff, previews["Turn"]) / 2
    for name in ("Turn", "Leap"):
        animation.action = bpy.data.actions[f"{name} Baked"]
        assert distance(shapes([mesh], FRAMES), previews[name]) < 1e-4
    tab = draw_tab("OUTPUT")
    assert "2 clips are baked" in tab.text
    assert tab.operators.count("fishbone.clear_bake") == 1
    ops.rebuild()
    ops.clear_bake()
    assert own_state(skeleton)[1:] == before[1:]
    assert distance(shapes([mesh], FRAMES), previews["Turn"]) < 1e-4


def unusual_bones(mesh, skeleton):
    first, *_, last = tail_of(skeleton)
    first.rotation_mode, last.rotation_mode = "AXIS_ANGLE", "QUATERNION"
    first.bone.use_inherit_rotation, last.bone.use_local_location = False, False
    last.bone.inherit_scale, skeleton.pose.bones["root"].scale = "NONE", (1.2, 0.9, 1)
    skeleton.rotation_euler, skeleton.scale = (0.3, 0, 1), (0.5, 0.5, 0.5)


def constrained_tail(mesh, skeleton):
    tail_of(skeleton)[0].constraints.new("DAMPED_TRACK").target = skeleton


def mixed_strips(mesh, skeleton):
    skeleton.animation_data.action, skeleton.animation_data.nla_tracks[0].mute = None, False


def kept_volume(mesh, skeleton):
    mesh.modifiers["Armature"].use_deform_preserve_volume = True


@pytest.mark.parametrize(
    ("change", "note"),
    [(unusual_bones, ""), (mixed_strips, ""), (constrained_tail, "constraints"), (kept_volume, "Preserve Volume")],
)
def test_other_characters_come_out_as_previewed_and_what_bones_cannot_do_is_named(change, note):
    mesh, skeleton = with_two_clips(change)
    preview, before = shapes([mesh], FRAMES), own_state(skeleton)
    ops.bake(mode="ARMATURE", all_clips=False)
    assert distance(shapes([mesh], FRAMES), preview) < 1e-4
    notes = mesh.data["fishbone_bake"]["notes"]
    assert note in notes if note else not notes
    ops.clear_bake()
    assert own_state(skeleton) == before


def test_esc_keeps_the_baked_clips_and_removing_the_rig_leaves_them_to_the_user(monkeypatch):
    mesh, skeleton = with_two_clips()
    ops.bake(mode="ARMATURE", all_clips=False)
    baked, before = shapes([mesh], FRAMES), own_state(skeleton)
    monkeypatch.setattr(stepped_job, "SLICE_SECONDS", 0)
    run = ModalRun(bake_tools.FISHBONE_OT_bake, mode="ARMATURE", max_keys=2, all_clips=True)
    for _ in range(8):
        assert run.send("TIMER") == {"RUNNING_MODAL"}
    assert run.send("ESC") == {"CANCELLED"}
    assert own_state(skeleton) == before
    ops.remove()
    assert distance(shapes([mesh], FRAMES), baked) < 1e-6
    assert not any("fishbone_bake" in block for block in (skeleton, *bpy.data.actions))
    assert bpy.data.actions["Turn"].use_fake_user
