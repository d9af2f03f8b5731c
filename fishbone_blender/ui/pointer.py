"""What the mouse points at, for tools that wait for a click in the viewport."""

from typing import Any

NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "HOME", "MOUSEMOVE", "TIMER")


def is_navigation(event: Any) -> bool:
    """Whether an event is one that a waiting tool leaves to Blender, so that the user can look around."""
    return event.type.startswith(NAVIGATION)


def ray_under_mouse(area: Any, event: Any) -> tuple[Any, Any] | None:
    """Its origin and direction in world space, or None outside the view and over the bars that cover it."""
    from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

    # The button is in the sidebar, so the context's own region is not the view.
    under = [
        region
        for region in area.regions
        if 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
    ]
    if [region.type for region in under] != ["WINDOW"]:
        return None
    view = under[0], under[0].data, (event.mouse_x - under[0].x, event.mouse_y - under[0].y)
    return region_2d_to_origin_3d(*view), region_2d_to_vector_3d(*view)
