"""The extension's preferences: a Python with torch, and the device."""

import os
from typing import Any

import bpy

from ..jobs.rig_job import EXTENSION
from ..jobs.worker_process import check_python
from ..scene.data.steps import Steps
from .reporting import allowed_unless
from .stepped import SteppedOperator

DEVICES = (
    ("AUTO", "Automatic", "A graphics card if torch finds one"),
    ("CPU", "CPU", "torch on the processor"),
    ("CUDA", "CUDA", "An NVIDIA graphics card"),
    ("MPS", "Metal", "The graphics of an Apple computer"),
)
PURPOSE = (
    "Optional: lets a graphics card compute weights, through torch.",
    "That can only help on meshes of millions of vertices.",
    "Leave it empty otherwise: the rig is the same.",
)

_checked: dict[tuple[str, str], tuple[bool, str]] = {}


class FishbonePreferences(bpy.types.AddonPreferences):
    bl_idname = EXTENSION

    python: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Python with torch",
        description="For rigging huge meshes on a graphics card: a Python program, 3.11 or later, with torch and scipy",
        subtype="FILE_PATH",
    )
    device: bpy.props.EnumProperty(name="Device", description="Where torch runs", items=DEVICES)  # type: ignore[valid-type]

    def draw(self, context: bpy.types.Context) -> None:
        layout, preferences = self.layout, _preferences()
        column = layout.column(align=True)
        for index, line in enumerate(PURPOSE):
            column.label(text=line, icon="BLANK1" if index else "INFO")
        layout.use_property_split = True
        layout.prop(preferences, "python")
        row = layout.row()
        row.active = bool(preferences.python)
        row.prop(preferences, "device")
        row.operator("fishbone.check_python", icon="FILE_REFRESH")
        if result := _checked.get(torch_python()):
            works, text = result
            layout.label(text=text, icon="CHECKMARK" if works else "ERROR", translate=False)


class FISHBONE_OT_check_python(SteppedOperator):
    bl_idname = "fishbone.check_python"
    bl_label = "Check"
    bl_description = "Start this Python, load torch and show the device that rigging will use. Takes a few seconds"
    bl_options = {"INTERNAL"}
    works_on_scene = False

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, "" if torch_python()[0] else "Choose a Python first")

    def steps(self, context: bpy.types.Context) -> Steps[None]:
        works, text = _checked[torch_python()] = yield from check_python(*torch_python())
        self.report({"INFO"} if works else {"WARNING"}, text)


def torch_python() -> tuple[str, str]:
    """The path of the user's Python, or nothing, and the device as the core names it."""
    preferences = _preferences()
    path = os.path.expanduser(bpy.path.abspath(preferences.python.strip().strip('"')))  # noqa: PTH111
    return path, preferences.device.lower()


def _preferences() -> Any:
    return bpy.context.preferences.addons[EXTENSION].preferences


CLASSES = (FishbonePreferences, FISHBONE_OT_check_python)
