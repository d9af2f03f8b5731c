"""Edit Mode on handles: points show where they are drawn, and a dragged spine point takes its neighbours along."""

from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import guard
from ..scene.data import own_writes
from ..scene.data.evaluation import evaluate

if TYPE_CHECKING:
    from ..scene.posing.point_drag import PointDrag, Points

PAUSE = 0.05  # seconds between looks at whether the user has let go
REMEMBERED = 2000  # states of points, for undo
FIXED_POINTS = "A handle keeps its points. To add or delete some, use Edit Rest on the Fix tab."

# By the handle's session_uid. They hold no Blender data, since undo replaces that.
_seen: dict[int, tuple["Points", int]] = {}  # after the last evaluation, with Fishbone's count of its own writes
_visited: set[int] = set()  # those that may have a cage
_drags: dict[int, "PointDrag"] = {}
# Blender stores an undo step before the neighbours have followed, and stores no slider in it. So what each state
# came to is remembered, by its fingerprint: apart for the last step of a drag, and for good once that has ended.
_latest: dict[int, dict[int, "Points"]] = {}
_outcomes: dict[tuple[int, int], "Points"] = {}


def _is_dragging() -> bool:
    """Whether an operator holds on to points, so that no spline may be removed. Extrude is one of those."""
    windows: Any = bpy.context.window_manager.windows
    running = (each.bl_idname for window in windows for each in window.modal_operators if each)
    return any(name.startswith(("TRANSFORM_OT", "CURVE_OT")) for name in running)


def _is_handle(obj: Any) -> bool:
    """Looked for by hand, so that a scene without a rig never loads scipy."""
    return obj.type == "CURVE" and obj.get("fishbone_role") in ("rib", "spine") and obj.data.is_editable


def _edited_handles() -> list[Any]:
    """The sound ones."""
    active = bpy.context.view_layer and bpy.context.view_layer.objects.active
    if not active or active.mode != "EDIT" or active.type != "CURVE":
        return []
    if not (handles := [obj for obj in bpy.context.view_layer.objects if obj.mode == "EDIT" and _is_handle(obj)]):
        return []
    from ..scene.data.versions import FORMAT_VERSION
    from ..scene.rig.cage import is_plain
    from ..scene.rig.handles import find_rig

    rigs = (rig for rig in set(map(find_rig, handles)) if rig and rig.version <= FORMAT_VERSION)
    rigs = (rig for rig in rigs if all(map(rig.record.get, ("solver", "templates"))))
    counts = {handle: count for rig in rigs for _, handle, count in rig.handles()}
    return [each for each in handles if is_plain(each.data) and len(each.data.splines[0].points) == counts.get(each)]


def _follow_points(*_: object) -> None:
    for handle in _edited_handles() if _seen else ():
        if handle.session_uid in _seen:
            _follow(handle)
    if _drags:
        guard.call_later(_end_if_let_go, PAUSE) if _is_dragging() else _end_drags()


def _follow(handle: Any) -> None:
    from ..scene.data.attributes import cage_of, selected_points
    from ..scene.posing.point_drag import PointDrag, Points
    from ..scene.rig.cage import is_cage_broken
    from ..scene.rig.handles import find_rig

    context: Any = bpy.context
    uid, curve = handle.session_uid, handle.data
    last, writes = _seen[uid]
    if is_cage_broken(curve) or (not cage_of(curve) and handle["fishbone_role"] == "rib"):
        return
    now = Points.of(handle)
    if (now.shown == last.shown).all() and (now.tilts == last.tilts).all():
        return
    if writes != own_writes.count() and (now.own != last.own).any():  # as by Reset
        return
    if not cage_of(curve) and (last.own != last.shown).any():  # the user has deleted the cage
        return
    if uid not in _drags and (rig := find_rig(handle)):
        _drags[uid], _outcomes[uid, last.fingerprint] = PointDrag(rig, handle, last), last
    smooth = context.window_manager.fishbone_handles.smooth and not context.scene.tool_settings.use_proportional_edit
    outcome = _drags[uid].follow(last, now, selected_points(curve), smooth)
    outcome.write(handle)
    _latest[uid] = {now.fingerprint: outcome}


