"""The editing panels, drawn in every state."""

import bpy
from bl_ext.user_default.fishbone.ui import edit_panels, primitive_operators
from known_rigs import cross_rig
from panel_check import Drawing, RecordingLayout, StandIn, draw_panel
from scene_rigs import rigged_mesh

from tools.demo_scene import select_only

CROSS = cross_rig()
PANELS = [cls for cls in edit_panels.CLASSES if issubclass(cls, bpy.types.Panel)]


def shown():
    return {panel.bl_label: drawing for panel in PANELS if (drawing := draw_panel(panel)) is not None}


def sliders(drawing):
    return {(call["data"], call["property"]) for call in drawing.of("prop")}


def test_the_panels_follow_the_selection():
    assert shown() == {}
    _, rig = rigged_mesh(CROSS)
    assert list(shown()) == ["Pose", "Branches"]
    assert "2 Arms" in shown()["Branches"].text
    select_only([rig.ribs[10]])
    assert list(shown()) == ["Pose", "Branches", "Ribs", "Active Rib", "Spine"]
    assert "arm.L 1" in shown()["Ribs"].text
    assert {handle for handle, _ in sliders(shown()["Active Rib"])} == {rig.ribs[10]}
    assert (rig.branches[1], '["bend"]') in sliders(shown()["Spine"])
    select_only([rig.branches[2], rig.branches[0]])
    assert "arm.R and 1 more" in shown()["Spine"].text
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.fishbone.key_pose()
    assert list(shown()) == ["Pose", "Branches", "Ribs", "Spine"]
    assert "Keyed on 1" in shown()["Pose"].text
    bpy.ops.fishbone.toggle_handles()
    assert list(shown()) == ["Pose", "Branches"]


def test_they_draw_with_handles_missing():
    _, rig = rigged_mesh(CROSS)
    bpy.data.batch_remove([rig.branches[0], rig.ribs[1]])
    select_only([rig.ribs[0]])
    assert list(shown()) == ["Pose", "Branches", "Ribs", "Active Rib"]


def test_every_primitive_has_a_button_that_takes_the_mirror_toggle():
    _, rig = rigged_mesh(CROSS)
    select_only([rig.ribs[10]])
    bpy.context.window_manager.fishbone_editing.mirror = True
    calls = [*shown()["Ribs"], *shown()["Spine"]]
    mirrored = {call.arguments["operator"] for call in calls if call.result and vars(call.result).get("mirror")}
    assert mirrored == {operator.bl_idname for operator in primitive_operators.CLASSES}


def test_the_list_names_the_branches_and_its_buttons_select_them():
    _, rig = rigged_mesh(CROSS)
    context, drawing = bpy.context, Drawing()
    [listed] = shown()["Branches"].of("template_list")
    assert listed["active_propname"] in listed["active_dataptr"].bl_rna.properties
    settings = {"filter_name": "ARM", "bitflag_filter_item": 1 << 30, "use_filter_sort_alpha": False}
    branches = StandIn(getattr(bpy.types, listed["listtype_name"]), **settings)
    flags, _ = branches.filter_items(context, listed["dataptr"], listed["propname"])
    for obj in (obj for obj, flag in zip(context.scene.objects, flags, strict=True) if flag):
        branches.draw_item(context, RecordingLayout(drawing), context.scene, obj, 0, None, "")
    assert drawing.text == "arm.L arm.R"
    name, ring = [call.result for call in drawing if call.function == "operator"][2:]
    bpy.ops.fishbone.select(branch=name.branch, handles=name.handles)
    assert context.selected_objects == [rig.branches[2]]
    bpy.ops.fishbone.select(branch=ring.branch, handles=ring.handles)
    assert set(context.selected_objects) == set(rig.ribs[14:])
    assert context.scene.objects[listed["active_dataptr"].row] == rig.branches[2]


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
