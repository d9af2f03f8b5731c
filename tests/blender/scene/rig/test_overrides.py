"""A library override of a rig does what a local rig does, also after it is saved and opened again."""

from pathlib import Path

import bpy
import characters
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.ui.sidebar.top import FISHBONE_PT_rig
from jointed_rigs import armature_of, jointed, shift
from panel_check import draw_panel
from scene_rigs import assert_near, played_without_the_extension, random_state, rigged_mesh
from simulated_rigs import RIG, added, gap, moving, shape

from tools.demo_scene import evaluated_vertices, import_meshes, select_only

ops = bpy.ops.fishbone
FIRST_RELEASE = Path(__file__).parents[3] / "fixtures" / "format-1" / "creature.blend"


def save_as_asset(path):
    asset, top = bpy.data.collections.new("Asset"), bpy.context.scene.collection
    for holder, own in ((asset.objects, top.objects), (asset.children, top.children)):
        for member in list(own):
            holder.link(member)
            own.unlink(member)
    top.children.link(asset)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def linked(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 12
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.collections = ["Asset"]
    bpy.context.scene.collection.children.link(wanted.collections[0])
    return wanted.collections[0]


def overridden(collection):
    """As Blender's menu leaves it: only what was selected is editable, which here is nothing."""
    scene = bpy.context.scene
    made = collection.override_hierarchy_create(scene, bpy.context.view_layer)
    if collection in scene.collection.children[:]:
        scene.collection.children.unlink(collection)
    if made not in scene.collection.children[:]:
        scene.collection.children.link(made)
    return chosen(made.objects)


def chosen(objects=None):
    mesh = next(obj for obj in objects or bpy.context.scene.objects if obj.type == "MESH" and not obj.hide_viewport)
    select_only([mesh])
    return mesh


def reopened(path):
    """Twice, since what was read must be written again."""
    for _ in range(2):
        bpy.ops.ed.undo_push()
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
        bpy.ops.wm.open_mainfile(filepath=str(path))
    mesh = chosen()
    assert mesh.override_library
    assert not problems(bpy.context, find_rig(mesh))
    return mesh


def direct(mesh, pose_file):
    """What an animator does to a rig in a shot."""
    rig = find_rig(mesh)
    rig.ribs[-1].fishbone_thickness = 1.5
    ops.key_pose()
    bpy.context.scene.frame_set(8)
    ops.load_pose(filepath=str(pose_file))
    ops.bend(branch=0, angle=0.8)
    ops.key_pose()
    ops.preset(name="WIND")
    mesh.fishbone_motion.wind = 1.5
    ops.override(branch=1, dial="STIFFNESS", value=0.9)
    ops.poke(point=RIG.spine.points[8], direction=(0, 0, -1))
    ops.add_collider(object=added(bpy.ops.object.empty_add, mesh, location=RIG.spine.points[4] + 1).name)
    select_only([rig.ribs[8]])
    ops.pin()
    select_only([mesh])


@pytest.mark.parametrize("moves_in_source", [True, False])
def test_an_override_plays_as_a_local_rig_does(tmp_path, moves_in_source):
    mesh, rig = moving(end=4) if moves_in_source else rigged_mesh(RIG)
    if moves_in_source:
        write_pose(rig, random_state(RIG, seed=1, only=("node_offsets", "bend")))
        ops.key_pose()
    asset, pose_file, frames = save_as_asset(tmp_path / "asset.blend"), tmp_path / "pose.json", (5, 12, 30)
    write_pose(rig, random_state(RIG, only=("point_offsets", "node_offsets", "profile", "blend", "scale", "twist")))
    ops.save_pose(filepath=str(pose_file))
    bpy.ops.wm.open_mainfile(filepath=str(asset))
    bpy.context.scene.frame_end = 12
    direct(mesh := chosen(), pose_file)
    wanted = [shape(mesh, frame) for frame in frames]

    direct(mesh := overridden(linked(asset)), pose_file)
    assert not problems(bpy.context, find_rig(mesh))
    assert_near(shape(mesh, 12), wanted[1])
    mesh = reopened(tmp_path / "shot.blend")
    assert_near(played_without_the_extension(tmp_path / "shot.blend", 12, tmp_path), wanted[1])
    for frame, vertices in zip(frames, wanted, strict=True):
        assert_near(shape(mesh, frame), vertices)
    ops.clear_pokes()
    ops.preset(name="OFF")
    mesh = reopened(tmp_path / "shot.blend")
    assert_near(shape(mesh, 12), shape(mesh, 30))
    ops.preset(name="WIND")
    assert gap(shape(mesh, 12), shape(mesh, 30)) > 0.01


@pytest.mark.parametrize("mode", ["SHAPE_KEYS", "ARMATURE"])
def test_an_override_is_baked_and_exported(tmp_path, mode):
    moving(end=4)
    mesh = overridden(linked(save_as_asset(tmp_path / "asset.blend")))
    ops.bend(branch=0, angle=0.8)
    wanted = shape(mesh, 10)
    ops.export(filepath=str(tmp_path / "shot.glb"), frame_start=10, frame_end=11)
    ops.bake(mode=mode, frame_start=9, frame_end=11)
    mesh = reopened(tmp_path / "shot.blend")
    ops.bend(branch=0, angle=0)
    assert_near(shape(mesh, 10), wanted, 2e-4)
    ops.clear_bake()
    mesh = reopened(tmp_path / "shot.blend")
    assert mesh.data.library and len(mesh.modifiers) == len(mesh.override_library.reference.modifiers)
    assert gap(shape(mesh, 10), wanted) > 0.1
    bpy.ops.wm.read_homefile(use_empty=True)
    exported = max(import_meshes(tmp_path / "shot.glb"), key=lambda obj: len(obj.data.vertices))
    bpy.data.armatures[0].pose_position = "POSE"
    bpy.context.scene.frame_set(int(bpy.data.actions[0].frame_range[0]))
    assert np.linalg.norm(evaluated_vertices(exported)[:, None] - wanted, axis=2).min(axis=0).max() < 0.01


def test_two_overrides_of_one_source_keep_apart_and_outlast_a_reload(tmp_path):
    rigged_mesh(RIG)
    source = linked(save_as_asset(tmp_path / "asset.blend"))
    overridden(source), overridden(source)
    ops.bend(branch=0, angle=0.8)
    reopened(tmp_path / "shot.blend")
    bpy.data.libraries[0].reload()
    bpy.context.view_layer.update()
    first, second = (bpy.context.scene.objects[name] for name in ("Creature", "Creature.001"))
    assert [find_rig(mesh).meshes for mesh in (first, second)] == [[first], [second]]
    assert_near(evaluated_vertices(first), RIG.vertices)
    assert gap(evaluated_vertices(second), RIG.vertices) > 0.1


def test_a_rig_of_the_first_release_is_posed_through_an_override(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIRST_RELEASE))
    bpy.context.scene.frame_end = 2
    mesh = overridden(linked(save_as_asset(tmp_path / "asset.blend")))
    before = shape(mesh, 3)
    ops.twist(branch=0, angle=1)
    ops.key_pose()
    find_rig(mesh).ribs[-1].fishbone_thickness = 2
    wanted = shape(mesh, 3)
    assert gap(wanted, before) > 0.05
    assert_near(shape(reopened(tmp_path / "shot.blend"), 3), wanted)


