"""Re-rig keeps edits, keys, drivers, pins and children where they are on the mesh."""

from pathlib import Path

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.motion.settings import pin_places, pinned_nodes, set_override, set_pins
from bl_ext.user_default.fishbone.scene.posing.key_pose import key_pose
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from bl_ext.user_default.fishbone.scene.rigging.replace import lost_notes, replace_rig
from place_rigs import error_share, forked, pole
from scene_rigs import add_mesh

import fishbone_core as fishbone
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.model.chains import chains_of
from tools.demo_scene import evaluated_vertices, select_only

OLD = pole(11)
OTHERS = {"finer": pole(21), "shifted": pole(15), "with a head": pole(21, head=13), "reversed": pole(21, flip=True)}
FRAMES = (1, 3, 6, 9)


def built(rig, edits=()):
    blender_rig = build_rig(bpy.context, [add_mesh(rig.vertices, rig.faces)], rig)
    write_pose(blender_rig, apply_edits(Poser(rig), edits))
    return blender_rig


def played(obj):
    return np.array([bpy.context.scene.frame_set(frame) or evaluated_vertices(obj) for frame in FRAMES])


def assert_plays_on(blender_rig, new, share=0.1):
    obj = blender_rig.meshes[0]
    before = played(obj)
    assert np.abs(before[0] - before[-1]).max() > 0.05
    bpy.context.scene.frame_set(4)
    blender_rig = replace_rig(bpy.context, blender_rig, new)
    assert error_share(played(obj), before, new.vertices) < share
    return blender_rig


@pytest.mark.parametrize("new", OTHERS)
def test_keyed_sliders_play_on(new):
    old = built(OLD)
    key_pose(old, 1)
    edits = [fishbone.Scale(7, 2), fishbone.Translate(3, (0.1, 0, 0)), fishbone.Bend(0, 1, direction=0.5, anchor=0.5)]
    write_pose(old, apply_edits(Poser(OLD), edits))
    key_pose(old, 9)
    assert lost_notes(assert_plays_on(old, OTHERS[new])) == []
    assert all(action.users for action in bpy.data.actions)


def test_a_bend_from_the_root_on_leaves_the_rest_still_when_the_root_shifts():
    old = built(OLD, [fishbone.Bend(0, 1, anchor=0.5)])
    obj, behind = old.meshes[0], OLD.vertices[:, 2] < 1.5
    assert replace_rig(bpy.context, old, pole(14)).branches[0]["bend"] == 1
    assert evaluated_vertices(obj)[behind] == pytest.approx(OLD.vertices[behind], abs=1e-5)


def test_keyed_points_play_on():
    old = built(OLD)
    key_pose(old, 1)
    offsets = np.outer(np.linspace(0, 1, 11) ** 2, (0.8, 0, 0))
    edits = [fishbone.MoveNodes(0, offsets), fishbone.MoveRibPoints(4, np.outer(np.arange(32) < 8, (0.1, 0, 0)))]
    write_pose(old, apply_edits(Poser(OLD), edits))
    key_pose(old, 9)
    assert_plays_on(old, OTHERS["finer"])


def test_ribs_that_are_keyed_on_other_frames_add_up():
    old = built(OLD)
    for rib, frames in ((old.ribs[4], (1, 9)), (old.ribs[5], (2, 5))):
        for frame, size in zip(frames, (1, 2), strict=True):
            rib.scale = (size,) * 3
            rib.keyframe_insert("scale", frame=frame)
    assert_plays_on(old, OTHERS["finer"], 0.02)


