"""Gives an edit by Blender's own controls to the other selected handles, mirrors it and keys it, while it is made."""

import sys
from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import guard
from .editing import pose_edit, shown_handles
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.posing.hand_edits import HandEdit, Sight

PAUSE = 0.1  # seconds between looks at whether the user has let go
MODIFIER_KEYS = ("LEFT_SHIFT", "RIGHT_SHIFT", "LEFT_CTRL", "RIGHT_CTRL")


class _Watch:
    sight: "Sight | None" = None
    edit: "HandEdit | None" = None
    is_transform = False
    last_event = ("NONE", "NOTHING")


class FISHBONE_OT_read_event(bpy.types.Operator):
    bl_idname = "fishbone.read_event"
    bl_label = "Read Event"
    bl_description = "Note the last key or button, which tells whether a slider is still held"
    bl_options = {"INTERNAL"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        _Watch.last_event = event.type, event.value
        return {"CANCELLED"}


def is_transforming() -> bool:
    windows: Any = bpy.context.window_manager.windows
    return any(each.bl_idname.startswith("TRANSFORM") for window in windows for each in window.modal_operators)


def is_from_a_script() -> bool:
    """Whether Python other than Fishbone's handlers is running, which then expects the work to be done at once."""
    frame: Any = sys._getframe()
    while frame.f_back:
        frame = frame.f_back
    return frame.f_globals is not vars(guard)


def _rig() -> Any:
    """Looked for by hand, so that a scene without a rig never loads scipy."""
    layer = bpy.context.view_layer
    candidates = (layer.objects.active, *layer.objects.selected) if layer else ()
    return active_rig(bpy.context) if any(obj and obj.get("fishbone_rig") for obj in candidates) else None


def look(*_: object) -> None:
    _Watch.sight = None
    if (rig := _rig()) and "table" in rig.record:  # not while it is being built
        from ..scene.posing.hand_edits import Sight

        shown, ribs = shown_handles(bpy.context, rig), len(rig.record["rib_nodes"])
        _Watch.sight = Sight.of(rig, [*shown.ribs_or_limbs, *(ribs + branch for branch in shown.branches)])


def notice(by_hand: bool) -> None:
    """Take in what has changed since `look`. What a script sets stays on the one handle that it names."""
    from ..core import FishboneError
    from ..scene.data import own_writes
    from ..scene.posing.hand_edits import HandEdit

    context: Any = bpy.context
    sight, _Watch.sight = _Watch.sight, None
    if not sight or not (rig := _rig()):
        return
    before, now = sight.changes(rig)
    if not now:
        return
    shown = shown_handles(context, rig)
    shared_by = {"rib": shown.ribs, "branch": shown.branches} if by_hand and not is_transforming() else {}
    if not _Watch.edit or _Watch.edit.edit.rig != rig or _Watch.edit.writes != own_writes.count():
        is_shared = any(len(rows) > 1 for rows in shared_by.values())
        if not (is_shared or context.window_manager.fishbone_editing.mirror or _is_auto_keying()):
            return
        try:
            _Watch.edit, _Watch.is_transform = HandEdit(pose_edit(context, rig), sight), is_transforming()
        except FishboneError:  # the sidebar warns of a damaged or linked rig already
            return
    _Watch.edit.take(before, now, shared_by)
    guard.call_later(_finish_if_let_go, PAUSE)


def finish(is_cancelled: bool = False) -> None:
    """Key the edit that is under way, or take it back."""
    from ..scene.rigging.upgrade import upgrade_rig

    done, _Watch.edit = _Watch.edit, None
    if not done or done.edit.rig != _rig():
        return
    if is_cancelled and done.is_back_at_start:
        done.edit.cancel()
    elif done.edit.is_auto_keyed:
        upgrade_rig(done.edit.rig)
        done.edit.key()


def _is_auto_keying() -> bool:
    return bpy.context.scene.tool_settings.use_keyframe_insert_auto


def _finish_if_let_go() -> float | None:
    if is_transforming():
        return PAUSE
    _Watch.last_event = "NONE", "NOTHING"
    if not _Watch.is_transform:
        bpy.ops.fishbone.read_event("INVOKE_DEFAULT")  # type: ignore[attr-defined]
    kind, value = _Watch.last_event
    if value == "PRESS" and kind in ("LEFTMOUSE", *MODIFIER_KEYS):
        return PAUSE
    finish(is_cancelled=kind in ("ESC", "RIGHTMOUSE"))
    return None


def _before_evaluating(*_: object) -> None:
    if _Watch.sight:
        notice(by_hand=not is_from_a_script())


def _after_evaluating(*_: object) -> None:
    if _Watch.edit and is_from_a_script() and not is_transforming() and bpy.app.background:
        finish()
    look()


def _before_a_frame(*_: object) -> None:
    if _Watch.edit:
        finish()


def _look_away(*_: object) -> None:
    _Watch.sight = None


def _forget(*_: object) -> None:
    _Watch.sight = _Watch.edit = None


def register() -> None:
    guard.add_handler("depsgraph_update_pre", _before_evaluating)
    guard.add_handler("depsgraph_update_post", _after_evaluating)
    guard.add_observer("frame_change_pre", _look_away)
    guard.add_handler("frame_change_pre", _before_a_frame)
    guard.add_handler("frame_change_post", look, afterwards=look)
    for event in ("undo_pre", "redo_pre", "load_pre"):
        guard.add_observer(event, _forget)
    for event in ("undo_post", "redo_post"):
        guard.add_handler(event, look)


CLASSES = (FISHBONE_OT_read_event,)
