"""The Shape tab: all that the first minute needs."""

from typing import TYPE_CHECKING, Any

import bpy

from ...core import family, main_sliders
from ...scene.rig.sliders import RIB_SLIDERS
from ..editing import picked_handles, shown_handles
from ..selection import active_rig
from .branches import draw_branches
from .tabs import FoldedPanel
from .text import draw_paragraph
from .widgets import RIB_ICON, SPINE_ICON, draw_edit_buttons, draw_gap, draw_key_and_reset, draw_slider, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

RIB_BUTTONS = (("scale", "scale_axes"), ("translate", "rotate"), ("drag", "reshape"))
VIEWPORT_HINTS = (
    ("On a rib, G moves, R turns and S thickens.", RIB_ICON),
    ("On a spine, G bends, R twists and S stretches.", SPINE_ICON),
    ("Tab lets you drag their points.", "EDITMODE_HLT"),
)
ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


def draw(layout: Any, context: Any, rig: "BlenderRig") -> None:
    shown = shown_handles(context, rig)
    draw_branches(layout, context, shown)
    draw_mirror(layout, context, rig)
    draw_gap(layout)
    rib = next(filter(None, (rig.ribs[index] for index in shown.ribs_or_limbs[:1])), None)
    column = layout.column(align=True)
    enabled_if(column, rib).prop(rib or rig.armature, "fishbone_thickness")
    for main in reversed(main_sliders("branch")):  # the last to act is on top, as Bend is
        draw_slider(column, rig.branches[shown.branches[0]], main)
    column = layout.column(align=True)
    column.enabled = bool(rib)
    on_body = {} if picked_handles(context, rig).branches else {"branch": shown.branches[0]}
    draw_edit_buttons(column, context, *RIB_BUTTONS, **on_body)
    draw_key_and_reset(layout, context, shown)


def draw_mirror(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.rig.limbs import has_pairs

    row = layout.split(factor=0.35)
    row.enabled = has_pairs(rig)
    row.prop(context.window_manager.fishbone_editing, "mirror")
    branches = rig.rest_branches
    paired = any(branches[index].partner >= 0 for index in picked_handles(context, rig).branches)
    enabled_if(row, paired).operator("fishbone.mirror")


class FISHBONE_PT_rib_sliders(FoldedPanel):
    bl_label = "Active Rib"
    tabs = ("SHAPE",)

    def draw(self, context: bpy.types.Context) -> None:
        layout, rig = self.layout, active_rig(context)
        if not (ribs := picked_handles(context, rig).ribs):
            draw_paragraph(layout, context, "Click a rib in the viewport to see its own sliders.", "INFO")
            return
        rib = rig.ribs[ribs[0]]
        layout.use_property_split = True
        for channel in ("scale", "location", ROTATIONS.get(rib.rotation_mode, "rotation_euler")):
            layout.prop(rib, channel, text=channel.split("_")[0].title())
        for main in main_sliders("rib"):
            if main.name in RIB_SLIDERS:
                column = layout.column(align=True)
                column.active = main.edit != "Reshape" or bool(rig.record["rib_closed"][ribs[0]])
                for slider in family(main):
                    draw_slider(column, rib, slider)


class FISHBONE_PT_viewport(FoldedPanel):
    bl_label = "In the Viewport"
    tabs = ("SHAPE", "POSE")

    def draw(self, context: Any) -> None:
        for hint, icon in VIEWPORT_HINTS:
            draw_paragraph(self.layout, context, hint, icon)
        for name in ("smooth", "show_gizmo"):
            self.layout.prop(context.window_manager.fishbone_handles, name)


CLASSES = (FISHBONE_PT_rib_sliders, FISHBONE_PT_viewport)
