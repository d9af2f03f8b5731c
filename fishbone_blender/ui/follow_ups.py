"""Work that follows one of Blender's own actions: when it may start, and how it shares that action's undo step.

Blender has stored the step by then, and undo takes back nothing that no step holds. So the work gets a step of its
own, and undo and redo pass over the half-done state between the two.
"""

import sys
from collections import deque
from collections.abc import Callable
from typing import Any

import bpy

from ..jobs import guard

HELD_IN_A_DRAG = ("LEFTMOUSE", "LEFT_SHIFT", "RIGHT_SHIFT", "LEFT_CTRL", "RIGHT_CTRL")
MOST_STEPS = 256  # that Blender's preferences allow
_half_states: deque[Callable[[], bool]] = deque(maxlen=MOST_STEPS)
_event = ["NONE", "NOTHING"]


class FISHBONE_OT_read_event(bpy.types.Operator):
    bl_idname = "fishbone.read_event"
    bl_label = "Read Event"
    bl_description = "Note the last key or button, which tells whether a slider is still held"
    bl_options = {"INTERNAL"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        _event[:] = event.type, event.value
        return {"CANCELLED"}


def is_transforming() -> bool:
    windows: Any = bpy.context.window_manager.windows
    return any(each.bl_idname.startswith("TRANSFORM") for window in windows for each in window.modal_operators)


def is_from_a_script() -> bool:
    """Whether Python other than Fishbone's handlers and timers is running, which expects work to be done at once."""
    frame: Any = sys._getframe()
    while frame.f_back:
        frame = frame.f_back
    return frame.f_globals is not vars(guard)


def must_wait() -> bool:
    """For a timer: whether the user is still dragging, or an undo has not reached its end."""
    if is_transforming() or guard.is_due(_undo_on) or guard.is_due(_redo_on):
        return True
    _in_window(bpy.ops.fishbone.read_event, "INVOKE_DEFAULT")  # type: ignore[attr-defined]
    return _event[0] in HELD_IN_A_DRAG and _event[1] == "PRESS"


def was_cancelled() -> bool:
    """After `must_wait`, whether the last key or button was one that cancels a drag."""
    return _event[0] in ("ESC", "RIGHTMOUSE")


def join_last_step(name: str, is_half_done: Callable[[], bool]) -> None:
    """Store what a timer has just done. `is_half_done` must know the file as it was before, and hold no Blender data.

    In Edit Mode a step holds only the edited points, so there the work has to follow them through an undo.
    """
    if bpy.context.mode in ("OBJECT", "POSE") and not is_from_a_script():
        _in_window(bpy.ops.ed.undo_push, message=name)
        _half_states.append(is_half_done)


def object_with(session_uid: int) -> Any:
    return next((obj for obj in bpy.data.objects if obj.session_uid == session_uid), None)


def _in_window(operator: Any, *arguments: Any, **settings: Any) -> None:
    windows: Any = bpy.context.window_manager.windows
    if windows and not bpy.app.background:
        with bpy.context.temp_override(window=windows[0]):
            if operator.poll():
                operator(*arguments, **settings)


def _undo_on() -> None:
    _in_window(bpy.ops.ed.undo)


def _redo_on() -> None:
    _in_window(bpy.ops.ed.redo)


def _pass_over(step: Callable[[], None]) -> None:
    if any(is_half_done() for is_half_done in _half_states):
        guard.call_later(step)


def register() -> None:
    guard.add_observer("undo_post", lambda *_: _pass_over(_undo_on))
    guard.add_observer("redo_post", lambda *_: _pass_over(_redo_on))
    guard.add_observer("load_pre", lambda *_: _half_states.clear())


CLASSES = (FISHBONE_OT_read_event,)
