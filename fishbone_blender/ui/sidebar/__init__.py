"""The sidebar: `top.py` draws what every tab shares, and each tab has a file with its `draw` and folded panels."""

from typing import Any

import bpy

from . import branches, clips, fix, meadow, menus, motion, shape, tabs, top

CLASSES: tuple[Any, ...] = (
    *(tabs.FishboneSidebar, *branches.CLASSES, *menus.CLASSES, *clips.CLASSES),
    *(*top.CLASSES, *shape.CLASSES, *motion.CLASSES, *fix.CLASSES, *meadow.CLASSES),
)


def register() -> None:
    bpy.types.WindowManager.fishbone_sidebar = bpy.props.PointerProperty(type=tabs.FishboneSidebar)  # type: ignore[attr-defined]
    bpy.types.VIEW3D_MT_object.append(menus.draw_in_object_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_object.remove(menus.draw_in_object_menu)
    del bpy.types.WindowManager.fishbone_sidebar  # type: ignore[attr-defined]
