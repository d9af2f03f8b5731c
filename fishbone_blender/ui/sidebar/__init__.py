"""The sidebar: `top.py` draws what every tab shares, and each tab has a file with its `draw` and its folded panels.

A tab's everyday controls fit on a screen 860 pixels high, and the selection never moves them: what can't be used is
greyed out. Whatever comes and goes is drawn below them, except for warnings.
"""

from typing import Any

import bpy

from . import branches, fix, menus, motion, shape, tabs, top

CLASSES: tuple[Any, ...] = (
    *(tabs.FishboneSidebar, *branches.CLASSES, *menus.CLASSES),
    *(*top.CLASSES, *shape.CLASSES, *motion.CLASSES, *fix.CLASSES),
)


def register() -> None:
    bpy.types.WindowManager.fishbone_sidebar = bpy.props.PointerProperty(type=tabs.FishboneSidebar)  # type: ignore[attr-defined]
    bpy.types.VIEW3D_MT_object.append(menus.draw_in_object_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_object.remove(menus.draw_in_object_menu)
    del bpy.types.WindowManager.fishbone_sidebar  # type: ignore[attr-defined]
