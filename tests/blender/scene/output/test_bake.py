"""Bakes equal the preview, spare what the user has, and can be taken back."""

import bpy
import pytest
from bl_ext.user_default.fishbone.jobs import stepped_job
from bl_ext.user_default.fishbone.scene.data.animation import keyed_curves
from bl_ext.user_default.fishbone.scene.output import bake, bake_keys, memory
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.skin import set_mask
from bl_ext.user_default.fishbone.scene.rigging.replace import replace_rig
from bl_ext.user_default.fishbone.ui import bake_tools
from file_states import RIG, posed, warnings
from job_runs import ModalRun
from moving_rigs import (
    FRAMES,
    RANGE,
    animate,
    distance,
    file_state,
    key,
    moving,
    shapes,
    two_meshes,
    with_morph,
    with_skeleton,
)
from panel_check import draw_tab
from scene_rigs import add_mesh

from tools.demo_scene import import_meshes, select_only

EXACT = ["SHAPE_KEYS", "ARMATURE"]


def plain():
    return add_mesh(RIG.vertices, RIG.faces)


def never_animated():
    return posed()


def character():
    obj = with_skeleton(with_morph(plain()))
    obj.modifiers.new("Smooth", "SUBSURF")
    return moving(obj)


def several_meshes():
    return moving(*two_meshes())


def masked_and_travelling():
    blender_rig = moving(obj := with_morph(plain()))
    obj.vertex_groups.new(name="Still").add(range(100), 0.6, "REPLACE")
    set_mask(obj, blender_rig, "Still")
    key(obj, "location", (0, 0, 0), (3, 1, 0))
    obj.scale = (1, -2, 0.5)
    return blender_rig


@pytest.mark.parametrize("mode", EXACT)
@pytest.mark.parametrize("make", [never_animated, character, several_meshes, masked_and_travelling])
def test_a_bake_equals_the_preview_and_clearing_it_restores_the_file(make, mode):
    meshes = make().meshes
    preview, before = shapes(meshes), file_state()
    for _ in range(2):
        assert bpy.ops.fishbone.bake(**RANGE, mode=mode) == {"FINISHED"}
        assert distance(shapes(meshes), preview) < 1e-4
    assert distance(shapes(meshes, [FRAMES[-1] + 5]), preview[-1:]) < 1e-4
    assert not any(modifier.show_render for modifier in meshes[0].modifiers[:2])
    assert find_rig(meshes[0]).hides_handles
    bpy.ops.fishbone.clear_bake()
    assert not find_rig(meshes[0]).hides_handles
    assert file_state() == before
    assert distance(shapes(meshes), preview) < 1e-6


def test_baking_again_replaces_the_bake_with_the_rigs_new_motion():
    blender_rig = moving(obj := plain())
    first = shapes([obj])
    blender_rig.ribs[5].scale = (3, 3, 3)
    second = shapes([obj])
    blender_rig.ribs[5].scale = (1, 1, 1)
    bpy.ops.fishbone.bake(**RANGE, mode="ARMATURE")
    blender_rig.ribs[5].scale = (3, 3, 3)
    assert distance(shapes([obj]), first) < 1e-4 < distance(first, second)
    bpy.ops.fishbone.bake(**RANGE)
    assert distance(shapes([obj]), second) < 1e-4
    assert (len(obj.data.shape_keys.key_blocks), len(bpy.data.armatures)) == (len(FRAMES) + 1, 1)


def test_the_spine_alone_bakes_to_bones_alone():
    obj = moving(ribs=False).meshes[0]
    bpy.ops.fishbone.bake(**RANGE, mode="ARMATURE")
    assert obj.data.shape_keys is None
    assert keyed_curves(obj.modifiers["Fishbone Bake"].object)


def test_a_compact_bake_reports_its_true_error():
    obj = moving().meshes[0]
    preview = shapes([obj])
    bpy.ops.fishbone.bake(**RANGE, mode="COMPACT", max_keys=2)
    assert len(obj.data.shape_keys.key_blocks) == 3
    error = obj.data["fishbone_bake"]["error"]
    assert error == pytest.approx(distance(shapes([obj]), preview), rel=0.1)
    assert f"{error:.2%}" in draw_tab("OUTPUT").text


def test_keys_that_the_user_adds_to_a_baked_mesh_outlive_the_bake():
    obj = moving().meshes[0]
    bpy.ops.fishbone.bake(**RANGE)
    key(obj.shape_key_add(name="Later", from_mix=False), "value", 0, 1)
    bpy.ops.fishbone.clear_bake()
    assert obj.data.shape_keys.key_blocks.keys() == ["Basis", "Later"]
    assert [curve.data_path for curve in keyed_curves(obj.data.shape_keys)] == ['key_blocks["Later"].value']


@pytest.mark.parametrize("mode", EXACT)
def test_a_bake_outlives_rerigging_repairs_and_the_rig(mode):
    blender_rig = moving(obj := plain())
    bpy.context.scene.collection.objects.link(linked := obj.copy())
    select_only([obj])
    preview = shapes([obj, linked])
    bpy.ops.fishbone.bake(**RANGE, mode=mode)
    assert warnings().operators == ["fishbone.clear_bake"]
    for refused in (bpy.ops.fishbone.apply, bpy.ops.fishbone.add_shape_key, bpy.ops.fishbone.edit_rest):
        with pytest.raises(RuntimeError, match="Clear Bake"):
            refused()
    obj.modifiers[1].show_viewport = True
    assert "moves twice" in warnings().text
    bpy.ops.fishbone.restore_meshes()
    replace_rig(bpy.context, blender_rig, RIG)
    bpy.ops.fishbone.rebuild()
    assert distance(shapes([obj, linked]), preview) < 1e-4
    bpy.ops.fishbone.remove()
    assert (find_rig(obj), obj.data.get("fishbone_bake")) == (None, None)
    assert distance(shapes([obj]), preview[:, : len(RIG.vertices)]) < 1e-4


