"""Gives an edit by Blender's own controls to the other selected handles, mirrors it and keys it, while it is made."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import guard
from .editing import pose_edit, shown_handles
from .follow_ups import is_from_a_script, is_transforming, join_last_step, must_wait, object_with, was_cancelled
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.posing.hand_edits import HandEdit, Held, Sight

PAUSE = 0.1  # seconds between looks at whether the user has let go
EDIT_COUNT = "hand_edits"  # in the rig's record: tells an undo step before an edit was finished from one after


class _Watch:
    sight: "Sight | None" = None
    edit: "HandEdit | None" = None
    is_half_done: Callable[[], bool] | None = None  # while a finished edit waits for its undo step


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
    shown = shown_handles(context, rig)
    shared_by = {"rib": shown.ribs, "branch": shown.branches} if by_hand and not is_transforming() else {}
    is_new = not _Watch.edit or _Watch.edit.edit.rig != rig or _Watch.edit.writes != own_writes.count()
    is_shared = any(len(rows) > 1 for rows in shared_by.values())
    if is_new and not (is_shared or context.window_manager.fishbone_editing.mirror or _is_auto_keying()):
        return
    before, now = sight.changes(rig)
    if not now:
        return
    if is_new or not _Watch.edit:
        try:
            _Watch.edit = HandEdit(pose_edit(context, rig), sight, is_transforming())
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
    rig = done.edit.rig
    if done.is_back_at_start and (is_cancelled or done.is_transform):
        done.edit.cancel()
        return
    if done.edit.is_auto_keyed:
        upgrade_rig(rig)
        done.edit.key()
    if done.edit.is_auto_keyed or done.has_written:
        rig.record[EDIT_COUNT] = (count := rig.record.get(EDIT_COUNT, 0)) + 1
        _Watch.is_half_done = _Watch.is_half_done or partial(_is_unfinished, rig.armature.session_uid, count, done.made)


def is_under_way() -> bool:
    return _Watch.edit is not None


def _is_unfinished(armature: int, count: int, made: "Held") -> bool:
    from ..scene.posing.hand_edits import differing, held_by
    from ..scene.rig.handles import find_rig

    rig = find_rig(object_with(armature))
    return bool(rig and rig.record.get(EDIT_COUNT, 0) == count and not differing(made, held_by(rig, made)))


def _is_auto_keying() -> bool:
    return bpy.context.scene.tool_settings.use_keyframe_insert_auto


def _finish_if_let_go() -> float | None:
    if must_wait():
        return PAUSE
    finish(was_cancelled())
    if is_half_done := _Watch.is_half_done:
        _Watch.is_half_done = None
        join_last_step("Finish Pose Edit", is_half_done)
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
    _Watch.sight = _Watch.edit = _Watch.is_half_done = None


def _before_undoing(*_: object) -> None:
    """In Edit Mode only the edited points go back, so that counts as an edit, which the other side and keys follow."""
    _Watch.edit = _Watch.is_half_done = None
    if bpy.context.mode != "EDIT_CURVE":
        _look_away()


def _after_undoing(*_: object) -> None:
    if bpy.context.mode != "EDIT_CURVE" or not _Watch.sight:
        look()


def register() -> None:
    guard.add_handler("depsgraph_update_pre", _before_evaluating)
    guard.add_handler("depsgraph_update_post", _after_evaluating)
    guard.add_observer("frame_change_pre", _look_away)
    guard.add_handler("frame_change_pre", _before_a_frame)
    guard.add_handler("frame_change_post", look, afterwards=look)
    guard.add_observer("load_pre", _forget)
    for event in ("undo_pre", "redo_pre"):
        guard.add_observer(event, _before_undoing)
    for event in ("undo_post", "redo_post"):
        guard.add_handler(event, _after_undoing)
