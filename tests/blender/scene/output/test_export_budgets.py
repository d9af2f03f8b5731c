"""An export keeps to an engine's limits."""

import re

import bpy
import numpy as np
import pytest
from exported_files import bone_parents, error_in_three, exported, morph_names, preview
from file_states import RIG
from gltf_check import validate
from jointed_rigs import jointed
from moving_rigs import FRAMES, RANGE, key, moving, reimported, two_meshes, with_morph, with_skeleton
from scene_rigs import add_mesh
from texture_player import decoded
from three_player import gap_to_blender, played, y_up


def test_a_smaller_skeleton_reports_the_error_that_an_engine_shows(tmp_path, capfd):
    wanted = preview(moving(ribs=False).meshes, FRAMES)
    gltf = exported(path := tmp_path / "a.glb", max_bones=6, **RANGE)
    reported = float(re.search(r"largest error is ([\d.]+)%", "".join(capfd.readouterr()))[1]) / 100
    assert len(bone_parents(gltf)) == 6
    assert not morph_names(gltf)
    assert error_in_three(path, {"a": wanted}) == pytest.approx(reported, rel=0.3)
    assert 1e-3 < reported < 0.05


@pytest.mark.parametrize("most", [3, 8, 0])
def test_morphs_alone_play_the_motion_with_few_active_at_once(tmp_path, most):
    [mesh], frames = moving(with_morph(add_mesh(RIG.vertices, RIG.faces))).meshes, range(1, 21)
    key(mesh, "location", (0, 0, 0), (3, 0, 1))
    bpy.context.scene.frame_end = frames[-1]
    bpy.ops.fishbone.preset(name="WIND")
    wanted = preview([mesh], frames)
    gltf = exported(path := tmp_path / "a.glb", motion="MORPHS", max_morphs=most)
    assert "skins" not in gltf
    assert morph_names(gltf)[0] == "Smile"
    assert error_in_three(path, {"a": wanted}) < 1e-3
    validate(path)
    [played_mesh], active = reimported(path), []
    for frame in frames[:-1]:
        bpy.context.scene.frame_set(frame - 1, subframe=0.5)
        active.append(sum(block.value > 1e-4 for block in played_mesh.data.shape_keys.key_blocks[1:]))
    assert max(active) <= most if most else max(active) > 8


def test_a_humanoid_takes_mixamos_names(tmp_path):
    jointed()
    parents = bone_parents(exported(tmp_path / "a.glb", skeleton="MIXAMO", frame_end=2))
    for chain in (["Hips", "LeftUpLeg", "LeftLeg", "LeftFoot"], ["RightArm", "RightForeArm", "RightHand"]):
        names = [f"mixamorig:{name}" for name in chain]
        assert [parents[name] for name in names[1:]] == names[:-1]


def test_a_characters_own_skeleton_is_not_replaced(tmp_path):
    moving(with_skeleton(add_mesh(RIG.vertices, RIG.faces)))
    with pytest.raises(RuntimeError, match="keeps its own skeleton, Armature; set Skeleton to Automatic"):
        exported(tmp_path / "a.glb", skeleton="JOINTS")


def test_an_fbx_stands_upright_with_no_turn_or_scale(tmp_path):
    from io_scene_fbx import parse_fbx

    def inside(element, name):
        return [each for each in element.elems if each.id == name]

    wanted = preview(moving().meshes, FRAMES)
    bpy.ops.fishbone.export(filepath=str(path := tmp_path / "a.fbx"), **RANGE)
    models = inside(inside(parse_fbx.parse(str(path))[0], b"Objects")[0], b"Model")
    tops = [model for model in models if model.props[2] != b"LimbNode"]
    assert len(tops) == 2
    for model in tops:
        listed = {each.props[0]: each.props[4:] for each in inside(model, b"Properties70")[0].elems}
        assert listed.get(b"Lcl Scaling", [1, 1, 1]) == pytest.approx([1, 1, 1])
        assert listed.get(b"Lcl Rotation", [0, 0, 0]) == pytest.approx([0, 0, 0])
    found = played(path, "a", np.arange(len(FRAMES)) / 24, loops=False)
    assert gap_to_blender(found, wanted) < 1e-3 * np.linalg.norm(np.ptp(wanted[0], axis=0))


def test_a_texture_holds_the_motion_of_several_meshes(tmp_path):
    wanted = preview(moving(*two_meshes()).meshes, FRAMES)
    gltf = exported(path := tmp_path / "a.glb", motion="TEXTURE", **RANGE)
    assert not {"skins", "animations"} & gltf.keys()
    meshes = [obj.data for obj in reimported(path)]
    rest = y_up([mesh.vertices[corner.vertex_index].co for mesh in meshes for corner in mesh.loops])
    offsets, normals = decoded(tmp_path / "a.json", "a", [uv.vector for mesh in meshes for uv in mesh.uv_layers[1].uv])
    assert gap_to_blender(rest + offsets, wanted) < 1e-3 * np.linalg.norm(np.ptp(wanted[0], axis=0))
    a, b, c = (rest + offsets)[-1].reshape(-1, 3, 3).swapaxes(0, 1)
    assert (np.sum(np.cross(b - a, c - a) * normals[-1, ::3], axis=1) > 0).mean() > 0.95


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_masked_shape_key_and_a_wave_come_along(tmp_path, suffix):
    mesh = with_morph(add_mesh(RIG.vertices, RIG.faces))
    mesh.vertex_groups.new(name="Half").add(range(100), 0.5, "REPLACE")
    frown = mesh.shape_key_add(name="Frown", from_mix=False)
    frown.relative_key, frown.vertex_group, frown.value = mesh.data.shape_keys.key_blocks["Smile"], "Half", 0.5
    moving(mesh, ribs=False)
    mesh.modifiers.new("Wave", "WAVE")
    wanted = preview([mesh], FRAMES)
    bpy.ops.fishbone.export(filepath=str(path := tmp_path / f"a{suffix}"), **RANGE)
    assert error_in_three(path, {"a": wanted}) < 1e-3