def test_a_bake_is_one_undo_step():
    moving()
    before = file_state()
    bpy.ops.ed.undo_push()
    bpy.ops.fishbone.bake("EXEC_DEFAULT", True, **RANGE)
    bpy.ops.ed.undo()
    assert file_state() == before


def started(monkeypatch):
    monkeypatch.setattr(stepped_job, "SLICE_SECONDS", 0)
    return ModalRun(bake_tools.FISHBONE_OT_bake, mode="SHAPE_KEYS", max_keys=2, all_clips=True, **RANGE)


@pytest.mark.parametrize("ticks", [0, 3, len(FRAMES) + 2])
def test_esc_keeps_the_earlier_bake(monkeypatch, ticks):
    moving(with_morph(plain()))
    bpy.ops.fishbone.bake(frame_start=1, frame_end=3)
    before, run = file_state(), started(monkeypatch)
    for event in ["Z", *["TIMER"] * ticks]:
        assert run.send(event) == {"RUNNING_MODAL"}
    assert run.send("ESC") == {"CANCELLED"}
    assert file_state() == before


def test_opening_a_file_ends_a_bake_while_its_objects_still_exist(monkeypatch):
    moving(with_morph(plain()))
    bpy.ops.fishbone.preset(name="WIND")
    run = started(monkeypatch)
    for _ in range(3):
        run.send("TIMER")
    bpy.ops.wm.read_homefile(use_empty=True)
    assert run.send("TIMER") == {"CANCELLED"}
    run.operator.cancel(bpy.context)
    assert not run.reports and not bpy.data.objects


def test_a_clicked_bake_runs_to_its_end(monkeypatch):
    moving()
    run = started(monkeypatch)
    while (outcome := run.send("TIMER")) == {"RUNNING_MODAL"}:
        pass
    assert outcome == {"FINISHED"}
    assert run.reports[0][1].startswith("Frames 2 to 7 are baked to 6 shape keys")


def test_a_failure_while_writing_keeps_the_earlier_bake(monkeypatch):
    several_meshes()
    bpy.ops.fishbone.bake(frame_start=1, frame_end=3)
    before = file_state()

    def failing(obj, *arguments):
        yield from bake_keys.add_keys(obj, *arguments)
        if obj.name == "Second":
            raise OSError("no room")

    monkeypatch.setattr(bake, "add_keys", failing)
    with pytest.raises(RuntimeError, match="no room"):
        bpy.ops.fishbone.bake(**RANGE)
    assert file_state() == before


def test_bad_ranges_are_refused_beforehand(monkeypatch):
    moving()
    before = file_state()
    monkeypatch.setattr(memory, "total_memory", lambda: 20e6)
    with pytest.raises(RuntimeError, match=r"1,000 frames of 366 vertices need 17\.6 MB.*569 frames.*Compact"):
        bpy.ops.fishbone.bake(frame_start=1, frame_end=1000)
    with pytest.raises(RuntimeError, match="before the first"):
        bpy.ops.fishbone.bake(frame_start=5, frame_end=4)
    assert file_state() == before


@pytest.mark.parametrize("name", ["human-sintel.glb", "fox-animations.glb"])
def test_morphs_actions_and_linked_duplicates_of_real_characters_stay(real_meshes, name):
    obj = max(import_meshes(real_meshes / name), key=lambda obj: len(obj.data.vertices))
    for armature in bpy.data.armatures:
        armature.pose_position = "POSE"
    morphs = obj.data.shape_keys.key_blocks.keys() if obj.data.shape_keys else []
    if morphs:
        obj.data.shape_keys.key_blocks[1].value = 0.5
    bpy.context.scene.collection.objects.link(duplicate := obj.copy())
    select_only([obj])

    def curves(action):
        return sum(len(bag.fcurves) for layer in action.layers for bag in layer.strips[0].channelbags)

    actions, untouched = {action: curves(action) for action in bpy.data.actions}, shapes([duplicate])
    bpy.ops.fishbone.rig(detail=0.5)
    animate(find_rig(obj))
    preview = shapes([obj])
    for step in (lambda: bpy.ops.fishbone.bake(**RANGE), bpy.ops.fishbone.clear_bake):
        step()
        assert distance(shapes([obj]), preview) < 1e-4
    bpy.ops.fishbone.bake(**RANGE)
    bpy.ops.fishbone.remove()
    assert distance(shapes([obj]), preview) < 1e-4
    assert obj.data.shape_keys.key_blocks.keys()[: len(morphs)] == morphs
    assert {action: curves(action) for action in actions} == actions
    assert distance(shapes([duplicate]), untouched) == 0


def test_wind_bakes_exactly_or_eight_times_smaller():
    obj, frames = posed().meshes[0], range(1, 101)
    bpy.ops.fishbone.preset(name="WIND")
    bpy.ops.fishbone.bake(frame_start=1, frame_end=100)
    baked, count = shapes([obj], frames[::9]), len(obj.data.shape_keys.key_blocks)
    bpy.ops.fishbone.bake(frame_start=1, frame_end=100, mode="COMPACT")
    assert 8 * len(obj.data.shape_keys.key_blocks) <= count
    assert distance(shapes([obj], frames[::9]), baked) < 0.01
    bpy.ops.fishbone.clear_bake()
    assert distance(baked, shapes([obj], frames[::9])) < 1e-4 < distance(baked[1:], baked[:-1])
