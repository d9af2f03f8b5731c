"""Blender's evaluated mesh and handles against the core's pose."""

from dataclasses import asdict, replace

import bpy
import numpy as np
import pytest
import scipy.sparse as sp
from bl_ext.user_default.fishbone.fishbone_core import FishboneError
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rig.skin import set_mask
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from known_rigs import cross_rig
from scene_rigs import add_mesh, assert_near, drawn_curve, random_state, tree_rig

import fishbone_core as fishbone
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.samples.creature import creature
from tools.demo_scene import evaluated_vertices

RIG = tree_rig()
SLIDERS = [
    "point_offsets",
    "profile blend",
    "drag drag_at drag_width",
    "scale",
    "rotation",
    "location",
    "node_offsets",
    "tilt",
    "stretch stretch_anchor",
    "twist twist_start twist_end",
    "bend bend_direction bend_anchor bend_length",
]


def rigged(rig=RIG):
    obj = add_mesh(rig.vertices, rig.faces)
    return obj, build_rig(bpy.context, [obj], rig)


def assert_posed(blender_rig, rig, state):
    pose = Poser(rig).pose(state)
    assert_near(evaluated_vertices(blender_rig.meshes[0]), pose.vertices)
    drawn = [drawn_curve(handle) for handle in blender_rig.ribs + blender_rig.branches]
    chains = [pose.spine.points[list(branch.nodes)] for branch in rig.spine.branches]
    assert_near(np.concatenate(drawn), np.concatenate([rib.points for rib in pose.ribs] + chains))


def test_each_slider_alone_matches_the_core():
    _, blender_rig = rigged()
    for names in SLIDERS:
        state = random_state(RIG, only=names.split())
        assert np.abs(Poser(RIG).pose(state).vertices - RIG.vertices).max() > 0.02, names
        write_pose(blender_rig, state)
        assert_posed(blender_rig, RIG, state)


@pytest.mark.parametrize("rig", [tree_rig(limbs=18), cross_rig()], ids=["tree", "cross"])
def test_mixtures_match_the_core_and_read_back(rig):
    _, blender_rig = rigged(rig)
    for seed in range(3):
        state = random_state(rig, seed)
        write_pose(blender_rig, state)
        assert_posed(blender_rig, rig, state)
        read = read_pose(blender_rig)
        for got, wanted in ((read.ribs, state.ribs), (read.spine, state.spine)):
            for name, values in vars(wanted).items():
                np.testing.assert_allclose(getattr(got, name), values, atol=1e-6, err_msg=name)


def test_a_branch_folded_back_on_itself_matches_the_core():
    rig = cross_rig()
    _, blender_rig = rigged(rig)
    offsets = np.zeros((9, 3))
    offsets[5:, 1] = -np.arange(1, 5)
    state = apply_edits(Poser(rig), [fishbone.MoveNodes(0, offsets)])
    write_pose(blender_rig, state)
    assert_posed(blender_rig, rig, state)


@pytest.mark.parametrize(("scale", "shift"), [(1e-3, 0), (1e3, 0), (1, 100)])
def test_any_size_and_place(scale, shift):
    rig = replace(
        RIG,
        vertices=RIG.vertices * scale + shift,
        ribs=tuple(replace(rib, points=rib.points * scale + shift) for rib in RIG.ribs),
        spine=replace(RIG.spine, points=RIG.spine.points * scale + shift),
    )
    obj, blender_rig = rigged(rig)
    assert_near(evaluated_vertices(obj), rig.vertices, 1e-5)
    state = random_state(rig, only=["scale", "rotation", "bend", "twist", "stretch", "blend"])
    write_pose(blender_rig, state)
    assert_posed(blender_rig, rig, state)


def test_a_rig_without_ribs_bends():
    rig = replace(RIG, ribs=(), rib_weights=sp.csr_matrix((len(RIG.vertices), 0)))
    obj, blender_rig = rigged(rig)
    state = random_state(rig, only=["bend"])
    write_pose(blender_rig, state)
    assert_near(evaluated_vertices(obj), Poser(RIG).pose(random_state(RIG, only=["bend"])).vertices)


