"""Operators and panels. They check the context, call the scene code, and report.

Modules here import the core and the scene code inside functions: both load scipy, which would
otherwise slow every start of Blender.
"""

import bpy

from . import choices, job, preferences, rig_operators, sidebar

CLASSES = (choices.FishboneChoices, *preferences.CLASSES, *rig_operators.CLASSES, *sidebar.CLASSES)


@bpy.app.handlers.persistent
def _before_loading_a_file(*_: object) -> None:
    job.cancel()


def register() -> None:
    for blender_class in CLASSES:
        bpy.utils.register_class(blender_class)
    bpy.types.WindowManager.fishbone_choices = bpy.props.PointerProperty(type=choices.FishboneChoices)  # type: ignore[attr-defined]
    bpy.app.handlers.load_pre.append(_before_loading_a_file)


def unregister() -> None:
    job.cancel()
    bpy.app.handlers.load_pre.remove(_before_loading_a_file)
    del bpy.types.WindowManager.fishbone_choices  # type: ignore[attr-defined]
    for blender_class in reversed(CLASSES):
        bpy.utils.unregister_class(blender_class)
