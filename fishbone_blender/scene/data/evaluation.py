"""Evaluates the scene, also from a handler."""

from typing import Any

import bpy


def evaluate() -> None:
    """As `view_layer.update()`, which can crash Blender in a handler that runs after an evaluation.

    A scene that had changed then still counts as changed, and is copied again without its view layer being worked out.
    """
    context: Any = bpy.context
    if context.view_layer.depsgraph and context.view_layer.depsgraph.id_type_updated("SCENE"):
        context.scene.update_tag()
    context.view_layer.update()
