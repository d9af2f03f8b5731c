"""When a rig's keys are put in order: after any change to them, and before a frame, a render or saving needs them."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import bpy

from ..jobs import guard
from . import live_edits
from .follow_ups import is_from_a_script, is_transforming, join_last_step, must_wait, object_with

PAUSE = 0.05  # seconds after the last change, so that a drag is left alone
_changed: set[int] = set()  # the session_uid of each armature whose rig was evaluated since it was last looked at
_as_opened: dict[int, str] = {}  # by session_uid, the fingerprints of rigs, so that opening a file changes nothing
_settling: list[None] = []


def _armature(block: Any) -> Any:
    """Looked for by hand, so that a scene without a keyed rig never loads scipy."""
    armature = block.get("fishbone_rig") if block.id_type == "OBJECT" else None
    return armature if isinstance(armature, bpy.types.Object) and not armature.library else None


def _keyed_armatures() -> set[Any]:
    if not bpy.data.actions:
        return set()
    curves = {curve for curve in bpy.data.curves if _has_keys(curve)}
    keyed = (obj for obj in bpy.data.objects if _has_keys(obj) or (curves and obj.data in curves))
    return set(filter(None, map(_armature, keyed)))


def _has_keys(block: Any) -> bool:
    return bool((animation := block.animation_data) and (animation.action or animation.nla_tracks))


def _rigs(armatures: Iterable[Any]) -> list[Any]:
    from ..scene.data.versions import FORMAT_VERSION
    from ..scene.rig.handles import find_rig

    return [rig for rig in map(find_rig, armatures) if rig and rig.version <= FORMAT_VERSION and "table" in rig.record]


def _settle(armatures: set[Any], keeps_pose: bool, is_a_step: bool = False) -> None:
    if not armatures or _settling:
        return
    from ..scene.posing.settling import SETTLED, fingerprint, is_settled, settle
    from ..scene.rigging.upgrade import upgrade_rig

    _settling.append(None)
    try:
        for rig in _rigs(armatures):
            uid = rig.armature.session_uid
            if not is_settled(rig) and (SETTLED in rig.record or _as_opened.get(uid) != fingerprint(rig)):
                is_half_done = partial(_is_as_found, uid, rig.record.get(SETTLED), fingerprint(rig))
                upgrade_rig(rig)
                settle(rig, keeps_pose)
                _redraw()
                if is_a_step:
                    join_last_step("Update Rig's Keys", is_half_done)
    finally:
        _settling.pop()


def _is_as_found(armature: int, settled: str | None, found: str) -> bool:
    from ..scene.posing.settling import SETTLED, fingerprint

    rigs = _rigs([object_with(armature)])
    return any(rig.record.get(SETTLED) == settled and fingerprint(rig) == found for rig in rigs)


def _redraw() -> None:
    windows: Any = bpy.context.window_manager.windows
    for area in (area for window in windows for area in window.screen.areas):
        area.tag_redraw()


def _settle_changed() -> float | None:
    if live_edits.is_under_way() or must_wait():
        return PAUSE
    armatures = {obj for obj in bpy.data.objects if obj.session_uid in _changed}
    _changed.clear()
    _settle(armatures, keeps_pose=True, is_a_step=True)
    return None


def _after_a_change(_: Any, depsgraph: Any) -> None:
    if _settling or not bpy.data.actions:
        return
    armatures = set(filter(None, (_armature(update.id.original) for update in depsgraph.updates)))
    if depsgraph.id_type_updated("ACTION"):
        armatures |= _keyed_armatures()
    if is_from_a_script() and not is_transforming():
        _settle(armatures, keeps_pose=True)
    elif armatures:
        _changed.update(armature.session_uid for armature in armatures)
        guard.call_later(_settle_changed, PAUSE)


def _before_a_frame(*_: object) -> None:
    """A script changes keys and then the frame, with no evaluation in between."""
    if is_from_a_script() and not is_transforming():
        _settle(_keyed_armatures(), keeps_pose=False)


def settle_all(*_: object) -> None:
    _settle(_keyed_armatures(), keeps_pose=True)


def _before_rendering(*_: object) -> bool:
    _settle(_keyed_armatures(), keeps_pose=guard.is_main_thread())
    return True


def _after_opening(*_: object) -> None:
    _as_opened.clear()
    _changed.clear()
    if armatures := {each for each in _keyed_armatures() if "settled" not in each.get("fishbone", ())}:
        from ..scene.posing.settling import fingerprint

        _as_opened.update({rig.armature.session_uid: fingerprint(rig) for rig in _rigs(armatures)})


def register() -> None:
    """Before the simulation's handlers, which read the keys."""
    guard.add_handler("depsgraph_update_post", _after_a_change, afterwards=settle_all)
    guard.add_handler("frame_change_pre", _before_a_frame)
    guard.add_preparation(_before_rendering)
    guard.add_handler("save_pre", settle_all)
    guard.add_observer("load_post", _after_opening)