@pytest.mark.parametrize("kind", ["ribs", "branches"])
def test_points_deform_the_mesh_while_in_edit_mode(kind):
    obj, blender_rig = rigged()
    handle = getattr(blender_rig, kind)[1]
    obj.select_set(False)
    bpy.context.view_layer.objects.active = handle
    bpy.ops.object.mode_set(mode="EDIT")
    handle.data.splines[0].points[2].co.x += 1
    state = read_pose(blender_rig)
    assert np.abs(evaluated_vertices(obj) - RIG.vertices).max() > 0.01
    assert_near(evaluated_vertices(obj), Poser(RIG).pose(state).vertices)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_posed(blender_rig, RIG, state)


def test_keyed_sliders_play_with_the_handles_hidden():
    obj, blender_rig = rigged()
    for frame, value in ((1, 0.0), (3, 1.0)):
        for handle, name in ((blender_rig.branches[1], "bend"), (blender_rig.ribs[2], "blend")):
            handle[name] = value
            handle.keyframe_insert(f'["{name}"]', frame=frame)
    blender_rig.collection.hide_viewport = True
    bpy.context.scene.frame_set(2)
    assert_near(evaluated_vertices(obj), RIG.pose([fishbone.Bend(1, 0.5), fishbone.Reshape(2, "circle", 0.5)]).vertices)


def test_a_broken_handle_rests_and_the_others_still_work():
    obj, blender_rig = rigged()
    edits = [fishbone.Scale([0, 9], 2), fishbone.Bend(2, 1)]
    write_pose(blender_rig, apply_edits(Poser(RIG), [*edits, fishbone.Scale(3, 2), fishbone.Bend(1, 1)]))
    bpy.data.objects.remove(blender_rig.ribs[3])
    blender_rig.branches[1].data.splines[0].points.add(1)
    assert_near(evaluated_vertices(obj), RIG.pose(edits).vertices)
    [problem] = problems(bpy.context, blender_rig)
    assert problem.message == f"The handle {RIG.ribs[3].name} was deleted, and needs repair. So does one more."
    with pytest.raises(FishboneError, match="deleted"):
        read_pose(blender_rig)


def test_a_mask_holds_its_vertices_still():
    obj, blender_rig = rigged()
    obj.vertex_groups.new(name="Hold").add(range(200), 1.0, "REPLACE")
    set_mask(obj, blender_rig, "Hold")
    state = random_state(RIG)
    write_pose(blender_rig, state)
    assert_near(evaluated_vertices(obj), np.r_[RIG.vertices[:200], Poser(RIG).pose(state).vertices[200:]])


def test_the_stored_rig_poses_like_the_original():
    _, blender_rig = rigged()
    stored, state = rest_rig(blender_rig), random_state(RIG)
    assert_near(Poser(stored).pose(state).vertices, Poser(RIG).pose(state).vertices)
    assert (asdict(stored.settings), stored.notes, stored.parts[0].name) == (asdict(RIG.settings), RIG.notes, "all")
    assert [rib.name for rib in stored.ribs] == [rib.name for rib in RIG.ribs]
    np.testing.assert_array_equal(stored.faces, RIG.faces)
    np.testing.assert_array_equal(stored.parts[0].vertices, RIG.parts[0].vertices)


def test_a_skull_stays_rigid_as_in_the_core_and_pivots_are_stored():
    rig = fishbone.extract(*creature(0.6))
    _, blender_rig = rigged(rig)
    assert any(branch.rigid_end for branch in rig.spine.branches)
    assert [branch.pivots for branch in blender_rig.rest_branches] == [branch.pivots for branch in rig.spine.branches]
    state = apply_edits(
        Poser(rig), [fishbone.Stretch("head", 1.5), fishbone.Twist("head", 1), fishbone.Bend("head", 1)]
    )
    write_pose(blender_rig, state)
    assert_posed(blender_rig, rig, state)
