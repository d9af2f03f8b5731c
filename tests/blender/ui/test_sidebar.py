"""Every panel, drawn in every state."""

from contextlib import closing
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.fishbone_core.model.settings import MAX_DETAIL, MIN_DETAIL, Settings
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.ui.rig_operators import start_job
from bl_ext.user_default.fishbone.ui.sidebar import fix, menus
from panel_check import Drawing, RecordingLayout, draw_panel, draw_tab, whole_sidebar
from shapes import join, tube

from tools.demo_scene import add_mesh


def test_with_nothing_selected_it_says_what_to_do():
    drawing = whole_sidebar()
    assert drawing.operators == ["fishbone.rig"]
    assert "Select one or more meshes" in drawing.text


def test_it_names_what_the_button_will_rig():
    add_mesh("Pole", *tube())
    assert "Pole, 658 vertices" in whole_sidebar().text
    add_mesh("Other", *tube())
    bpy.ops.object.select_all(action="SELECT")
    assert "2 meshes, 1,316 vertices" in whole_sidebar().text


def test_while_working_it_shows_progress_and_cancel():
    with closing(start_job([add_mesh("Pole", *tube())])):
        drawing = whole_sidebar()
    assert drawing.operators == ["fishbone.cancel"]
    assert drawing.of("progress") == [{"text": "Starting", "factor": 0}]


def test_the_summary_shows_for_the_mesh_a_rib_and_the_spine():
    pole = add_mesh("Pole", *tube())
    bpy.ops.fishbone.rig()
    rig = find_rig(pole)
    pole.select_set(False)
    for active in (pole, rig.ribs[0], rig.branches[0]):
        bpy.context.view_layer.objects.active = active
        drawing = whole_sidebar()
        assert "fishbone.remove" in drawing.operators
        assert f"{len(rig.ribs)} ribs 1 branch, {rig.node_count} spine points" in drawing.text
    bpy.ops.object.mode_set(mode="EDIT")
    assert "fishbone.remove" in whole_sidebar().operators


def test_repairs_are_listed_in_full():
    mesh = add_mesh("Pole", *join(tube(), ([[1.0, 1.0, 1.0]] * 3, np.array([[0, 1, 2]]))))
    bpy.ops.fishbone.rig()
    notes = find_rig(mesh).notes
    assert notes
    assert " ".join(notes) in draw_tab("FIX").text
    assert " ".join(notes) not in draw_panel(bpy.types.FISHBONE_PT_rig).text


def button_arguments(operator):
    [button] = (call.result for call in whole_sidebar() if call.arguments.get("operator") == operator)
    return {name: value for name, value in vars(button).items() if name != "_rna"}


def test_the_options_are_folded_away_reach_the_buttons_and_follow_the_rig():
    assert "DEFAULT_CLOSED" in fix.FISHBONE_PT_options.bl_options
    pole, options = add_mesh("Pole", *tube()), bpy.context.window_manager.fishbone_choices
    options.detail, options.root, options.kind = 0.5, "CURSOR", "PLANT"
    bpy.ops.fishbone.rig(**button_arguments("fishbone.rig"))
    assert (options.detail, options.root, options.kind) == (0.5, "KEEP", "PLANT")
    options.detail, options.largest_only = 0.75, True
    bpy.ops.fishbone.rerig(**button_arguments("fishbone.rerig"))
    assert find_rig(pole).settings == Settings(up="z", detail=0.75, root=(0, 0, 0), kind="plant", largest_only=True)
    options.root = "SELECTED"
    assert "Select vertices" in whole_sidebar().text
    add_mesh("Other", *tube())
    assert (options.detail, options.root, options.largest_only) == (0.5, "CURSOR", False)


def test_the_detail_slider_has_the_cores_range():
    detail = bpy.ops.fishbone.rig.get_rna_type().properties["detail"]
    assert (detail.hard_min, detail.default, detail.hard_max) == (MIN_DETAIL, Settings().detail, MAX_DETAIL)


def test_a_posed_skeleton_of_the_meshs_own_gets_a_hint_during_edit_rest():
    bpy.ops.object.armature_add()
    skeleton, pole = bpy.context.object, add_mesh("Pole", *tube())
    pole.modifiers.new("Own", "ARMATURE").object = skeleton
    bpy.ops.fishbone.rig()
    assert "rest shape" not in whole_sidebar().text
    skeleton.pose.bones[0].location.x = 1
    bpy.context.view_layer.update()
    assert "rest shape" not in whole_sidebar().text
    bpy.ops.fishbone.edit_rest()
    assert "rest shape" in whole_sidebar().text
    skeleton.data.pose_position = "REST"
    assert "rest shape" not in whole_sidebar().text


def test_the_object_menu_offers_the_rig_and_then_its_tools():
    def object_menu():
        drawing = Drawing()
        menus.draw_in_object_menu(SimpleNamespace(layout=RecordingLayout(drawing)), bpy.context)
        return drawing

    assert menus.draw_in_object_menu in bpy.types.VIEW3D_MT_object._dyn_ui_initialize()
    add_mesh("Pole", *tube())
    assert object_menu().operators == ["fishbone.rig"]
    bpy.ops.fishbone.rig()
    [submenu] = object_menu().of("menu")
    assert {"fishbone.rerig", "fishbone.remove"} <= {*draw_panel(getattr(bpy.types, submenu["menu"])).operators}


def test_every_operator_has_a_tooltip():
    operators = [getattr(bpy.ops.fishbone, name).get_rna_type() for name in dir(bpy.ops.fishbone)]
    assert operators
    assert all(len(rna.description) > len(rna.name) and not rna.description.endswith(".") for rna in operators)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda layout: layout.label(icon="NO_SUCH_ICON"),
        lambda layout: layout.label("by position"),
        lambda layout: layout.label(text=3),
        lambda layout: layout.lable(text="a"),
        lambda layout: layout.row(aligned=True),
        lambda layout: layout.box().operator("fishbone.absent"),
        lambda layout: layout.prop(bpy.context.scene, "absent"),
        lambda layout: layout.prop(bpy.context.scene, '["absent"]'),
        lambda layout: setattr(layout.row(), "scale_z", 2),
        lambda layout: setattr(layout.operator("object.mode_set"), "absent", 1),
    ],
)
def test_the_check_catches_mistakes(mistake):
    with pytest.raises(AssertionError):
        mistake(RecordingLayout(Drawing()))


def test_motion_asks_for_keys_only_until_there_are_some():
    add_mesh("Pole", *tube())
    bpy.ops.fishbone.rig()
    bpy.ops.fishbone.preset(name="JIGGLE")
    assert "Key the object" in draw_tab("MOTION").text
    bpy.ops.fishbone.bend(branch=0, angle=0.5)
    bpy.ops.fishbone.key_pose()
    assert "Key the object" not in draw_tab("MOTION").text
