"""Fishbone in the viewport's Object menu."""

from typing import Any

import bpy

from ..choices import sidebar_choices
from ..selection import active_rig
from .widgets import draw_button


class FISHBONE_MT_object(bpy.types.Menu):
    bl_label = "Fishbone"
    bl_description = "Work on the rig of the selection. The sidebar's Fishbone tab has the rest"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator("fishbone.key_pose", icon="KEY_HLT")
        layout.operator("fishbone.reset")
        layout.operator("fishbone.toggle_handles", text="Show or Hide Handles")
        layout.separator()
        draw_button(layout, "fishbone.rerig", {"icon": "FILE_REFRESH"}, **sidebar_choices(context))
        layout.operator("fishbone.apply", text="Apply Rig")
        layout.operator("fishbone.remove", icon="TRASH")


def draw_in_object_menu(menu: Any, context: bpy.types.Context) -> None:
    layout = menu.layout
    layout.separator()
    if active_rig(context):
        layout.menu("FISHBONE_MT_object", icon="OUTLINER_OB_ARMATURE")
    else:
        layout.operator_context = "INVOKE_REGION_WIN"  # the entries above leave it at one that would block
        draw_button(layout, "fishbone.rig", {"icon": "OUTLINER_OB_ARMATURE"}, **sidebar_choices(context))


CLASSES = (FISHBONE_MT_object,)
