"""The Fishbone tab of the 3D viewport's sidebar."""

import textwrap
from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import rig_job
from .choices import DEFAULTS, sidebar_choices
from .reporting import counted
from .rig_operators import obstacle_to_rigging
from .selection import active_rig, selected_meshes

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

# Pixels at an interface scale of 1. The margin holds the tabs, the padding and an icon.
DEFAULT_WIDTH, MARGIN, LETTER_WIDTH = 280, 70, 6.5


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Fishbone"


class FISHBONE_PT_rig(SidebarPanel):
    bl_label = "Fishbone"

    def draw(self, context: bpy.types.Context) -> None:
        if running := rig_job.running():
            _draw_progress(self.layout, running)
        if rig := active_rig(context):
            _draw_summary(self.layout, context, rig)
        elif not running:
            _draw_rig_button(self.layout, context)
            if not context.active_object:
                _draw_damaged_rigs(self.layout, context)


class FISHBONE_PT_options(SidebarPanel):
    bl_label = "Rigging Options"
    bl_parent_id = "FISHBONE_PT_rig"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.enabled = not rig_job.running()
        for name in DEFAULTS:
            layout.prop(context.window_manager.fishbone_choices, name)  # type: ignore[attr-defined]
        if sidebar_choices(context)["root"] == "SELECTED":
            draw_paragraph(layout, context, "Select vertices in Edit Mode, then return to Object Mode.", "INFO")
        if active_rig(context):
            draw_button(layout, "fishbone.rerig", {"icon": "FILE_REFRESH"}, **sidebar_choices(context))


class FISHBONE_PT_notes(SidebarPanel):
    bl_label = "Repaired or Skipped"
    bl_parent_id = "FISHBONE_PT_rig"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = active_rig(context)
        return bool(rig and rig.notes)

    def draw(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        for note in rig.notes if rig else ():
            draw_paragraph(self.layout, context, note, "INFO")


def draw_button(layout: Any, operator: str, look: dict[str, Any], **arguments: Any) -> None:
    button = layout.operator(operator, **look)
    for name, value in arguments.items():
        setattr(button, name, value)


def draw_paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: Any) -> None:
    """Text beside an icon, wrapped to the sidebar's width, since a label cuts off what does not fit."""
    width = context.region.width / (context.preferences.system.ui_scale or 1) if context.region else DEFAULT_WIDTH
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(12, int((width - MARGIN) / LETTER_WIDTH)))):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def _draw_rig_button(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    row = layout.row()
    row.scale_y = 1.6
    draw_button(row, "fishbone.rig", {"icon": "OUTLINER_OB_ARMATURE"}, **sidebar_choices(context))
    if obstacle := obstacle_to_rigging(context):
        layout.label(text=obstacle, icon="INFO")
    else:
        _draw_meshes(layout, selected_meshes(context))


def _draw_damaged_rigs(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Deleting a handle or a mesh leaves nothing selected, so its rig's own warning would not show."""
    from ..scene.rig.handles import find_rig
    from ..scene.rig.health import problems

    for rig in filter(None, dict.fromkeys(map(find_rig, context.scene.objects))):
        for problem in problems(context, rig)[:1]:
            box = layout.box()
            box.alert = True
            hint = f"Select a mesh or handle of {rig.armature.name} for the remedy."
            draw_paragraph(box, context, f"{problem.message} {hint}", "ERROR")


def _draw_progress(layout: bpy.types.UILayout, running: rig_job.RigJob) -> None:
    row = layout.row(align=True)
    row.progress(text=running.stage, factor=running.done)
    row.operator("fishbone.cancel", text="", icon="X")


def _draw_summary(layout: bpy.types.UILayout, context: bpy.types.Context, rig: "BlenderRig") -> None:
    column = layout.box().column(align=True)
    _draw_meshes(column, [mesh for mesh in rig.meshes if mesh])
    column.label(text=counted(len(rig.ribs), "rib"), icon="CURVE_NCIRCLE")
    spine = f"{counted(len(rig.branches), 'branch', 'branches')}, {counted(rig.node_count, 'spine point')}"
    column.label(text=spine, icon="CURVE_PATH")
    draw_paragraph(layout, context, "Move, rotate or scale a rib. Drag spine points in Edit Mode.", "HAND")
    _draw_posed_skeletons(layout, context, rig)
    layout.operator("fishbone.remove", icon="TRASH")


def _draw_posed_skeletons(layout: bpy.types.UILayout, context: bpy.types.Context, rig: "BlenderRig") -> None:
    from ..scene.rig.skeletons import posed_skeletons

    for skeleton in posed_skeletons(rig):
        box = layout.box()
        hint = f"{skeleton.name} poses this mesh, but the handles sit on its rest shape. Rest Position lines them up."
        draw_paragraph(box, context, hint, "INFO")
        box.row().prop(skeleton.data, "pose_position", expand=True)


def _draw_meshes(layout: bpy.types.UILayout, meshes: list[Any]) -> None:
    name = meshes[0].name if len(meshes) == 1 else counted(len(meshes), "mesh", "meshes")
    vertices = sum(len(mesh.data.vertices) for mesh in meshes)
    layout.label(text=f"{name}, {counted(vertices, 'vertex', 'vertices')}", icon="MESH_DATA", translate=False)


CLASSES = (FISHBONE_PT_rig, FISHBONE_PT_options, FISHBONE_PT_notes)
