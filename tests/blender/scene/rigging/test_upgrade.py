"""Rigs that lack sliders or have outdated node groups: the first release's file, and rigs that lost a property."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.motion.settings import stop_motion
from bl_ext.user_default.fishbone.scene.nodes.builder import SHARED
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.skin import mask_of, set_mask
from bl_ext.user_default.fishbone.scene.rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS
from bl_ext.user_default.fishbone.scene.rigging.upgrade import is_outdated
from file_states import RIG, STATE, warnings
from folders import FIXTURES
from moving_rigs import distance, shapes
from panel_check import draw_tab
from scene_rigs import assert_near, assert_shows, random_state, rigged_mesh
from scipy.spatial.distance import pdist

from fishbone_core import Bend
from fishbone_core.edits.pose import Poser
from fishbone_core.edits.state import rest_state
from tools.demo_scene import evaluated_vertices, select_only

FOLDER, ops = FIXTURES / "format-1", bpy.ops.fishbone


def first_release():
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "sapling.blend"))
    return bpy.data.objects["Sapling"], find_rig(bpy.data.objects["Sapling"])


def groups_of(rig):
    return {each.node_group for obj in rig.members() for each in obj.modifiers if each.type == "NODES"}


def test_the_first_blend_gets_new_groups_and_plays_as_before():
    obj, rig = first_release()
    with np.load(FOLDER / "blend-vertices.npz") as expected:
        frames, played = expected["frames"].tolist(), expected["played"]
    objects, old = set(bpy.data.objects), {tree[SHARED] for tree in groups_of(rig)}
    assert is_outdated(rig)
    assert ops.upgrade() == {"FINISHED"}
    assert not is_outdated(rig) and not warnings()
    assert set(bpy.data.objects) == objects | set(rig.objects("anchors"))
    assert len(groups_of(rig)) == len(old) + 1  # a copy's way back
    assert not old & {tree.get(SHARED) for tree in bpy.data.node_groups}
    assert distance(shapes([obj], frames), played) < 1e-4


def test_the_first_blend_can_grow():
    obj, rig = first_release()
    stop_motion(rig)
    before = evaluated_vertices(obj)
    ops.grow(branch=0, factor=2)
    assert pdist(evaluated_vertices(obj)[::20]) == pytest.approx(2 * pdist(before[::20]), abs=1e-3)


def test_an_upgrade_keeps_unkeyed_edits_the_mask_and_the_users_modifiers():
    obj, rig = first_release()
    obj.vertex_groups.new(name="Held").add(range(0, len(obj.data.vertices), 2), 1, "REPLACE")
    set_mask(obj, rig, "Held")
    rig.ribs[3].modifiers.new("Mine", "SMOOTH").show_viewport = False
    rig.branches[0].keyframe_insert('["twist"]')
    bpy.context.view_layer.update()
    rig.branches[0]["twist"] = 2.0
    rig.branches[0].update_tag()
    before = evaluated_vertices(obj)
    ops.upgrade()
    assert_near(evaluated_vertices(obj), before, 1e-6)
    assert (rig.branches[0]["twist"], mask_of(obj, rig), rig.ribs[3].modifiers[1].name) == (2, "Held", "Mine")


def test_a_new_rig_in_an_old_file_shares_no_old_group():
    obj, old = first_release()
    before = evaluated_vertices(obj)
    mesh, new = rigged_mesh(RIG)
    assert not groups_of(old) & groups_of(new)
    select_only([mesh])
    ops.bend(branch=1, angle=1)
    assert_shows(mesh, RIG, [Bend(1, 1)])
    assert is_outdated(old)
    assert_near(evaluated_vertices(obj), before, 1e-7)


@pytest.mark.parametrize("cause", ["newer slider", "damage"])
def test_a_rig_that_an_upgrade_would_harm_is_left_alone(cause):
    _, rig = first_release()
    if cause == "damage":
        bpy.data.objects.remove(rig.ribs[2])
    else:
        rig.objects("twins")[0].animation_data.drivers[0].driver.variables[0].targets[0].data_path = '["future"]'
    groups = groups_of(rig)
    with pytest.raises(RuntimeError, match="Rebuild Rig"):
        ops.upgrade()
    assert groups_of(rig) == groups


def test_a_deleted_slider_means_its_default():
    mesh, rig = rigged_mesh(RIG)
    poser = Poser(RIG)
    rest = rest_state(RIG, poser.chains)
    for name in (*RIB_SLIDERS, "template", *BRANCH_SLIDERS):
        write_pose(rig, STATE)
        state, array = random_state(RIG), name.replace("template", "profile")
        group, handles = ("spine", rig.branches) if name in BRANCH_SLIDERS else ("ribs", rig.ribs)
        setattr(getattr(state, group), array, getattr(getattr(rest, group), array))
        for handle in handles:
            del handle[name]
            handle.update_tag()
        assert_near(evaluated_vertices(mesh), poser.pose(state).vertices)
        assert_near(poser.pose(read_pose(rig)).vertices, poser.pose(state).vertices)
        ops.upgrade()
        assert all(name in handle for handle in handles)
    write_pose(rig, STATE)
    assert_near(evaluated_vertices(mesh), poser.pose(STATE).vertices)


def test_operators_work_without_a_slider_and_the_panel_offers_it():
    mesh, rig = rigged_mesh(RIG)
    handle = rig.branches[1]
    select_only([handle])
    for operator in (ops.reset, ops.key_pose, ops.bend):
        del handle["bend"], handle["stretch"], rig.ribs[0]["template"]
        assert "fishbone.upgrade" in draw_tab("POSE").operators
        assert operator() == {"FINISHED"}
        assert "fishbone.upgrade" not in draw_tab("POSE").operators
    assert_shows(mesh, RIG, [Bend(1, np.pi / 4)])
    assert handle.id_properties_ui("bend").as_dict()["subtype"] == "ANGLE"
