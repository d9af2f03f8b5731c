"""The Shape and Pose tabs, drawn in every state."""

from types import SimpleNamespace

import bpy
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.ui import primitive_operators
from bl_ext.user_default.fishbone.ui.sidebar.branches import name_rows
from bl_ext.user_default.fishbone.ui.sidebar.text import panel_width
from known_rigs import cross_rig
from panel_check import Drawing, RecordingLayout, StandIn, draw_panel, draw_tab, whole_sidebar
from scene_rigs import rigged_mesh

from tools.demo_scene import select_only

CROSS = cross_rig()


def sliders(drawing):
    return {(call["data"], call["property"]) for call in drawing.of("prop")}


def press(drawing, text):
    """Run the operator of the button with this text."""
    call = next(call for call in drawing if call.function == "operator" and call.arguments.get("text") == text)
    arguments = {name: value for name, value in vars(call.result).items() if name != "_rna"}
    getattr(bpy.ops.fishbone, call.arguments["operator"].partition(".")[2])(**arguments)


def lit(drawing):
    return [call["text"] for call in drawing.of("operator") if call.get("depress") and call["text"] != "Handles"]


@pytest.mark.parametrize("tab", ["SHAPE", "POSE", "MOTION", "OUTPUT", "FIX"])
def test_the_selection_neither_adds_nor_removes_a_control(tab):
    mesh, rig = rigged_mesh(CROSS)
    bpy.context.window_manager.fishbone_sidebar.tab = tab

    def outline():
        return [(call.function, call.arguments.get("operator")) for call in draw_panel(bpy.types.FISHBONE_PT_rig)]

    first = outline()
    for selection in ([rig.ribs[10]], rig.ribs[3:12], [rig.branches[2], rig.branches[0]], [mesh, rig.branches[1]]):
        select_only(selection)
        assert outline() == first
    bpy.ops.fishbone.toggle_handles()
    assert outline() == first


def test_the_sliders_follow_the_selection_and_are_the_bodys_without_one():
    _, rig = rigged_mesh(CROSS)
    assert lit(draw_tab("SHAPE")) == ["body"]
    select_only([rig.ribs[10]])
    assert "arm.L 1" in draw_tab("SHAPE").text
    assert (rig.ribs[10], "scale") in sliders(draw_tab("SHAPE"))
    select_only([rig.branches[2], rig.branches[1]])
    assert lit(draw_tab("POSE")) == ["arm.L", "arm.R", "2 Arms"]
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.fishbone.key_pose()
    assert "Keyed on 1" in draw_tab("POSE").text


def test_they_draw_with_handles_missing():
    _, rig = rigged_mesh(CROSS)
    bpy.data.batch_remove([rig.branches[0], rig.ribs[1]])
    select_only([rig.ribs[0]])
    assert "fishbone.rebuild" in whole_sidebar().operators


def test_every_primitive_has_a_button_that_takes_the_mirror_toggle():
    _, rig = rigged_mesh(CROSS)
    select_only([rig.ribs[10]])
    bpy.context.window_manager.fishbone_editing.mirror = True
    buttons = (call for call in whole_sidebar() if call.function == "operator")
    mirrored = {call.arguments["operator"] for call in buttons if vars(call.result).get("mirror")}
    assert mirrored == {operator.bl_idname for operator in primitive_operators.CLASSES}


def test_the_buttons_select_a_branch_or_a_role():
    _, rig = rigged_mesh(CROSS)
    press(draw_tab("SHAPE"), "arm.R")
    assert bpy.context.selected_objects == [rig.branches[2]]
    press(draw_tab("SHAPE"), "2 Arms")
    assert set(bpy.context.selected_objects) == set(rig.branches[1:])


def test_hidden_handles_are_picked_and_edited_and_come_back_selected():
    _, rig = rigged_mesh(CROSS)
    select_only([rig.branches[1]])
    bpy.ops.fishbone.toggle_handles()
    assert lit(draw_tab("SHAPE")) == ["arm.L"]
    press(draw_tab("SHAPE"), "arm.R")
    bpy.ops.fishbone.bend(angle=1)
    assert [spine["bend"] for spine in rig.branches] == [0, 0, 1]
    assert not any(handle.visible_get() for handle in rig.branches)
    bpy.ops.fishbone.toggle_handles()
    assert bpy.context.selected_objects == [rig.branches[2]]
    rig.branches[2].hide_set(True)
    assert lit(draw_tab("SHAPE")) == ["arm.R"]


def test_a_hidden_branch_is_renamed_and_stays_picked():
    mesh, _ = rigged_mesh(CROSS)
    bpy.ops.fishbone.toggle_handles()
    press(draw_tab("FIX"), "arm.R")
    bpy.ops.fishbone.rename_branch(name="paw")
    assert find_rig(mesh).branch_names == ["body", "arm.L", "paw"]
    assert lit(draw_tab("SHAPE")) == ["paw"]


def branches(**counts):
    """Those of the role `leg` and `finger` come in pairs."""
    made = []
    for role, count in counts.items():
        for number in range(count):
            side = "LR"[number % 2] if role in ("leg", "finger") else None
            partner = len(made) + (1 if side == "L" else -1) if side else -1
            made.append(SimpleNamespace(name=f"{role}_{number}.{side or 'C'}", role=role, side=side, partner=partner))
    return made


@pytest.mark.parametrize(
    ("counts", "named"),
    [
        ({"body": 1, "head": 1, "leg": 4, "tail": 1}, 7),
        ({"body": 1, "leg": 2, "finger": 10}, 3),
        ({"stem": 1, "branch": 49}, 1),
    ],
)
def test_the_commonest_role_gives_up_its_names_if_room_is_short(counts, named):
    rows = name_rows(branches(**counts), panel_width(bpy.context))
    assert sorted(index for row in rows for index in row) == list(range(named))


def test_the_menu_lists_every_branch():
    _, rig = rigged_mesh(CROSS)
    assert draw_panel(bpy.types.FISHBONE_MT_branches).text == " ".join([*rig.branch_names, "2 Arms"])


def test_the_reshape_redo_panel_asks_for_a_curve_only_when_it_needs_one():
    given = bpy.context.window_manager.operator_properties_last("fishbone.reshape")
    for given.template, asks in (("CURVE", True), ("SQUARE", False)):
        drawing = Drawing()
        StandIn(primitive_operators.FISHBONE_OT_reshape, layout=RecordingLayout(drawing), properties=given).draw(None)
        assert ((given, "curve") in sliders(drawing)) == asks


def test_every_argument_has_a_tooltip_and_a_range():
    for operator in primitive_operators.CLASSES:
        rna = getattr(bpy.ops.fishbone, operator.bl_idname.split(".")[1]).get_rna_type()
        for argument in (rna.properties[name] for name in operator.__annotations__):
            assert argument.description
            assert argument.type != "FLOAT" or argument.unit == "LENGTH" or argument.soft_max <= 10