def test_what_cannot_be_done_says_why(tmp_path):
    moving(end=4)
    ops.poke(point=(0, 0, 0))
    source = linked(save_as_asset(tmp_path / "asset.blend"))
    mesh = chosen()
    assert not problems(bpy.context, find_rig(mesh))
    assert "Library Override" in draw_panel(FISHBONE_PT_rig).text
    for operator in (ops.bend, ops.key_pose, ops.preset, ops.bake):
        with pytest.raises(RuntimeError, match="give its collection a Library Override"):
            operator()
    overridden(source)
    for operator in (ops.rerig, ops.remove, ops.edit_rest, ops.apply, ops.paint_weights, ops.flip_front, ops.mask):
        with pytest.raises(RuntimeError, match="Change them there, or append"):
            operator()
    with pytest.raises(RuntimeError, match="remove it there"):
        ops.clear_pokes()


def test_an_override_poses_and_keys_its_joints(tmp_path):
    jointed()
    mesh = overridden(linked(save_as_asset(tmp_path / "asset.blend")))
    rest = evaluated_vertices(mesh)
    ops.key_pose()
    bpy.context.scene.frame_set(5)
    shift(armature_of(mesh), "hips", (0, 0, -0.2))
    ops.switch_limb(limb="arm.L", mode="IK")
    ops.key_pose()
    wanted = evaluated_vertices(mesh)
    assert wanted[:, 2].max() - rest[:, 2].max() == pytest.approx(-0.2, abs=1e-4)
    assert_near(evaluated_vertices(reopened(tmp_path / "shot.blend")), wanted)


def test_an_overridden_character_follows_through_as_its_source_does(tmp_path):
    mesh, _ = characters.character()
    characters.rigged(mesh)
    path = save_as_asset(tmp_path / "character.blend")
    posed = shape(mesh, 6)
    bpy.ops.fishbone.preset(name="TAIL")
    wanted = shape(mesh, 6)
    mesh = overridden(linked(path))
    bpy.ops.fishbone.preset(name="TAIL")
    assert_near(shape(mesh, 6), wanted)
    assert np.abs(wanted - posed).max() > 0.02
