"""Broken geometry and awkward names go through the whole of an artist's work."""

import bpy
import numpy as np
import pytest
import shapes as meshes
from bl_ext.user_default.fishbone.scene.data.animation import keyed_curves
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from file_states import warnings
from gltf_check import validate
from moving_rigs import FRAMES, RANGE, distance, file_state, moving, reimported, shapes
from panel_check import draw_tab
from scene_rigs import add_mesh
from scipy.spatial import cKDTree

import fishbone_core as fishbone
from tools.demo_scene import select_only

ops = bpy.ops.fishbone
VERTICES, FACES = meshes.tube(rings=21, sides=8)
SOUND = slice(len(VERTICES))


def messy_tube():
    """After the tube's own vertices come a NaN and an infinite corner, a fin's tip and a loose edge's ends."""
    count, (first, second, _) = len(VERTICES), FACES[100]
    extra = [[np.nan, 0, 0], [0, np.inf, 0], 1.02 * VERTICES[first], VERTICES[first], [0.3, 1, 0], [0.3, 1.2, 0]]
    on_one_edge = [[first, second, count + index] for index in range(4)]
    obj = add_mesh(np.vstack([VERTICES, extra]), np.vstack([FACES, FACES[:3], on_one_edge]))
    obj.data.edges.add(1)
    obj.data.edges[-1].vertices = count + 4, count + 5
    obj.data.update()
    return obj


def animate():
    for frame, amount in ((FRAMES[0], 0.2), (FRAMES[-1], 1.6)):
        bpy.context.scene.frame_set(frame)
        ops.bend(branch=0, angle=amount)
        ops.scale(rib=3, factor=1 + amount)
        ops.key_pose()
    ops.preset(name="WIND")


def assert_bakes_and_exports(obj, folder):
    preview = shapes([obj])
    assert np.isfinite(preview[:, SOUND]).all()
    assert distance(preview[:1, SOUND], preview[-1:, SOUND]) > 0.1
    paths, before = [folder / "sway.glb", folder / "sway.fbx"], file_state()
    for path in paths:
        assert ops.export(filepath=str(path), **RANGE) == {"FINISHED"}
    assert file_state() == before
    for mode, tolerance in (("SHAPE_KEYS", 1e-4), ("COMPACT", 1e-3), ("ARMATURE", 1e-4)):
        ops.bake(mode=mode, **RANGE)
        assert distance(shapes([obj])[:, SOUND], preview[:, SOUND]) < tolerance
    ops.clear_bake()
    assert not warnings()
    assert file_state() == before
    validate(paths[0])
    for path in paths:
        for got, wanted in zip(shapes(reimported(path), range(len(preview))), preview, strict=True):
            assert cKDTree(got).query(wanted[SOUND])[0].max() < 4e-3
            assert cKDTree(wanted[np.isfinite(wanted).all(axis=1)]).query(got)[0].max() < 4e-3


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_broken_geometry_is_reported_and_worked_around(tmp_path):
    obj = messy_tube()
    ops.rig()
    notes = draw_tab("FIX").text.lower()
    for words in ("not finite", "loose vertices", "degenerate or doubled", "non-manifold"):
        assert words in notes
    animate()
    assert_bakes_and_exports(obj, tmp_path)


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_a_broken_mesh_and_its_copy_can_be_rigged_again_and_applied():
    obj = messy_tube()
    ops.rig()
    ops.bend(branch=0, angle=1)
    posed, copy = shapes([obj], [1])[:, SOUND], obj.copy()
    copy.data = obj.data.copy()
    bpy.context.scene.collection.objects.link(copy)
    ops.rerig()
    assert find_rig(copy).armature == find_rig(obj).armature
    ops.make_variants(count=1)
    select_only([obj])
    ops.apply()
    assert distance(shapes([obj], [1])[:, SOUND], posed) < 1e-4
    assert distance(shapes([copy], [1])[:, SOUND], posed) < 1e-4


def test_names_stay_text(tmp_path):
    name = "a\"].b['\\" + "猫" * 18 + "\\"
    assert len(name.encode()) == 63
    obj = add_mesh(VERTICES, FACES, name)
    ops.rig()
    ops.select(branch=0, handles="SPINE")
    ops.rename_branch(name=name[:13])
    assert find_rig(obj).branch_names[0] == name[:13]
    animate()
    for block in (each for each in bpy.data.objects if each.animation_data):
        for curve in [*block.animation_data.drivers, *keyed_curves(block)]:
            block.path_resolve(curve.data_path)
        assert all(curve.driver.is_valid for curve in block.animation_data.drivers)
    assert obj.name == name
    assert_bakes_and_exports(obj, tmp_path)
    assert name in bpy.data.objects


@pytest.mark.parametrize(
    "text", ["", '{"edits": [', '[{"edit": "Melt"}]', '[{"edit": "Bend", "branch": 0, "turn": 1}]']
)
def test_a_wrong_edit_list_gets_the_cores_message(tmp_path, text):
    rigged, path = moving().meshes, tmp_path / "pose.json"
    path.write_text(text)
    before, preview = file_state(), shapes(rigged)
    with pytest.raises(fishbone.FishboneError) as core:
        fishbone.load_edits(path)
    with pytest.raises(RuntimeError) as blender:
        ops.load_pose(filepath=str(path))
    assert str(blender.value).strip() == f"Error: {core.value}"
    assert file_state() == before
    assert np.array_equal(shapes(rigged), preview)


@pytest.mark.parametrize(("operator", "suffix"), [("export", ".glb"), ("save_pose", ".json")])
def test_an_unwritable_path_changes_nothing(tmp_path, operator, suffix):
    moving()
    before, file, folder = file_state(), tmp_path / "file", tmp_path / f"folder{suffix}"
    file.write_text("kept")
    folder.mkdir()
    for path in (file / f"below{suffix}", folder):
        with pytest.raises(RuntimeError, match=r"^Error: Can't write .*; .*$"):
            getattr(ops, operator)(filepath=str(path))
    assert (file_state(), set(tmp_path.rglob("*")), file.read_text()) == (before, {file, folder}, "kept")
