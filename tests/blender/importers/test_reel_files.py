"""Clips added to the still files of Blender's exporters, played by readers that are not ours."""

import bpy
import numpy as np
import pytest
from gltf_check import validate
from puppet import MESHES, exported_puppet
from three_player import clip_lengths, gap, played, played_clips, y_up

from fishbone_core.io.reels.fbx_tree import FbxTree
from tools.demo_scene import evaluated_vertices

FPS = 30 / 1.001


@pytest.fixture(scope="module")
def puppet(tmp_path_factory):
    return exported_puppet(tmp_path_factory.mktemp("puppet"), FPS)


def test_the_glb_is_valid(puppet):
    assert validate(puppet.files["glb"])["info"]["animationCount"] == 3


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_three_js_plays_every_clip(puppet, suffix):
    lengths = clip_lengths(puppet.files[suffix])
    assert lengths == pytest.approx({"Wave": 1.001, "Hop é": 0.5005, "Rest": 0.2002})
    for clip, meshes in played_clips(puppet.files[suffix], puppet.times, loops=False).items():
        for mesh in MESHES:
            assert gap(meshes[mesh], puppet.vertices[clip][mesh]) < 1e-4, (clip, mesh)


def test_a_loop_goes_round_without_a_jump(puppet):
    found = played(puppet.files["glb"], "Wave", np.arange(28, 34) / FPS)["Body"]
    assert gap(found, puppet.vertices["Wave"]["Body"][[28, 29, 0, 1, 2, 3]]) < 1e-4


@pytest.mark.parametrize("importer", ["import_scene.fbx", "wm.fbx_import"])
def test_blender_reads_the_fbx_upright_and_plays_its_takes(puppet, importer):
    module, name = importer.split(".")
    getattr(getattr(bpy.ops, module), name)(filepath=str(puppet.files["fbx"]), anim_offset=0)
    scene, armature = bpy.context.scene, bpy.data.objects["Puppet"]
    assert scene.render.fps / scene.render.fps_base == pytest.approx(FPS)
    assert tuple(armature.scale) == pytest.approx((1, 1, 1))
    for reel in puppet.reels:
        for owner in (armature, bpy.data.objects["Ball"], bpy.data.objects["Body"].data.shape_keys):
            _play(owner, reel.name)
        for index in (0, len(reel.times) // 3, len(reel.times) - 1):
            frame = reel.times[index] * armature.animation_data.action.frame_range[1] / reel.times[-1]
            scene.frame_set(int(frame), subframe=frame % 1)
            for mesh in MESHES if reel.loops else ("Body", "Ball"):  # it drops the keys of a mesh under an armature
                found = y_up(evaluated_vertices(bpy.data.objects[mesh]))
                assert gap(found, puppet.vertices[reel.name][mesh][index]) < 1e-4, (reel.name, index, mesh)


def _play(owner, take):
    """One importer makes an action for each owner in each take, and the other a slot."""
    actions = [action for action in bpy.data.actions if take in action.name]
    slots = [(action, slot) for action in actions for slot in action.slots if slot.target_id_type == owner.id_type]
    (pair,) = (pair for pair in slots if owner.name in (pair[0].name.split("|")[0], pair[1].name_display))
    owner.animation_data.action, owner.animation_data.action_slot = pair


def test_the_fbx_has_its_top_nodes_at_scale_one_in_metres_with_y_up(puppet):
    from io_scene_fbx import parse_fbx

    sections = {section.id: section for section in parse_fbx.parse(str(puppet.files["fbx"]))[0].elems}

    def settings(element):
        return {line.props[0]: line.props[4:] for table in element.elems for line in table.elems}

    whole = settings(sections[b"GlobalSettings"])
    assert [whole[key] for key in (b"UpAxis", b"UpAxisSign", b"UnitScaleFactor")] == [[1], [1], [100]]
    tops = {link.props[1] for link in sections[b"Connections"].elems if link.props[2] == 0}
    models = [settings(each) for each in sections[b"Objects"].elems if each.props[0] in tops]
    assert len(models) == 3
    for model in models:
        assert model.get(b"Lcl Rotation", [0] * 3) == [0] * 3 and model.get(b"Lcl Scaling", [1] * 3) == [1] * 3


def test_an_fbx_that_is_not_changed_is_written_as_it_was_read(tmp_path):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "still.fbx"))
    data = (tmp_path / "still.fbx").read_bytes()
    assert FbxTree(data).packed() == data
