"""Operators and panels. They check the context, call the scene code, and report.

Modules here import the core and the scene code inside functions: both load scipy, which would
otherwise slow every start of Blender.
"""

from typing import Any

import bpy

from ..jobs import guard, rig_job, stepped_job
from . import (
    apply_tools,
    bake_tools,
    bend_gizmo,
    choices,
    clip_operators,
    edit_properties,
    export_tools,
    fix_tools,
    follow_ups,
    handle_operators,
    handle_settings,
    highlight,
    joint_operators,
    key_handlers,
    live_edits,
    meadow_tools,
    motion_handlers,
    motion_operators,
    motion_properties,
    outliner,
    override_handlers,
    point_editing,
    pose_operators,
    preferences,
    primitive_operators,
    repairs,
    rest_tools,
    rig_operators,
    settling,
    sidebar,
    soft_operator,
    spine_transforms,
    steer_operators,
    variant_tools,
    weight_tools,
)

CLASSES: tuple[Any, ...] = (choices.FishboneChoices, *preferences.CLASSES, *rig_operators.CLASSES)
CLASSES += (*fix_tools.CLASSES, *follow_ups.CLASSES)
CLASSES += (*primitive_operators.CLASSES, *pose_operators.CLASSES, *handle_operators.CLASSES, *edit_properties.CLASSES)
CLASSES += (*handle_settings.CLASSES, *steer_operators.CLASSES, *bend_gizmo.CLASSES)
CLASSES += (*joint_operators.CLASSES, *clip_operators.CLASSES)
CLASSES += (*motion_properties.CLASSES, *motion_operators.CLASSES, *soft_operator.CLASSES)
CLASSES += (*repairs.CLASSES, *weight_tools.CLASSES, *rest_tools.CLASSES, *apply_tools.CLASSES)
CLASSES += (*bake_tools.CLASSES, *export_tools.CLASSES, *variant_tools.CLASSES, *meadow_tools.CLASSES)
CLASSES += sidebar.CLASSES


def _cancel_work(*_: object) -> None:
    rig_job.cancel()
    stepped_job.cancel_all()


def register() -> None:
    for blender_class in CLASSES:
        bpy.utils.register_class(blender_class)
    bpy.types.WindowManager.fishbone_choices = bpy.props.PointerProperty(type=choices.FishboneChoices)  # type: ignore[attr-defined]
    edit_properties.register_properties()
    sidebar.register()
    guard.register()
    guard.add_observer("load_pre", _cancel_work)
    motion_properties.register_properties()
    override_handlers.register()
    follow_ups.register()
    for module in (handle_settings, steer_operators, highlight, outliner, point_editing, spine_transforms):
        module.register()
    live_edits.register()
    key_handlers.register()
    motion_handlers.register()
    rig_operators.register_keys()
    settling.register()


def unregister() -> None:
    _cancel_work()
    rig_operators.unregister_keys()
    for module in (highlight, steer_operators, handle_settings):
        module.unregister()
    motion_handlers.unregister()
    guard.unregister()
    override_handlers.unregister()
    motion_properties.unregister_properties()
    sidebar.unregister()
    edit_properties.unregister_properties()
    del bpy.types.WindowManager.fishbone_choices  # type: ignore[attr-defined]
    for blender_class in reversed(CLASSES):
        bpy.utils.unregister_class(blender_class)
