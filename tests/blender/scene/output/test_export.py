"""An exported file plays as the rig did."""

import bpy
import numpy as np
import pytest
from file_states import RIG
from gltf_check import validate
from moving_rigs import RANGE, file_state, key, moving, reimported, shapes, two_meshes, with_morph, with_skeleton
from scene_rigs import add_mesh
from scipy.spatial import cKDTree


def spine_only():
    return moving(ribs=False)


def growing():
    blender_rig = spine_only()
    key(blender_rig.branches[1], '["grow"]', 1.0, 1.6)
    return blender_rig


def with_own_skin():
    return moving(with_skeleton(with_morph(add_mesh(RIG.vertices, RIG.faces))))


def travelling():
    blender_rig = moving(obj := with_morph(add_mesh(RIG.vertices, RIG.faces)))
    key(obj, "rotation_euler", (0, 0, 0), (1, 2, 0))
    key(obj, "scale", (1, -2, 1), (2, -3, 1))
    return blender_rig


def smoothed():
    blender_rig = moving(obj := with_morph(add_mesh(RIG.vertices, RIG.faces)))
    obj.modifiers.new("Wall", "SOLIDIFY")
    obj.modifiers.new("Smooth", "SUBSURF")
    return blender_rig


def baked_pair():
    blender_rig = moving(*two_meshes())
    bpy.ops.fishbone.bake(**RANGE)
    blender_rig.ribs[5].scale = (3, 3, 3)
    return blender_rig


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.parametrize("make", [spine_only, growing, with_own_skin, travelling, smoothed, baked_pair])
def test_an_export_plays_like_the_preview(tmp_path, make, suffix):
    meshes, path = make().meshes, tmp_path / f"sway é{suffix}"
    names, preview, before = sorted(obj.data.name for obj in meshes), shapes(meshes), file_state()
    assert bpy.ops.fishbone.export(filepath=str(path), **RANGE) == {"FINISHED"}
    assert file_state() == before
    assert np.array_equal(shapes(meshes), preview)
    assert list(tmp_path.iterdir()) == [path]

    meshes = reimported(path)
    assert sorted(obj.data.name for obj in meshes) == names
    [skeleton] = (obj for obj in bpy.data.objects if obj not in meshes and obj.type != "EMPTY")
    assert all([modifier.object for modifier in obj.modifiers] == [skeleton] for obj in meshes)
    assert (skeleton.data.bones.keys() == ["Bone"]) == (make is with_own_skin)
    assert (meshes[0].data.shape_keys is None) == (make in (spine_only, growing))
    for got, wanted in zip(shapes(meshes, range(len(preview))), preview, strict=True):
        apart = max(cKDTree(got).query(wanted)[0].max(), cKDTree(wanted).query(got)[0].max())
        assert apart < 1e-3 * np.linalg.norm(np.ptp(wanted, axis=0))
    if suffix == ".glb":
        assert validate(path)["info"]["animationCount"] == 1


def test_a_modifier_that_makes_other_vertices_in_each_pose_is_left_out_and_named(tmp_path, capfd):
    modifiers = moving().meshes[0].modifiers
    modifiers.new("Smooth", "SUBSURF")
    modifiers.new("Voxels", "REMESH")
    bpy.ops.fishbone.export(filepath=str(tmp_path / "a.glb"), **RANGE)
    assert "Exported without Voxels;" in "".join(capfd.readouterr())


@pytest.mark.parametrize(("name", "words"), [("a.obj", "ends in .glb or .fbx"), ("none/a.glb", "does not exist")])
def test_a_bad_path_is_refused(tmp_path, name, words):
    moving()
    before = file_state()
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.fishbone.export(filepath=str(tmp_path / name))
    assert (file_state(), list(tmp_path.iterdir())) == (before, [])
