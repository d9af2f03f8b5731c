"""The top of the Motion tab: cycles, and menus of the armatures and curves to take a motion from."""

from typing import TYPE_CHECKING, Any

import bpy

from ...core import CYCLES, missing_limbs
from ..clip_operators import candidates
from ..selection import active_rig
from .widgets import TALL, draw_button, draw_gap, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig


def draw(layout: Any, rig: "BlenderRig") -> None:
    column, branches = layout.column(align=True), rig.rest_branches
    row = column.row(align=True)
    row.scale_y = TALL
    for name in (name for name in CYCLES if not missing_limbs(name, branches)):
        draw_button(row, "fishbone.cycle", {"text": name.title()}, name=name.upper())
    row = column.row(align=True)
    row.menu("FISHBONE_MT_follow_path")
    row.menu("FISHBONE_MT_retarget")
    draw_gap(layout)


def _draw_choices(layout: Any, context: Any, kind: str, operator: str, argument: str, advice: str) -> None:
    from ...scene.rig.joint_record import joints_of

    own = (rig := active_rig(context)) and joints_of(rig)
    found = [obj for obj in candidates(context, kind) if obj != own]
    for obj in found:
        look = {"text": obj.name, "icon": f"OUTLINER_OB_{kind}", "translate": False}
        draw_button(layout, operator, look, **{argument: obj.name})
    if not found:
        enabled_if(layout, False).label(text=advice, icon="INFO")


class FISHBONE_MT_follow_path(bpy.types.Menu):
    bl_label = "Follow Path"
    bl_description = "Choose a curve to travel along"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_choices(self.layout, context, "CURVE", "fishbone.follow_path", "curve", "Add a curve to travel along")


class FISHBONE_MT_retarget(bpy.types.Menu):
    bl_label = "Retarget"
    bl_description = "Choose an armature to take the motion from"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_choices(self.layout, context, "ARMATURE", "fishbone.retarget", "source", "Import an animated armature")


CLASSES = (FISHBONE_MT_follow_path, FISHBONE_MT_retarget)
