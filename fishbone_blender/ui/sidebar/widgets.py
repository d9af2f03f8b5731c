"""Buttons and sliders that several tabs draw."""

from collections.abc import Sequence
from typing import Any, Final

from ...core import Slider
from ...scene.rig.sliders import property_name, property_path
from ..editing import Picked, picked_handles

RIB_ICON: Final = "CURVE_NCIRCLE"
SPINE_ICON: Final = "CURVE_PATH"
TALL = 1.3  # the height of a tab's main buttons, in rows


def draw_button(layout: Any, operator: str, look: dict[str, Any], **arguments: Any) -> None:
    button = layout.operator(operator, **look)
    for name, value in arguments.items():
        setattr(button, name, value)


def draw_gap(layout: Any) -> None:
    layout.separator(factor=0.5)


def enabled_if(layout: Any, condition: object) -> Any:
    """A row inside the layout, greyed out unless the condition holds."""
    row = layout.row(align=True)
    row.enabled = bool(condition)
    return row


def draw_edit_buttons(layout: Any, context: Any, *rows: Sequence[str], **arguments: Any) -> None:
    """Rows of primitives, by their operators' names."""
    for names in rows:
        row = layout.row(align=True)
        for name in names:
            draw_button(row, f"fishbone.{name}", {}, mirror=context.window_manager.fishbone_editing.mirror, **arguments)


def draw_slider(layout: Any, handle: Any, slider: Slider) -> None:
    """A handle's slider, or one row that stands in for it."""
    if not handle:
        enabled_if(layout, False).label(text=slider.title)
    elif property_name(slider) in handle:
        layout.prop(handle, property_path(slider), text=slider.title)
    else:
        layout.operator("fishbone.upgrade", text=f"Add {slider.title}", icon="ADD")


def draw_key_and_reset(layout: Any, context: Any, shown: Picked) -> None:
    draw_gap(layout)
    row = layout.row(align=True)
    row.label(text="Reset")
    for scope in ("SELECTED", "BRANCH"):
        on_selection = enabled_if(row, picked_handles(context, shown.rig).branches)
        draw_button(on_selection, "fishbone.reset", {"text": scope.title()}, scope=scope)
    draw_button(row, "fishbone.reset", {"text": "All"}, scope="ALL")
    row = layout.row(align=True)
    row.scale_y = TALL
    row.operator("fishbone.key_pose", icon="KEY_HLT")
