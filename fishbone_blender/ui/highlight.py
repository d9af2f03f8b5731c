"""Draws over the handles of the rig that is being worked on: a bright line at any zoom, and bold where selected.

From afar a tube is thinner than Blender's black wire within it, and Blender's own outline is too faint on one.
"""

from typing import Any

import bpy
import gpu
from gpu_extras.batch import batch_for_shader

from .selection import active_rig

LINE_WIDTH, RIM_WIDTH, CORE_WIDTH = 1.6, 5.0, 2.0  # pixels
CORE_COLOUR = (1.0, 1.0, 1.0, 1.0)
GAMMA = 2.2  # an object's colour is linear, and a line's is as on the screen
_drawing: list[Any] = []


def _draw() -> None:
    context: Any = bpy.context
    view, active = context.space_data, context.active_object
    # Looked for by hand, so that a scene without a rig never loads scipy.
    selected = [obj for obj in context.selected_objects if "fishbone_role" in obj]
    is_in_use = selected or (active and active.get("fishbone_rig"))
    if context.mode != "OBJECT" or not view.overlay.show_overlays or not is_in_use:
        return
    rig = None if context.screen.is_animation_playing else active_rig(context)  # playback has no time to spare
    shown = dict.fromkeys([*(rig.ribs + rig.branches if rig else ()), *selected])
    if handles := [obj for obj in shown if obj and obj.type == "CURVE" and obj.visible_get(viewport=view)]:
        _draw_handles(context, handles, set(selected))


def _draw_handles(context: Any, handles: list[Any], selected: set[Any]) -> None:
    import numpy as np

    from ..scene.rig.drawn import drawn_segments

    ends, owners = drawn_segments(handles, context.view_layer.depsgraph)
    colours = np.array([handle.color for handle in handles])
    colours[:, :3] = (colours[:, :3] / np.maximum(colours[:, :3].max(axis=1, keepdims=True), 1e-3)) ** (1 / GAMMA)
    bold = ends[np.array([handle in selected for handle in handles])[owners]]
    rim = (*context.preferences.themes[0].view_3d.object_selected, 1.0)
    shader = gpu.shader.from_builtin("POLYLINE_FLAT_COLOR")
    shader.uniform_float("viewportSize", (context.region.width, context.region.height))
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    layers = ((ends, colours[owners, None], LINE_WIDTH), (bold, rim, RIM_WIDTH), (bold, CORE_COLOUR, CORE_WIDTH))
    for lines, colour, width in layers:
        if len(lines):
            columns = {"pos": lines, "color": np.broadcast_to(colour, (len(lines), 2, 4))}
            content: Any = {
                name: np.array(each, "f4", order="C").reshape(2 * len(lines), -1) for name, each in columns.items()
            }
            shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
            batch_for_shader(shader, "LINES", content).draw(shader)
    gpu.state.blend_set("NONE")


def register() -> None:
    _drawing.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_drawing.pop(), "WINDOW")
