"""Take the screenshots of the README and the guide for artists, by following the guide in a real window.

    FISHBONE_BLENDER=/path/to/blender python -m tools.screenshots

It needs what the window tests need, and uses their driver.
"""

import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from . import ROOT

PICTURES = ROOT / "docs" / "pictures"
TABS = ("SHAPE", "POSE", "MOTION", "OUTPUT", "FIX")
CATEGORY_TABS_WIDTH = 26  # pixels of the sidebar, left out of the picture of the tabs
SMOOTH = """
system = bpy.context.preferences.system
system.viewport_aa, system.use_overlay_smooth_wire = "8", True
"""
BESIDE_THE_SIDEBAR = """
view = region("WINDOW").data
view.view_location += view.view_rotation @ Vector((0.075 * view.view_distance, 0, 0))
view.view_distance *= 0.66
"""


def _save(pixels: Any, name: str) -> None:
    Image.fromarray(pixels).save(PICTURES / name, quality=88, method=6)
    print(PICTURES / name)


def _first_minute(window: Any) -> None:
    window.click("Rig with Fishbone")
    window.wait_until_done()
    window.click("Reshape")
    window.click("4 Legs")
    window.enter("Thickness", 1.5)
    window.click("tail")
    window.enter("Bend", 110)
    window.click("Key Pose")


def _tabs_side_by_side(window: Any) -> Any:
    window.click_at(window.find("Wind"))
    window.python("region('WINDOW').data.view_location.z += 1000")  # the viewport shows between the panels
    left, top, right, bottom = window.python("box(region('UI'))")
    pictures = []
    for tab in TABS:
        window.show_tab(tab)
        window.point_at_view()
        pictures.append(window.screen()[top : bottom - 10, left + 2 : right - CATEGORY_TABS_WIDTH])
    strip = np.hstack(pictures)
    drawn = np.flatnonzero((strip != strip[-1]).any(axis=(1, 2)))
    return strip[: drawn[-1] + 5]


def take_screenshots(blender: str) -> None:
    sys.path.append(str(ROOT / "tests" / "window"))
    desktop, driver, steps = map(importlib.import_module, ("desktop", "driver", "steps"))
    with tempfile.TemporaryDirectory() as folder, desktop.Desktop(blender, Path(folder)) as screen:
        window = driver.Window(screen)
        steps.set_up(window)
        window.python(BESIDE_THE_SIDEBAR)
        _first_minute(window)
        window.python(SMOOTH)
        window.point_at_view()
        left, top, right, bottom = window.python("box(viewport())")
        _save(window.screen()[top:bottom, left:right], "window.webp")
        _save(_tabs_side_by_side(window), "tabs.webp")
        window.check_log()


if __name__ == "__main__":
    if not (program := shutil.which(os.environ.get("FISHBONE_BLENDER", ""))):
        sys.exit("There is no Blender with a window; set FISHBONE_BLENDER to its program.")
    take_screenshots(str(Path(program).absolute()))
