"""How handles answer the mouse, and the places in the viewport's header where that is chosen."""

from typing import Any

import bpy
from bpy.props import BoolProperty, PointerProperty

from .editing import with_properties


@with_properties(
    smooth=BoolProperty(
        name="Smooth Drag",
        description="In Edit Mode, a spine point takes its neighbours along and keeps lengths. Off, it moves alone",
        default=True,
    ),
    show_gizmo=BoolProperty(
        name="Bend Gizmo",
        description="On the active spine, show dials for the bend's angle and direction",
        default=True,
    ),
)
class FishboneHandles(bpy.types.PropertyGroup):
    pass


def active_spine(context: Any) -> Any:
    """The active object if it is a spine's handle. Looked for by hand, so that scipy need not load."""
    obj = context.active_object
    return obj if obj and obj.type == "CURVE" and obj.get("fishbone_role") == "spine" else None


def _draw_in_header(header: Any, context: Any) -> None:
    if context.mode == "EDIT_CURVE" and active_spine(context):
        header.layout.prop(context.window_manager.fishbone_handles, "smooth", icon="SMOOTHCURVE")


def _draw_among_gizmos(panel: Any, context: Any) -> None:
    if active_spine(context):
        panel.layout.prop(context.window_manager.fishbone_handles, "show_gizmo", text="Fishbone's Bend")


def register() -> None:
    types: Any = bpy.types
    types.WindowManager.fishbone_handles = PointerProperty(type=FishboneHandles)
    types.VIEW3D_HT_tool_header.append(_draw_in_header)
    types.VIEW3D_PT_gizmo_display.append(_draw_among_gizmos)


def unregister() -> None:
    types: Any = bpy.types
    types.VIEW3D_PT_gizmo_display.remove(_draw_among_gizmos)
    types.VIEW3D_HT_tool_header.remove(_draw_in_header)
    del types.WindowManager.fishbone_handles


CLASSES = (FishboneHandles,)
