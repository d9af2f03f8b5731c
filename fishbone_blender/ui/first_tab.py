"""Leads from a new rig to its controls, for one that was made from the Object menu or the search."""

from typing import Any

CATEGORY = "Fishbone"


def open_sidebar(context: Any) -> None:
    if context.area and context.area.type == "VIEW_3D":
        context.area.spaces.active.show_region_ui = True


def show_first_tab(context: Any) -> None:
    """Blender lists a sidebar's categories only once it has drawn it, so call `open_sidebar` some time before."""
    context.window_manager.fishbone_sidebar.property_unset("tab")
    if context.area and context.area.type == "VIEW_3D":
        for region in context.area.regions:
            if region.type == "UI" and not region.is_property_readonly("active_panel_category"):
                region.active_panel_category = CATEGORY
