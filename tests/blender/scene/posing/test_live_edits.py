"""Every kind of edit is mirrored and auto-keyed, and a slider acts on all selected handles."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import action_curves
from bl_ext.user_default.fishbone.ui import live_edits
from bl_ext.user_default.fishbone.ui.editing import pose_edit
from keyed_rigs import CROSS, key_edits, key_frames
from scene_rigs import assert_near, assert_shows
from scipy.spatial import cKDTree
from simulated_rigs import gap, shape

from fishbone_core import Bend, Scale, Twist
from tools.demo_scene import evaluated_vertices, select_only

ops = bpy.ops.fishbone
LEFT_RIB, RIGHT_RIB = 11, 16


def select(*handles):
    select_only(handles)
    bpy.context.view_layer.update()


def slide(handle, name, value):
    """As the sidebar does. A handler can tell that from a script only in a window."""
    handle[name] = value
    handle.update_tag()
    live_edits.notice(by_hand=True)
    bpy.context.view_layer.update()


def move_a_point(handle, tilt=0.0):
    select(handle)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.context.view_layer.update()
    point = handle.data.splines[0].points[4]
    if tilt:
        point.tilt = tilt
    else:
        point.co.z += 0.3
    bpy.context.view_layer.update()
    bpy.ops.object.mode_set(mode="OBJECT")


def load_pose(rig, folder):
    ops.twist(branch=1, mirror=True)
    ops.save_pose(filepath=str(folder / "pose.json"))
    ops.reset()
    ops.load_pose(filepath=str(folder / "pose.json"))


EDITS = {
    "button": lambda rig, _: ops.bend(branch=1, mirror=True),
    "reshape": lambda rig, _: ops.reshape(rib=LEFT_RIB, template="TRIANGLE", mirror=True),
    "slider": lambda rig, _: (select(rig.branches[1]), slide(rig.branches[1], "twist", 1.0)),
    "thickness": lambda rig, _: (select(rig.branches[1]), setattr(rig.ribs[9], "fishbone_thickness", 2)),
    "G": lambda rig, _: (select(rig.ribs[LEFT_RIB]), bpy.ops.transform.translate(value=(0.1, 0.2, 0.3))),
    "R": lambda rig, _: (select(rig.ribs[RIGHT_RIB]), bpy.ops.transform.rotate(value=0.5)),
    "S": lambda rig, _: (select(rig.ribs[LEFT_RIB]), bpy.ops.transform.resize(value=(2, 2, 2))),
    "spine point": lambda rig, _: move_a_point(rig.branches[1]),
    "tilt": lambda rig, _: move_a_point(rig.branches[2], tilt=1.0),
    "rib point": lambda rig, _: move_a_point(rig.ribs[LEFT_RIB]),
    "load": load_pose,
}


def auto_key(mode="ADD_REPLACE_KEYS"):
    settings = bpy.context.scene.tool_settings
    settings.use_keyframe_insert_auto, settings.auto_keying_mode = True, mode


def assert_symmetric(mesh):
    vertices = evaluated_vertices(mesh)
    assert gap(vertices, CROSS.vertices) > 0.02
    assert cKDTree(vertices).query(vertices * (-1, 1, 1))[0].max() < 1e-4


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_mirrored_and_keyed_on_both_sides(cross, edit, tmp_path):
    mesh, rig = cross
    ops.key_pose()
    auto_key()
    bpy.context.window_manager.fishbone_editing.mirror = True
    bpy.context.scene.frame_set(9)
    EDITS[edit](rig, tmp_path)
    assert_symmetric(mesh)
    edited = evaluated_vertices(mesh)
    assert_near(shape(mesh, 1), CROSS.vertices)
    assert_near(shape(mesh, 9), edited)
    assert len(bpy.data.actions) == 1


def test_reset_and_copy_to_other_side_are_keyed(cross):
    mesh, rig = cross
    key_edits(rig, 1, [Bend(1, 1)])
    auto_key()
    select(rig.branches[1])
    for frame, operator in ((5, ops.mirror), (9, ops.reset)):
        bpy.context.scene.frame_set(frame)
        operator()
    for frame, edits in ((1, [Bend(1, 1)]), (5, [Bend(1, 0.5), Bend(2, 1)]), (9, [])):
        assert_near(shape(mesh, frame), CROSS.pose(edits).vertices)


def test_the_options_of_auto_keying_hold(cross, edit_preferences):
    _, rig = cross
    body, scene = rig.branches[0], bpy.context.scene
    auto_key()
    edit_preferences.use_keyframe_insert_available = True  # as Blender 5.2 starts
    ops.bend(branch=0)
    scene.frame_set(5)
    ops.bend(branch=0, angle=1, direction=1)
    assert key_frames(body, '["bend"]') == key_frames(body, '["bend_direction"]') == [1, 5]
    auto_key("REPLACE_KEYS")
    for frame, angle in ((3, 2), (5, 3)):
        scene.frame_set(frame)
        ops.bend(branch=0, angle=angle)
    assert [each.co[:] for each in action_curves(body)['["bend"]', 0].keyframe_points][1:] == [(5, 3)]
    auto_key()
    for rib, only_needed in ((1, True), (2, False)):
        edit_preferences.use_auto_keyframe_insert_needed = only_needed
        ops.scale_axes(rib=rib, factor=(2, 1, 1))
    assert [len(action_curves(rig.ribs[rib])) for rib in (1, 2)] == [1, 3]


def test_playing_and_retiming_are_no_edits(cross):
    mesh, rig = cross
    key_edits(rig, 1, [])
    key_edits(rig, 11, [Bend(1, 1)])
    auto_key()
    bpy.context.window_manager.fishbone_editing.mirror = True
    select(rig.branches[1], rig.branches[0])
    shape(mesh, 6)
    action_curves(rig.branches[1])['["bend"]', 0].keyframe_points[1].co.y = 2
    live_edits.notice(by_hand=True)
    assert_shows(mesh, CROSS, [Bend(1, 1)])
    assert key_frames(rig.branches[1], '["bend"]') == [1, 11]


def test_a_slider_sets_all_selected_handles_and_a_script_only_one(cross):
    mesh, rig = cross
    ops.twist(branch=2, angle=1)
    select(*rig.branches[1:])
    slide(rig.branches[1], "bend", 0.5)
    assert_shows(mesh, CROSS, [Bend(1, 0.5), Twist(2, 1), Bend(2, 0.5)])
    rig.branches[1]["bend"] = 1.0
    rig.branches[1].update_tag()
    assert_shows(mesh, CROSS, [Bend(1, 1), Twist(2, 1), Bend(2, 0.5)])
    ops.reset()
    ops.scale(rib=4, factor=2)
    select(rig.ribs[2], rig.ribs[4])
    rig.ribs[2].scale.x = 3
    live_edits.notice(by_hand=True)
    assert_shows(mesh, CROSS, [Scale(2, (3, 1, 1)), Scale(4, (3, 2, 2))])


def test_a_cancelled_edit_gives_the_other_side_its_own_pose_back(cross):
    mesh, rig = cross
    ops.bend(branch=2, angle=0.3)
    auto_key()
    edit = pose_edit(bpy.context, rig, mirror=True)
    for angle in np.linspace(0.5, 1, 2):
        edit.state.spine.bend[1] = angle
        edit.show()
        assert_shows(mesh, CROSS, [Bend(1, angle), Bend(2, angle)])
    edit.cancel()
    assert_shows(mesh, CROSS, [Bend(2, 0.3)])
    assert not bpy.data.actions
