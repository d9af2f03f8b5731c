"""Every clip is in the file, on time, and plays in three.js as it did in the viewport."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.motion.settings import motion_settings, stop_motion
from characters import LAST, add_clip, character, rigged
from exported_files import bone_parents, error_in_three, exported, morph_names, preview
from gltf_check import validate
from moving_rigs import file_state, moving
from scene_rigs import add_mesh, key, rigged_mesh
from three_player import clip_lengths, played
from walking_rigs import quadruped

from tools.demo_scene import select_only

fishbone = bpy.ops.fishbone


def picked(block, name):
    action = bpy.data.actions[name]
    block.animation_data.action = action
    block.animation_data.action_slot = block.animation_data.action_slot or action.slots[0]


def two_clips():
    """A character that leaps and stays there, or nods and comes back."""
    mesh, skeleton = character()
    skeleton.animation_data.action.use_fake_user = True
    skeleton.animation_data.action = bpy.data.actions.new("Nod")
    skeleton.animation_data.action.use_fake_user = True
    key(skeleton.pose.bones["Neck"], "rotation_euler", {-3: (0, 0, 0), 1: (0.7, 0, 0), 5: (0, 0, 0)})
    for bone in skeleton.pose.bones:
        bone.location = bone.rotation_euler = (0, 0, 0)
    return mesh, skeleton, rigged(mesh)


def test_a_character_keeps_its_skeleton_and_its_clips_with_follow_through_on_its_own_bones(tmp_path):
    mesh, skeleton, blender_rig = two_clips()
    fishbone.preset(name="TAIL")
    settings, previews = motion_settings(blender_rig), {}
    for name, (start, end, loop) in {"Nod": (-3, 5, True), "Leap": (1, LAST, False)}.items():
        picked(skeleton, name)
        settings.start, settings.end, settings.loop = start, end - 1, loop
        previews[name] = preview([mesh], range(start, end + 1))
    bpy.context.scene.frame_set(4)
    before, shown = file_state(), preview([mesh], [4])
    gltf = exported(path := tmp_path / "a.glb")
    assert (file_state(), skeleton.animation_data.action.name, settings.loop) == (before, "Leap", False)
    assert np.allclose(preview([mesh], [4]), shown, atol=1e-6)
    assert bone_parents(gltf) == {bone.name: bone.parent and bone.parent.name for bone in skeleton.data.bones}
    assert clip_lengths(path) == pytest.approx({"Leap": 9 / 24, "Nod": 8 / 24})
    assert [clip["extras"]["loop"] for clip in gltf["animations"]] == [False, True]
    assert error_in_three(path, previews) < 1e-3
    validate(path)

    assert not morph_names(exported(path, motion="BONES"))
    with_bones = error_in_three(path, previews)
    stop_motion(blender_rig)
    exported(path, motion="BONES")
    assert with_bones < error_in_three(path, previews) / 2


def test_a_thickened_character_needs_no_morph_and_brings_what_it_wears(tmp_path, capfd):
    mesh, skeleton, blender_rig = two_clips()
    blender_rig.ribs[3].scale = (1.5, 1.5, 1.5)
    corners, faces = np.eye(3) * 0.2, np.array([[0, 1, 2]])
    hat, scarf = add_mesh(corners, faces, "Neck"), add_mesh(corners + 1, faces, "Scarf")
    hat.parent, hat.parent_type, hat.parent_bone = skeleton, "BONE", "Neck"
    scarf.modifiers.new("Skin", "ARMATURE").object = skeleton
    scarf.vertex_groups.new(name="Neck").add([0, 1, 2], 1, "REPLACE")
    bpy.ops.object.light_add()
    bpy.context.object.name, bpy.context.object.parent = "Torch", mesh
    select_only([mesh])
    wanted = preview([mesh, hat, scarf], range(-3, 6))
    gltf = exported(path := tmp_path / "a.glb", clips=[{"name": "Nod"}])
    assert "Exported without Torch;" in "".join(capfd.readouterr())
    assert (list(clip_lengths(path)), morph_names(gltf)) == (["Nod"], [])
    assert error_in_three(path, {"Nod": wanted}) < 1e-3
    names = [node["name"] for node in gltf["nodes"]]
    assert names.index("Neck Object") in gltf["nodes"][names.index("Neck")]["children"]
    with pytest.raises(RuntimeError, match="no clip named 'Jump'; choose from Leap, Nod"):
        exported(path, clips=[{"name": "Jump"}])


def test_a_character_baked_onto_its_bones_keeps_its_clips_names_and_lengths(tmp_path):
    mesh, skeleton, _ = two_clips()
    picked(skeleton, "Leap")
    fishbone.preset(name="TAIL")
    wanted = preview([mesh], range(1, LAST + 1))
    fishbone.bake(mode="ARMATURE")
    exported(path := tmp_path / "a.glb")
    assert clip_lengths(path) == pytest.approx({"Leap": 9 / 24, "Nod": 8 / 24})
    assert error_in_three(path, {"Leap": wanted}) < 1e-3


def test_another_characters_clips_stay_out(tmp_path):
    mesh, skeleton = character()
    other = skeleton.copy()
    bpy.context.scene.collection.objects.link(other)
    add_clip(other, "Theirs", 0.3)
    rigged(mesh)
    assert [clip["name"] for clip in exported(tmp_path / "a.glb")["animations"]] == ["Leap"]


def test_cycles_go_on_the_joints_and_close(tmp_path):
    mesh, _ = rigged_mesh(quadruped())
    previews = {}
    for name in ("Idle", "Walk"):
        fishbone.cycle(name=name.upper(), speed=4)
        start, end = map(int, mesh.animation_data.action.frame_range)
        previews[name] = preview([mesh], range(start, end + 1))
    before = file_state()
    parents = bone_parents(exported(path := tmp_path / "a.glb"))
    assert file_state() == before
    assert np.allclose(preview([mesh], range(start, end + 1)), previews["Walk"], atol=1e-6)
    assert (parents["shin.L"], parents["thigh.L"], parents["hips"]) == ("thigh.L", "hips", "root")
    assert error_in_three(path, previews) < 1e-3
    for name, seconds in clip_lengths(path).items():
        [(first, last)] = played(path, name, [0, seconds], loops=False).values()
        assert np.abs(first - last).max() < 1e-5


@pytest.mark.parametrize(("first", "fps_base", "stretch"), [(-4, 1, 100), (101, 1.001, 100), (1, 1, 200), (2, 1, 50)])
def test_the_timeline_starts_at_zero_and_keeps_the_scenes_time(tmp_path, first, fps_base, stretch):
    scene, [mesh] = bpy.context.scene, moving().meshes
    scene.render.fps, scene.render.fps_base, scene.render.frame_map_new = 30, fps_base, stretch
    scene.frame_end = first + 10
    fishbone.preset(name="WIND")
    wanted, path = preview([mesh], range(first, first + 8)), tmp_path / "sway.glb"
    exported(path, frame_start=first, frame_end=first + 7)
    assert clip_lengths(path) == pytest.approx({"sway": 7 * fps_base / 30})
    assert error_in_three(path, {"sway": wanted}, 30 / fps_base) < 1e-3


@pytest.mark.parametrize("bake", [None, "SHAPE_KEYS", "ARMATURE"])
def test_a_looped_simulation_gets_its_closing_key(tmp_path, bake):
    mesh, blender_rig = rigged_mesh(quadruped())
    bpy.context.scene.frame_end = 8
    fishbone.preset(name="WIND")
    motion_settings(blender_rig).loop = True
    wanted = preview([mesh], [*range(1, 9), 1])
    if bake:
        fishbone.bake(mode=bake)
    exported(path := tmp_path / "sway.glb")
    assert clip_lengths(path) == pytest.approx({"sway": 8 / 24})
    assert error_in_three(path, {"sway": wanted}) < 1e-3
