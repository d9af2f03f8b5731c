"""The sidebar's main panel: the button that rigs, or else the tabs and the open one's everyday controls."""

from typing import TYPE_CHECKING, Any

import bpy

from ...jobs import late_save, rig_job, stepped_job
from .. import motion_handlers
from ..choices import sidebar_choices
from ..rig_operators import obstacle_to_rigging
from ..selection import active_rig, selected_meshes, selected_orphans
from . import fix, motion, notices, output, pose, shape
from .tabs import TABS, SidebarPanel, shows_only_a_meadow
from .text import ICON_WIDTH, draw_paragraph, panel_width, text_width
from .widgets import TALL, draw_button, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

TAB_DRAWERS = {"SHAPE": shape.draw, "POSE": pose.draw, "MOTION": motion.draw, "OUTPUT": output.draw, "FIX": fix.draw}
RIG_BUTTON_HEIGHT = 1.6  # in rows
NAME_SHARE = 0.63  # of the status row


class FISHBONE_PT_rig(SidebarPanel):
    bl_label = "Fishbone"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return not shows_only_a_meadow(context)

    def draw(self, context: Any) -> None:
        layout, sidebar = self.layout, context.window_manager.fishbone_sidebar
        if not (rig := active_rig(context)):
            _draw_start(layout, context)
            return
        row = layout.row(align=True)
        row.scale_y = TALL
        for tab, label, _ in TABS:
            row.prop_enum(sidebar, "tab", tab, text=label)
        if not _draw_progress(layout):
            _draw_status(layout, context, rig)
        if stepped_job.running():  # which takes no clicks, and passes through states that look like damage
            TAB_DRAWERS[sidebar.tab](enabled_if(layout, False).column(), context, rig)
        else:
            _draw_tab(layout, context, rig, sidebar.tab)


def _draw_tab(layout: Any, context: Any, rig: "BlenderRig", tab: str) -> None:
    from ...scene.rig.health import MILD, problems

    # A mild problem may come and go with the frame or the selection, and would make the controls jump.
    found = problems(context, rig)
    notices.draw_warnings(layout, context, rig, [problem for problem in found if problem.kind not in MILD])
    notices.draw_modes(layout, context, rig)
    TAB_DRAWERS[tab](layout, context, rig)
    notices.draw_warnings(layout, context, rig, [problem for problem in found if problem.kind in MILD])
    if late_save.notice:
        draw_paragraph(layout.box(), context, late_save.notice, "ERROR")
    notices.draw_hints(layout, context, rig)
    notices.draw_doubts(layout, context, rig)


def _draw_start(layout: Any, context: bpy.types.Context) -> None:
    if _draw_progress(layout) or notices.draw_linked_instance(layout, context):
        return
    row = layout.row()
    row.scale_y = RIG_BUTTON_HEIGHT
    draw_button(row, "fishbone.rig", {"icon": "OUTLINER_OB_ARMATURE"}, **sidebar_choices(context))
    if obstacle := obstacle_to_rigging(context):
        draw_paragraph(layout, context, obstacle, "INFO")
    else:
        fix.draw_meshes(layout, context, selected_meshes(context))
    if selected_orphans(context):
        draw_paragraph(layout, context, "This mesh's rig was deleted. Its weights and modifiers are left.", "INFO")
        layout.operator("fishbone.remove", icon="TRASH")
    if not context.active_object:
        notices.draw_damaged_rigs(layout, context)


def _draw_progress(layout: Any) -> bool:
    """One row, if there is work going on."""
    if running := stepped_job.running() or rig_job.running() or motion_handlers.progress:
        row = layout.row(align=True)
        row.progress(text=running.stage, factor=running.done)
        if not stepped_job.running():  # which takes no clicks
            row.operator("fishbone.cancel", text="", icon="X")
    return bool(running)


def _draw_status(layout: Any, context: Any, rig: "BlenderRig") -> None:
    row = layout.split(factor=NAME_SHARE)
    name = next((mesh.name for mesh in rig.meshes if mesh), "")
    fits = text_width(name) <= NAME_SHARE * panel_width(context) - ICON_WIDTH
    row.label(text=name if fits else "Rigged", icon="OUTLINER_OB_ARMATURE", translate=False)
    shown = not rig.hides_handles
    row.operator("fishbone.toggle_handles", text="Handles", icon="HIDE_OFF" if shown else "HIDE_ON", depress=shown)


CLASSES = (FISHBONE_PT_rig,)
