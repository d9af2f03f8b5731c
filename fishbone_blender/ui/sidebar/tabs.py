"""Which tab is open, and the base of the panels that belong to one."""

from typing import Any

import bpy

from ...scene.data.meadows import meadow_modifier
from ..editing import with_properties
from ..first_tab import CATEGORY
from ..selection import active_rig

TABS = (
    ("SHAPE", "Shape", "Thicken, reshape and bend"),
    ("POSE", "Pose", "Bend, twist and stretch in detail, and key, save and load poses"),
    ("MOTION", "Motion", "Let it walk, take a clip, sway, sag or follow through"),
    ("OUTPUT", "Output", "Bake, export, apply and make variants"),
    ("FIX", "Fix", "Correct the rig, paint weights, rig again or remove it"),
)


@with_properties(tab=bpy.props.EnumProperty(name="Tab", items=TABS, options=set()))
class FishboneSidebar(bpy.types.PropertyGroup):
    pass


def open_tab(context: Any) -> str | None:
    """The tab that shows. Without a rig there are none."""
    return context.window_manager.fishbone_sidebar.tab if active_rig(context) else None


def shows_only_a_meadow(context: Any) -> bool:
    """A meadow can't be rigged, so its own panel stands alone."""
    return bool(meadow_modifier(context.active_object)) and not active_rig(context)


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = CATEGORY


class FoldedPanel(SidebarPanel):
    """What is seldom needed, below the everyday controls of its tabs."""

    bl_options = {"DEFAULT_CLOSED"}
    tabs: tuple[str | None, ...]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return open_tab(context) in cls.tabs and not shows_only_a_meadow(context)
