"""Finds text that Blender has cut off, in any kind of control.

Blender tells no script what it left out. But text that is whole takes the same ink in a wider sidebar.
"""

from contextlib import contextmanager

import numpy as np
from scipy import ndimage

WIDER = 240  # pixels
INK_LEVELS = 25  # of red and blue over green; greyed-out text has less
LOST_INK = 8  # pixels, about a narrow letter

INKED = """
region("WINDOW").data.view_location.z += 1000  # the viewport shows between the panels
preferences = bpy.context.preferences
preferences.view.use_text_antialiasing = False
interface = preferences.themes[0].user_interface
for name in dir(interface):
    if name.startswith("wcol_") and hasattr(colours := getattr(interface, name), "text"):
        colours.text = colours.text_sel = (1, 0, 1)
for owner, name in ((interface, "panel_text"), (preferences.themes[0].view_3d.space, "text")):
    if hasattr(owner, name):
        setattr(owner, name, (1, 0, 1))
"""
PLAIN = "bpy.context.preferences.view.use_text_antialiasing = True; bpy.ops.preferences.reset_default_theme()"
# The sidebar fits its own text to its width, which must not change the rows.
KEEP_ROWS = """
import sys
sys.modules[PACKAGE + ".ui.sidebar.text"].PANEL_MARGINS += extra / bpy.context.preferences.system.ui_scale
"""


def _ink_by_row(window):
    left, top, right, bottom = window.python("box(region('UI'))")
    red, green, blue = np.moveaxis(window.screen()[top:bottom, left:right].astype(int), 2, 0)
    return (np.minimum(red, blue) - green > INK_LEVELS).sum(axis=1)


def _drag_edge(window, pixels):
    """Widen the sidebar, and give the pixels that it gained."""
    left, top, _, _ = window.python("box(region('UI'))")
    window.drag_at((left + 1, top + 15), (-pixels, 0))
    window.point_at_view()
    return left - window.python("box(region('UI'))")[0]


@contextmanager
def _widened(window):
    extra = _drag_edge(window, WIDER)
    assert extra > WIDER / 2, "The sidebar did not get wider"
    window.python(KEEP_ROWS, extra=extra)
    try:
        yield
    finally:
        window.python(KEEP_ROWS, extra=-extra)


def cut_off(window, pages):
    """For each page with text that is cut off, how far those lines are from the sidebar's top, in pixels.

    `pages` holds the code that shows each, by name. The sidebar stays wide afterwards.
    """

    def inks():
        for code in pages.values():
            window.python(code)
            yield _ink_by_row(window)

    window.python(INKED)
    try:
        usual = list(inks())
        with _widened(window):
            whole = list(inks())
    finally:
        window.python(f"controls.show_as_main(None); {PLAIN}")
    found = {}
    for page, shown, wanted in zip(pages, usual, whole, strict=True):
        assert wanted.any(), f"{page} has no text"
        lines = [line for (line,) in ndimage.find_objects(ndimage.label(wanted)[0])]
        if cut := [line.start for line in lines if abs(wanted[line] - shown[line]).sum() >= LOST_INK]:
            found[page] = cut
    return found
