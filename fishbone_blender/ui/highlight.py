"""Draws selected handles bold. Blender's own outline is too faint on so thin a tube."""

from typing import Any

import bpy
import gpu
from gpu_extras.batch import batch_for_shader

RIM_WIDTH, CORE_WIDTH = 5.0, 2.0  # pixels
CORE_COLOUR = (1.0, 1.0, 1.0, 1.0)
_drawing: list[Any] = []


def _draw() -> None:
    context: Any = bpy.context
    view = context.space_data
    if context.mode != "OBJECT" or not (view.overlay.show_overlays and view.overlay.show_outline_selected):
        return
    handles = [obj for obj in context.selected_objects if obj.type == "CURVE" and "fishbone_role" in obj]
    if not (handles := [obj for obj in handles if obj.visible_in_viewport_get(view)]):
        return
    import numpy as np

    from ..scene.rig.drawn import drawn_segments

    theme, shader = context.preferences.themes[0].view_3d, gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    ends = np.concatenate([drawn_segments(handle, context.view_layer.depsgraph) for handle in handles])
    if not len(ends):
        return
    content: Any = {"pos": ends.astype(np.float32)}
    batch = batch_for_shader(shader, "LINES", content)
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    shader.uniform_float("viewportSize", (context.region.width, context.region.height))
    for width, colour in ((RIM_WIDTH, (*theme.object_selected, 1.0)), (CORE_WIDTH, CORE_COLOUR)):
        shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
        shader.uniform_float("color", colour)
        batch.draw(shader)
    gpu.state.blend_set("NONE")


def register() -> None:
    _drawing.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_drawing.pop(), "WINDOW")
