"""The Fix tab: corrections, Edit Rest and Re-rig, and folded below them the options, weights and statistics."""

from typing import TYPE_CHECKING, Any

import bpy

from ...jobs import rig_job
from ..choices import DEFAULTS, sidebar_choices
from ..editing import picked_handles
from ..reporting import counted
from ..selection import active_rig
from ..weight_tools import NEW_MASK, mesh_in_hand
from .branches import draw_branches
from .tabs import FoldedPanel
from .text import ICON_WIDTH, draw_paragraph, fit_in_a_row, panel_width
from .widgets import RIB_ICON, SPINE_ICON, draw_button, draw_gap, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

ICONS = {"forward": "ARROW_LEFTRIGHT", "tips": "BONE_DATA", "passengers": "LINKED"}
CORRECTIONS_SHOWN = 8
BRANCH_BUTTONS = ("rename_branch", "delete_branch")
POINT_BUTTONS = (("add_rib", "delete_rib"), ("set_root",))


def draw(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.rig.rest_guide import is_editing_rest

    picked = picked_handles(context, rig)
    # Above the branches, whose rows come and go with each correction.
    _draw_pointing_tools(enabled_if(layout, not rig_job.running()).column(align=True), context, rig)
    row = layout.row(align=True)
    enabled_if(row, not is_editing_rest(rig)).operator("fishbone.edit_rest", icon="EDITMODE_HLT")
    draw_button(row, "fishbone.rerig", {"icon": "FILE_REFRESH"}, **sidebar_choices(context))
    draw_gap(layout)
    draw_branches(layout, context, picked)
    column = layout.column(align=True)
    row = enabled_if(column, picked.branches and not rig_job.running())
    row.operator_menu_enum("fishbone.set_role", "role", text="Set Role")
    row.operator_menu_enum("fishbone.set_role", "side", text="Set Side")
    on_points = picked.ribs or context.mode == "EDIT_CURVE"
    for names in (BRANCH_BUTTONS, *POINT_BUTTONS):
        row = enabled_if(column, is_editing_rest(rig) or (picked.branches if names is BRANCH_BUTTONS else on_points))
        for name in names:
            row.operator(f"fishbone.{name}")
    draw_gap(layout)
    layout.operator("fishbone.remove", icon="TRASH")
    _draw_corrections(layout, context, rig)


def _draw_pointing_tools(column: Any, context: Any, rig: "BlenderRig") -> None:
    halves = column.split(align=True)
    halves.operator("fishbone.add_limb", icon=ICONS["tips"])
    row = halves.row(align=True)
    row.operator_menu_enum("fishbone.add_limb", "role", text="Add As")
    mirror = enabled_if(row, len(rig.record["mirror"]))
    mirror.prop(context.window_manager.fishbone_editing, "mirror", text="", icon="MOD_MIRROR")
    halves = column.split(align=True)
    halves.operator("fishbone.flip_front", icon=ICONS["forward"])
    row = halves.row(align=True)
    row.operator("fishbone.ride_along")
    look = {"text": "", "icon": "RESTRICT_SELECT_OFF"}
    draw_button(enabled_if(row, len(rig.meshes) > 1), "fishbone.ride_along", look, selected=True)


def _draw_corrections(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.rigging.corrections import stored_corrections

    if not (rows := list(enumerate(stored_corrections(rig)))):
        return
    column = layout.box().column(align=True)
    if len(rows) > CORRECTIONS_SHOWN:
        row = column.row()
        row.label(text=f"{len(rows) - CORRECTIONS_SHOWN} more")
        row.operator("fishbone.remove_correction", text="Remove All")
    for index, correction in rows[-CORRECTIONS_SHOWN:]:
        row = column.row(align=True)
        draw_paragraph(row, context, correction.label, ICONS[correction.field], beside=ICON_WIDTH)
        draw_button(row, "fishbone.remove_correction", {"text": "", "icon": "X", "emboss": False}, index=index)


class FISHBONE_PT_options(FoldedPanel):
    bl_label = "Rigging Options"
    tabs = (None, "FIX")

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.enabled = not rig_job.running()
        for name in DEFAULTS:
            layout.prop(context.window_manager.fishbone_choices, name)  # type: ignore[attr-defined]
        if sidebar_choices(context)["root"] == "SELECTED":
            draw_paragraph(layout, context, "Select vertices in Edit Mode, then return to Object Mode.", "INFO")
        if active_rig(context):
            draw_paragraph(layout, context, "They act at the next Re-rig.", "INFO")


class FISHBONE_PT_weights(FoldedPanel):
    bl_label = "Weights and Mask"
    tabs = ("FIX",)

    def draw(self, context: bpy.types.Context) -> None:
        from ...scene.rig.skin import rib_groups

        layout, rig = self.layout, active_rig(context)
        if not (obj := mesh_in_hand(context, rig)):
            return
        row = layout.row(align=True)
        draw_button(row, "fishbone.paint_weights", {"text": "Paint Spine", "icon": "WPAINT_HLT"}, kind="SPINE")
        draw_button(row, "fishbone.paint_weights", {"text": "Paint Ribs"}, kind="RIBS")
        _draw_mask(layout, context, rig, obj)
        if rib_groups(obj):
            draw_paragraph(layout, context, "Painted rib weights act after a refresh.", "INFO")
            row = layout.row(align=True)
            row.operator("fishbone.refresh_rib_weights", text="Refresh", icon="FILE_REFRESH")
            draw_button(row, "fishbone.refresh_rib_weights", {"text": "Finish", "icon": "CHECKMARK"}, finish=True)
        if context.mode == "PAINT_WEIGHT":
            groups = obj.vertex_groups
            layout.template_list("MESH_UL_vgroups", "fishbone", obj, "vertex_groups", groups, "active_index")


def _draw_mask(layout: Any, context: Any, rig: "BlenderRig", obj: Any) -> None:
    from ...scene.rig.skin import RIB_GROUP, mask_of

    mask, active = mask_of(obj, rig), obj.vertex_groups.active
    if mask in obj.vertex_groups:
        row = layout.row(align=True)
        draw_paragraph(row, context, f"Held still by {mask}", "MOD_MASK", beside=ICON_WIDTH)
        draw_button(row, "fishbone.mask", {"text": "", "icon": "X"}, group="")
        return
    if mask:
        draw_paragraph(layout, context, f"The mask {mask} was renamed or deleted, and holds nothing.", "ERROR")
    column = layout.column(align=True)
    draw_button(column, "fishbone.mask", {"text": "Paint a Mask", "icon": "MOD_MASK"}, group=NEW_MASK)
    if active and active.name not in rig.armature.data.bones and not active.name.startswith(RIB_GROUP):
        named = f"Mask with {active.name}"
        text = named if fit_in_a_row([named], panel_width(context)) else "Mask with Active Group"
        draw_button(column, "fishbone.mask", {"text": text, "translate": False}, group=active.name)


class FISHBONE_PT_notes(FoldedPanel):
    bl_label = "Statistics and Notes"
    tabs = ("FIX",)

    def draw(self, context: bpy.types.Context) -> None:
        layout, rig = self.layout, active_rig(context)
        draw_meshes(layout, context, [mesh for mesh in rig.meshes if mesh])
        draw_paragraph(layout, context, counted(len(rig.ribs), "rib"), RIB_ICON)
        spine = f"{counted(len(rig.branches), 'branch', 'branches')}, {counted(rig.node_count, 'spine point')}"
        draw_paragraph(layout, context, spine, SPINE_ICON)
        for note in rig.notes:
            draw_paragraph(layout, context, note, "INFO")


def draw_meshes(layout: Any, context: Any, meshes: list[Any]) -> None:
    name = meshes[0].name if len(meshes) == 1 else counted(len(meshes), "mesh", "meshes")
    vertices = sum(len(mesh.data.vertices) for mesh in meshes)
    draw_paragraph(layout, context, f"{name}, {counted(vertices, 'vertex', 'vertices')}", "MESH_DATA")


CLASSES = (FISHBONE_PT_options, FISHBONE_PT_weights, FISHBONE_PT_notes)