def test_drivers_and_strips_play_on():
    old = built(OLD)
    old.ribs[6].driver_add("scale", 0).driver.expression = "1 + frame / 4"
    old.branches[0].driver_add('["twist"]').driver.expression = "frame / 10"
    rib = old.ribs[2]
    for frame, size in ((1, 1), (9, 2.5)):
        rib.scale = (size,) * 3
        rib.keyframe_insert("scale", frame=frame)
    strip = rib.animation_data.nla_tracks.new().strips.new("Pulse", 1, rib.animation_data.action)
    strip.scale, rib.animation_data.action = 0.5, None
    new = assert_plays_on(old, OTHERS["with a head"], 0.05)
    assert [track.strips[0].name for rib in new.ribs for track in rib.animation_data.nla_tracks] == ["Pulse"] * 3


def test_unlike_drivers_on_one_new_rib_are_reported():
    old = built(OLD)
    old.ribs[4].driver_add("scale", 0).driver.expression = "1 + frame / 4"
    old.ribs[5].driver_add("scale", 0).driver.expression = "1 + frame / 9"
    [note] = lost_notes(replace_rig(bpy.context, old, OTHERS["finer"]))
    assert "drivers" in note and "body_rib_" in note


def test_children_pins_and_dials_keep_their_places():
    old, rig = built(OLD, [fishbone.Bend(0, 1), fishbone.Scale(8, 1.5)]), pole(17, head=10)
    bpy.ops.object.empty_add(location=(0.3, 0, 0))
    hat = bpy.context.object
    hat.parent = old.ribs[8]
    set_pins(old, [9], True)
    set_override(old.branches[0], "stiffness", 0.25)
    bpy.context.view_layer.update()
    place = np.array(hat.matrix_world)
    new = replace_rig(bpy.context, old, rig)
    assert np.array(hat.matrix_world) == pytest.approx(place, abs=1e-5)
    assert hat.parent == new.ribs[13]  # 13/16 of the way is nearest to 8/10
    assert pinned_nodes(chains_of(rig.spine), pin_places(new)) == [14]
    assert [handle["motion_stiffness"] for handle in new.branches] == [0.25, 0.25]


def test_what_has_no_place_is_named():
    old = built(forked(), [fishbone.Bend("toe.L", 1)])
    bpy.ops.object.empty_add()
    bpy.context.object.name, bpy.context.object.parent = "Ring", old.ribs[-1]
    set_pins(old, [len(forked().spine.points) - 1], True)
    edits, pins, children = lost_notes(replace_rig(bpy.context, old, OLD))
    assert "toe.L" in edits and "pins of toe.L" in pins and "Ring" in children


def test_another_detail_leaves_a_bulge_where_it_is():
    vertices, faces = shapes.tube()
    obj = add_mesh(vertices, faces)
    bpy.ops.fishbone.rig()
    bpy.ops.fishbone.scale(rib=len(find_rig(obj).ribs) * 3 // 4, factor=2)
    before = evaluated_vertices(obj)
    select_only([obj])
    bpy.ops.fishbone.rerig(detail=2)
    assert error_share(evaluated_vertices(obj), before, vertices) < 0.25


def test_a_rig_of_the_first_release_keeps_its_shape():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[3] / "fixtures/format-1/creature.blend"))
    obj = bpy.data.objects["Creature"]
    select_only([obj])
    before, rest = played(obj), np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])
    bpy.ops.fishbone.rerig()
    assert "head" in find_rig(obj).branch_names
    assert error_share(played(obj), before, rest) < 0.1


def test_a_saved_pose_loads_on_another_rig_and_names_what_it_left_out(tmp_path, capfd):
    old, path = built(forked(), [fishbone.Scale(7, 2), fishbone.Bend("toe.L", 1)]), str(tmp_path / "pose.json")
    obj = old.meshes[0]
    before = evaluated_vertices(obj)
    select_only([obj])
    bpy.ops.fishbone.save_pose(filepath=path)
    replace_rig(bpy.context, old, OTHERS["with a head"])
    bpy.ops.fishbone.reset(scope="ALL")
    bpy.ops.fishbone.load_pose(filepath=path)
    assert error_share(evaluated_vertices(obj), before, OLD.vertices) < 0.01
    assert "no place for the edits of toe.L" in capfd.readouterr().out
