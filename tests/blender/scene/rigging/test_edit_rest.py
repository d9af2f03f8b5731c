"""Edit Rest, through its operators."""

from functools import cache

import bmesh
import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_controls, rest_rig
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from file_states import warnings
from job_runs import scene_contents
from mathutils import Vector
from panel_check import draw_tab
from scene_rigs import add_mesh, assert_near

from fishbone_core import extract
from fishbone_core.edits.pose import Poser
from tools.demo_scene import evaluated_vertices, select_only


@cache
def biped():
    return extract(*shapes.biped())


@pytest.fixture
def obj():
    """A biped whose last limb is bent by a key, and has a thick rib."""
    mesh = add_mesh(biped().vertices, biped().faces)
    rig = build_rig(bpy.context, [mesh], biped())
    rig.branches[-1]["bend"], rig.ribs[-2].scale = 1.0, (2, 2, 2)
    rig.branches[-1].keyframe_insert('["bend"]', frame=1)
    rig.branches[-1].update_tag()
    return mesh


def wire_point(node):
    wire = bmesh.from_edit_mesh(bpy.context.object.data)
    wire.verts.ensure_lookup_table()
    return wire, wire.verts[node]


def assert_poses_like_the_core(obj):
    rig = find_rig(obj)
    assert not warnings()
    assert_near(evaluated_vertices(obj), Poser(rest_rig(rig)).pose(read_pose(rig)).vertices)


def test_moving_a_node_deforms_nothing_and_keeps_the_pose(obj):
    assert "fishbone.edit_rest" in draw_tab("FIX").operators
    bpy.ops.fishbone.edit_rest()
    assert "fishbone.cancel_rest" in draw_tab("FIX").operators
    assert not warnings()
    _wire, point = wire_point(2)
    point.co.x += 0.05
    assert_near(evaluated_vertices(obj), biped().vertices, 1e-6)
    bpy.ops.fishbone.recompute_weights()
    wanted, rig = biped().spine.points.copy(), find_rig(obj)
    wanted[2, 0] += 0.05
    assert_near(rest_controls(rig).spine.points, wanted, 1e-6)
    assert (bpy.context.mode, rig.branches[-1]["bend"], rig.ribs[-2].visible_get()) == ("OBJECT", 1, True)
    assert_poses_like_the_core(obj)


def test_a_limb_is_extruded_on_both_sides_and_survives_re_rig_until_the_spine_is_automatic(obj):
    branches, points = biped().spine.branches, biped().spine.points
    arm = next(branch for branch in branches if branch.name == "arm.L")
    bpy.ops.fishbone.edit_rest()
    assert "Mirror" in draw_tab("FIX").text
    wire, point = wire_point(arm.nodes[-1])
    point.select = True
    bpy.ops.fishbone.delete_branch()
    assert len(find_rig(obj).branches) == len(branches) - 2
    wire, point = wire_point(arm.nodes[0])
    point.select = True
    bpy.ops.mesh.extrude_region()
    wire, _ = wire_point(0)
    next(point for point in wire.verts if point.select).co += Vector(points[arm.nodes[-1]] - points[arm.nodes[0]])
    bpy.ops.fishbone.recompute_weights()
    names, ribs, shape = find_rig(obj).branch_names, find_rig(obj).rib_names, evaluated_vertices(obj)
    assert names[-2:] == ["limb.L", "limb.R"] and find_rig(obj).branches[-3]["bend"] == 1
    assert_poses_like_the_core(obj)

    assert bpy.context.window_manager.fishbone_choices.spine == "KEEP"
    bpy.ops.fishbone.rerig()
    assert (find_rig(obj).branch_names, find_rig(obj).rib_names) == (names, ribs)
    assert_near(evaluated_vertices(obj), shape, 0.01)
    bpy.ops.fishbone.rerig(spine="AUTO")
    assert find_rig(obj).settings.spine is None and "limb.L" not in find_rig(obj).branch_names


def test_cancel_and_a_refusal_change_nothing(obj):
    shape, before = evaluated_vertices(obj), scene_contents()
    bpy.ops.fishbone.edit_rest()
    with pytest.raises(RuntimeError, match="No rib or spine point is selected"):
        bpy.ops.fishbone.add_rib()
    wire, point = wire_point(2)
    wire.verts.remove(point)
    with pytest.raises(RuntimeError, match="added or deleted"):
        bpy.ops.fishbone.recompute_weights()
    bpy.ops.fishbone.cancel_rest()
    select_only([find_rig(obj).branches[0]])
    with pytest.raises(RuntimeError, match="holds a root"):
        bpy.ops.fishbone.delete_branch()
    assert scene_contents() == before
    assert_near(evaluated_vertices(obj), shape, 1e-6)


def test_ribs_are_added_and_deleted_and_a_limb_is_deleted(obj):
    names = find_rig(obj).rib_names
    select_only([find_rig(obj).ribs[2]])
    bpy.ops.fishbone.add_rib()
    [added] = set(find_rig(obj).rib_names) - set(names)
    bpy.ops.fishbone.delete_rib()
    assert set(find_rig(obj).rib_names) == {added, *names} - {names[2]}
    assert_poses_like_the_core(obj)
    select_only([find_rig(obj).ribs[-1]])
    bpy.ops.fishbone.delete_branch()
    assert find_rig(obj).branch_names == [branch.name for branch in biped().spine.branches[:-1]]
    assert_near(evaluated_vertices(obj), biped().vertices, 1e-5)


def test_the_root_is_set_on_the_wire_which_stays_open(obj):
    assert biped().spine.parents[2] >= 0
    bpy.ops.fishbone.edit_rest()
    _wire, point = wire_point(2)
    point.select = True
    bpy.ops.fishbone.set_root()
    assert rest_controls(find_rig(obj)).spine.parents[2] == -1
    assert bpy.context.mode == "EDIT_MESH"
    bpy.ops.fishbone.cancel_rest()
    assert_poses_like_the_core(obj)


def test_a_renamed_branch_keeps_its_sliders_keys_and_weights(obj):
    shape, side = evaluated_vertices(obj), biped().spine.branches[-1].name[-2:]
    name = f'my "wing"{side if side in (".L", ".R") else ""}'
    select_only([find_rig(obj).branches[-1]])
    bpy.ops.fishbone.rename_branch(name=name)
    rig = find_rig(obj)
    assert rig.branch_names[-1] == rig.branches[-1].name == name
    assert rig.ribs[-2].name.startswith('my "wing"_rib')
    rig.branches[-1]["bend"] = 0.0
    bpy.context.scene.frame_set(2)
    assert_near(evaluated_vertices(obj), shape, 1e-5)
    bpy.ops.fishbone.rerig()
    assert find_rig(obj).branch_names[-1] == name


def test_undo_steps_back_through_edit_rest(obj):
    shape = evaluated_vertices(obj)
    bpy.ops.ed.undo_push()
    bpy.ops.fishbone.edit_rest()
    bpy.ops.ed.undo_push()
    _wire, point = wire_point(2)
    point.select = True
    bpy.ops.fishbone.add_rib()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert (bpy.context.mode, len(find_rig(bpy.context.object).ribs)) == ("EDIT_MESH", len(biped().ribs))
    bpy.ops.ed.undo()
    obj = bpy.data.objects["Creature"]
    assert len(find_rig(obj).ribs) == len(biped().ribs)
    assert np.allclose(evaluated_vertices(obj), shape, atol=1e-5)
