"""Edit Mode on handles: points are shown and moved where they are drawn."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.attributes import cage_of, read_array, read_curve
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig.cage import read_places, shown_spline
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.ui import point_editing
from folders import FIXTURES
from known_rigs import cross_rig
from mathutils import Matrix
from scene_rigs import assert_near, drawn_curve, key, played_without_the_extension, random_state, rigged_mesh

from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import length, move
from tools.demo_scene import evaluated_vertices, select_only

RIG, ops = cross_rig(), bpy.ops.fishbone


@pytest.fixture(autouse=True)
def usual_settings():
    yield
    bpy.context.window_manager.fishbone_handles.smooth = True
    bpy.context.window_manager.fishbone_editing.mirror = False


def enter(*handles):
    select_only(list(handles))
    bpy.ops.object.mode_set(mode="EDIT")


def leave():
    bpy.ops.object.mode_set(mode="OBJECT")


def shown(handle):
    """World positions of all the points that Edit Mode shows."""
    bpy.context.view_layer.update()
    points = [point.co[:3] for spline in handle.data.splines for point in spline.points if not point.hide]
    return move(np.array(handle.matrix_world), np.array(points))


def drag(handle, row, offset):
    bpy.ops.curve.select_all(action="DESELECT")
    shown_spline(handle.data).points[row].select = True
    bpy.ops.transform.translate(value=offset)


def test_points_show_where_they_are_drawn_and_a_visit_changes_nothing():
    mesh, rig = rigged_mesh(RIG)
    mesh.matrix_world = Matrix.LocRotScale((1, 2, 3), Matrix.Rotation(1, 3, "X"), (2, 2, 2))
    write_pose(rig, random_state(RIG))
    handles = [*rig.branches, *rig.ribs[2:4]]
    before, points = evaluated_vertices(mesh), [read_curve(handle.data) for handle in handles]
    enter(*handles)
    for handle, own in zip(handles, points, strict=True):
        assert_near(shown(handle), drawn_curve(handle)[-len(own) :])
    np.testing.assert_array_equal(evaluated_vertices(mesh), before)
    assert not problems(bpy.context, rig)
    leave()
    np.testing.assert_array_equal(evaluated_vertices(mesh), before)
    for handle, own in zip(handles, points, strict=True):
        np.testing.assert_array_equal(read_curve(handle.data), own)
        assert len(handle.data.splines) == 1 and not read_array(handle.data.splines[0].points, "hide", dtype=bool).any()


def test_points_follow_keyed_and_driven_sliders_which_stay():
    _, rig = rigged_mesh(RIG)
    arm = rig.branches[1]
    key(arm, '["bend"]', {1: 0.0, 11: 2.0})
    arm.driver_add('["stretch"]').driver.expression = "1 + frame / 20"
    enter(arm)
    for frame in (11, 5):
        bpy.context.scene.frame_set(frame)
        assert_near(shown(arm), drawn_curve(arm)[1:])
    wanted = shown(arm)[-1] + (-0.3, 0.2, 0)
    drag(arm, -1, (-0.3, 0.2, 0))
    leave()
    np.testing.assert_allclose(drawn_curve(arm)[-1], wanted, atol=1e-3)
    bpy.context.scene.frame_set(11)
    assert (arm["bend"], arm["stretch"]) == pytest.approx((2, 1.55))


@pytest.mark.parametrize("angle", [0, 1.5])
def test_a_dragged_end_keeps_lengths_or_moves_alone(angle):
    mesh, rig = rigged_mesh(RIG)
    ops.bend(branch=0, angle=1)
    ops.bend(branch=1, angle=angle)
    ops.grow(branch=0, factor=2)
    arm, offset = rig.branches[1], np.array([-0.5, 0.4, 0.1])
    enter(arm)
    start = shown(arm)
    drag(arm, -1, offset)
    smooth = shown(arm)
    np.testing.assert_allclose(smooth[[0, -1]], start[[0, -1]] + [0 * offset, offset], atol=1e-3)
    np.testing.assert_allclose(length(np.diff(smooth, axis=0)), 1, atol=1e-4)
    assert_near(drawn_curve(arm)[1:], smooth)
    bpy.context.window_manager.fishbone_handles.smooth = False
    drag(arm, 2, offset)
    leave()
    assert_near(drawn_curve(arm)[1:], smooth + offset * (np.arange(5) == 2)[:, None])
    assert_near(evaluated_vertices(mesh), Poser(RIG).pose(read_pose(rig)).vertices)
    assert arm["bend"] == angle


@pytest.mark.parametrize(("blend", "left"), [(0.5, 0.5), (1, 0)])
def test_a_point_of_a_reshaped_and_dragged_rib_goes_where_it_is_moved(blend, left):
    _, rig = rigged_mesh(RIG)
    ops.reshape(rib=3, template="STAR", blend=blend)
    ops.drag(rib=3, offset=(0.2, 0, 0))
    ops.scale(rib=3, factor=1.5)
    enter(rib := rig.ribs[3])
    wanted = shown(rib)
    wanted[0] += (0, 0.1, 0.2)
    drag(rib, 0, (0, 0.1, 0.2))
    leave()
    assert_near(drawn_curve(rib), wanted)
    assert rib["blend"] == left


def test_a_drag_and_a_tilt_of_posed_points_are_mirrored():
    _, rig = rigged_mesh(RIG)
    bpy.context.window_manager.fishbone_editing.mirror = True
    ops.bend(branch=1, angle=1, mirror=True)
    enter(rig.branches[1])
    drag(rig.branches[1], -1, (-0.3, 0.5, 0))
    bpy.ops.transform.tilt(value=0.5)
    leave()
    left, right = (drawn_curve(arm) for arm in rig.branches[1:])
    assert left[-1, 1] > 3.4
    assert_near(right, left * (-1, 1, 1))
    assert read_pose(rig).spine.tilt[[13, 18]] == pytest.approx([0.5, -0.5])


def test_a_file_saved_in_edit_mode_plays_without_the_extension(tmp_path):
    mesh, rig = rigged_mesh(RIG)
    write_pose(rig, random_state(RIG))
    posed = evaluated_vertices(mesh)
    enter(rig.branches[0], rig.ribs[2])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "editing.blend"))
    assert_near(played_without_the_extension(tmp_path / "editing.blend", 1, tmp_path), posed)


@pytest.mark.parametrize("change", ["subdivide", "switch_direction", "delete", "duplicate"])
def test_a_posed_handle_keeps_its_points(change):
    mesh, rig = rigged_mesh(RIG)
    ops.bend(branch=1, angle=1)
    before, arm = evaluated_vertices(mesh), rig.branches[1]
    enter(arm)
    bpy.ops.curve.select_all(action="SELECT")
    getattr(bpy.ops.curve, change)()
    point_editing.mend_cages()
    assert_near(shown(arm), drawn_curve(arm)[1:])
    leave()
    np.testing.assert_array_equal(evaluated_vertices(mesh), before)
    assert not problems(bpy.context, rig)


def test_an_old_rig_gets_a_cage_once_its_nodes_can_ignore_one():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-1" / "sapling.blend"))
    mesh = bpy.data.objects["Sapling"]
    limb = find_rig(mesh).branches[1]
    limb["twist"], limb["stretch"] = 1.0, 1.5
    limb.update_tag()
    before = evaluated_vertices(mesh)
    enter(limb)
    assert not cage_of(limb.data)
    point_editing.mend_cages()
    assert_near(shown(limb), drawn_curve(limb)[1:])
    assert len(read_places(cage_of(limb.data))) == len(read_curve(limb.data))
    assert_near(evaluated_vertices(mesh), before)
