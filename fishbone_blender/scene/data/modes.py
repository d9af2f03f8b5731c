"""Blender's interaction modes."""

from typing import Any

import bpy


def leave_mode(context: Any) -> None:
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
