"""Fits text to the sidebar, since Blender cuts off what is too long. Widths are pixels at an interface scale of 1."""

from collections.abc import Iterator, Sequence
from typing import Any

import blf
import bpy

DEFAULT_WIDTH = 280
PANEL_MARGINS = 54  # the category tabs, and a panel's padding on both sides
BOX_MARGINS, BUTTON_PADDING, ICON_WIDTH = 12, 12, 24
INTERFACE_FONT = 0
LINE_HEIGHT = 0.8  # of a button's


def _scale() -> float:
    return bpy.context.preferences.system.ui_scale or 1  # 0 without a window


def panel_width(context: Any) -> float:
    return (context.region.width / _scale() if context.region else DEFAULT_WIDTH) - PANEL_MARGINS


def text_width(text: str) -> float:
    blf.size(INTERFACE_FONT, bpy.context.preferences.ui_styles[0].widget.points * _scale())
    return blf.dimensions(INTERFACE_FONT, text)[0] / _scale()


def fit_in_a_row(labels: Sequence[str], width: float) -> bool:
    """Whether buttons of equal width, with no icons, show these labels whole."""
    return len(labels) * (max(map(text_width, labels)) + BUTTON_PADDING) <= width


def wrapped(text: str, width: float) -> Iterator[str]:
    line = ""
    for word in text.split():
        if line and text_width(f"{line} {word}") > width:
            yield line
            line = ""
        line = f"{line} {word}".lstrip()
        while len(line) > 1 and text_width(line) > width:  # one long name
            end = next((end for end in range(len(line), 1, -1) if text_width(line[:end]) <= width), 1)
            yield line[:end]
            line = line[end:]
    yield line


def draw_paragraph(layout: Any, context: Any, text: str, icon: str, beside: float = 0) -> None:
    """Text beside an icon, on as many lines as it needs, also inside a box. `beside` is room that others take."""
    column = layout.column(align=True)
    column.scale_y = LINE_HEIGHT
    for index, line in enumerate(wrapped(text, panel_width(context) - BOX_MARGINS - ICON_WIDTH - beside)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)