def _end_if_let_go() -> float | None:
    if _is_dragging():
        return PAUSE
    evaluate()  # timers come before the evaluation that shows the last move, or that Esc has put the points back
    _end_drags()
    return None


def _end_drags() -> None:
    _outcomes.update({(uid, key): points for uid, latest in _latest.items() for key, points in latest.items()})
    _drags.clear()
    _latest.clear()


def _show_points(_: Any, depsgraph: Any) -> None:
    handles = _edited_handles()
    if _visited - {handle.session_uid for handle in handles}:
        remove_stale_cages()
    _visited.update(handle.session_uid for handle in handles)
    _seen.clear()
    for handle in handles:
        _show(handle, depsgraph)


def _show(handle: Any, depsgraph: Any) -> None:
    from ..scene.posing.point_drag import Points
    from ..scene.rig import cage
    from ..scene.rig.drawn import drawn_places
    from ..scene.rig.handles import find_rig
    from ..scene.rigging.upgrade import is_outdated

    uid, curve, has_cage = handle.session_uid, handle.data, len(handle.data.splines) > 1
    if cage.is_cage_broken(curve):
        guard.call_later(mend_cages, PAUSE)
        return
    if (places := drawn_places(handle, depsgraph)) is not None and cage.needs_cage(curve, places):
        if has_cage or not (_is_dragging() or ((rig := find_rig(handle)) and is_outdated(rig))):
            cage.show_cage(curve, places)
        else:
            guard.call_later(mend_cages, PAUSE)
    points = Points.of(handle)
    _seen[uid] = points, own_writes.count()
    if uid in _latest:
        _latest[uid][points.fingerprint] = points
    elif points.blend is not None:
        _outcomes[uid, points.fingerprint] = points
    while len(_outcomes) > REMEMBERED:
        del _outcomes[next(iter(_outcomes))]


def mend_cages() -> float | None:
    """Work that must wait for a transform to end, or that no handler may do. Old nodes would read a cage."""
    from ..scene.rig.cage import is_cage_broken, remove_cage
    from ..scene.rig.handles import find_rig
    from ..scene.rigging.upgrade import is_outdated, upgrade_rig

    if _is_dragging():
        return PAUSE
    handles = _edited_handles()
    if broken := [handle for handle in handles if is_cage_broken(handle.data)]:
        for handle in broken:
            remove_cage(handle.data)
        _tell(FIXED_POINTS)
    _seen.clear()
    for rig in filter(None, set(map(find_rig, handles))):
        upgrade_rig(rig)
        if not is_outdated(rig):
            rig.armature.update_tag()
    return None


def _tell(message: str) -> None:
    manager: Any = bpy.context.window_manager
    if not bpy.app.background and manager.windows:
        with bpy.context.temp_override(window=manager.windows[0]):
            manager.popup_menu(lambda menu, _: menu.layout.label(text=message), title="Fishbone", icon="INFO")


def remove_stale_cages() -> None:
    _visited.clear()
    for obj in filter(_is_handle, bpy.data.objects):
        if obj.data.is_editmode:
            _visited.add(obj.session_uid)
        elif len(obj.data.splines) > 1 or any(point.hide for each in obj.data.splines for point in each.points[:1]):
            from ..scene.rig.cage import close_cage

            close_cage(obj.data)


def _after_undo(*_: object) -> None:
    _end_drags()
    _seen.clear()
    remove_stale_cages()
    if not (handles := _edited_handles()):
        return
    from ..scene.posing.point_drag import Points

    for handle in handles:
        if outcome := _outcomes.get((handle.session_uid, Points.of(handle).fingerprint)):
            outcome.write(handle)
        handle.data.update_tag()
    evaluate()  # the redo panel moves the points again at once


def _after_opening(*_: object) -> None:
    for memory in (_seen, _drags, _latest, _outcomes):
        memory.clear()
    remove_stale_cages()


def register() -> None:
    """Before the handlers that mirror and key an edit, which then find it on the handle's own points."""
    guard.add_handler("depsgraph_update_pre", _follow_points)
    guard.add_handler("depsgraph_update_post", _show_points, afterwards=remove_stale_cages)
    guard.add_handler("frame_change_post", _show_points)
    guard.add_handler("undo_post", _after_undo)
    guard.add_handler("redo_post", _after_undo)
    guard.add_observer("load_post", _after_opening)
