"""When the caches of simulated frames are filled.

A script and a render get the exact frames, however long that takes. The user never waits: the present frame is
simulated between events, and after it the rest of the scene's range, so that a save or a render finds it ready.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import guard, late_save
from ..scene.data import sights
from ..scene.data.steps import work_until
from .follow_ups import is_transforming
from .progress import show_progress, show_status

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

PAUSE = 0.2  # seconds after the last change, so that dragging a dial does not simulate at every step
SLICE_SECONDS = 0.04  # between two events
CLICK_SECONDS = 0.08  # for which a click or a save may simulate
NOW, AHEAD = False, True  # the present frame, or all that can be played


@dataclass
class Progress:
    stage: str
    done: float


progress: Progress | None = None  # while the user is waiting for frames
_is_stopped = False
# What needs no second look until the next change: a scene's and a cache's session_uid, and NOW or AHEAD.
_ready: set[tuple[int, int, bool]] = set()


def _moving_rigs(scene: Any) -> Iterator[tuple[Any, "BlenderRig"]]:
    # Looked for by hand, so that a scene with no motion never loads scipy.
    for cache in [obj for obj in scene.objects if "fishbone_areas" in obj]:
        from ..scene.rig.handles import find_rig

        if (rig := find_rig(cache)) and not _is_all_baked(rig):
            yield cache, rig


def _is_all_baked(rig: "BlenderRig") -> bool:
    from ..scene.rig.bake_record import bake_of

    return rig.is_baked and all(map(bake_of, rig.copies()))


def _fill(scene: Any, reach: bool, deadline: float = inf) -> float:
    """Simulate until all is done or until a time of `time.monotonic`, and give the share that is done."""
    rigs = list(_moving_rigs(scene))
    for index, (cache, rig) in enumerate(rigs):
        from ..scene.motion.cache import fill_cache, last_playable

        if (key := (scene.session_uid, cache.session_uid, reach)) not in _ready or deadline == inf:
            done = work_until(deadline, fill_cache.steps(scene, rig, last_playable(scene) if reach else None))
            if done < 1:
                return (index + done) / len(rigs)
            _ready.add(key)
    return 1.0


def _fill_scenes(deadline: float = inf) -> float:
    """A rig in several scenes is left as the open one has it."""
    shown = bpy.context.scene or bpy.data.scenes[0]
    in_shown = {cache for cache, _ in _moving_rigs(shown)}
    others = (scene for scene in bpy.data.scenes if any(cache not in in_shown for cache, _ in _moving_rigs(scene)))
    for scene in (*others, shown):
        if (done := _fill(scene, AHEAD, deadline)) < 1:
            return done
    return 1.0


def show_motion(scene: Any) -> None:
    """After a change by an operator or of the frame. What takes long is previewed, and done between events."""
    if guard.is_rendering():
        _after_a_change()
    elif guard.is_scripted():
        _fill(scene, NOW)
    else:
        _show_soon(scene, CLICK_SECONDS)


def _show_soon(scene: Any, seconds: float) -> None:
    _start_afresh()
    if _fill(scene, NOW, time.monotonic() + seconds) < 1:
        from ..scene.motion.cache import preview_dials

        for _, rig in _moving_rigs(scene):
            preview_dials(scene, rig)
    if not guard.is_due(catch_up):
        guard.call_later(catch_up)


def _start_afresh() -> None:
    global _is_stopped
    _is_stopped = False
    _ready.clear()


def _before_a_frame(scene: Any, *_: object) -> None:
    # An operator that steps through frames, such as an exporter, has an area. The Timeline's own change has none.
    screen = guard.is_main_thread() and not guard.is_scripted() and bpy.context.screen
    if screen and (screen.is_animation_playing or screen.is_scrubbing or not bpy.context.area):
        if not (screen.is_animation_playing and _is_all_ready(scene)):
            _show_soon(scene, SLICE_SECONDS)
    else:
        _fill(scene, NOW)


def _is_all_ready(scene: Any) -> bool:
    """Checking a cache against the scene would cost a tenth of a played frame."""
    caches = [(scene.session_uid, cache.session_uid, AHEAD) for cache, _ in _moving_rigs(scene)]
    return _ready.issuperset(caches) and scene.frame_current <= scene.frame_end and not sights.has_pending_movers(scene)


def _before_rendering(scene: Any, deadline: float) -> bool:
    """All at once, so that nothing is written while the renderer reads the scene."""
    if not progress or progress.stage != "Simulating for the render":
        _ready.clear()
    done = _fill(scene, AHEAD, deadline)
    if guard.is_main_thread():
        _show("Simulating for the render", done, can_cancel=False)
    return done == 1


def _before_saving(path: str, *_: object) -> None:
    """So that the file plays without the extension."""
    _start_afresh()
    can_wait = path and not guard.is_scripted() and not late_save.is_saving()
    if _fill_scenes(time.monotonic() + CLICK_SECONDS if can_wait else inf) < 1:
        late_save.owe(path)
        guard.call_later(catch_up)
    else:
        late_save.forget()


def _after_a_change(*_: object) -> None:
    _start_afresh()
    guard.call_later(catch_up, PAUSE)
    if not guard.is_due(_follow_dials):
        guard.call_later(_follow_dials)


def _follow_dials() -> None:
    scene, active = bpy.context.scene, bpy.context.view_layer.objects.active
    if active and any(_moving_rigs(scene)) and not is_transforming():
        from ..scene.motion.cache import preview_dials
        from ..scene.rig.handles import find_rig

        if rig := find_rig(active):
            preview_dials(scene, rig)


def catch_up() -> float | None:
    """Simulate for one slice, once the user has let go."""
    if _is_stopped:
        return None
    if is_transforming():
        return PAUSE
    scene, deadline, stage, done = bpy.context.scene, time.monotonic() + SLICE_SECONDS, "Simulating", 1.0
    try:
        if (done := _fill(scene, NOW, deadline)) < 1:
            return 0.0
        if late_save.is_owed():
            stage, done = "Simulating for the saved file", _fill_scenes(deadline)
            if done == 1:
                late_save.settle()
            return 0.0
    finally:
        _show(stage, done)
    if any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows):
        return PAUSE  # playing simulates as it goes
    return 0.0 if _fill(scene, AHEAD, deadline) < 1 else None


def _show(stage: str, done: float, can_cancel: bool = True) -> None:
    global progress
    if done < 1:
        progress = Progress(stage, done)
        show_progress(stage, done, can_cancel)
    elif progress:
        progress = None
        show_status(None)


def stop_simulating() -> None:
    """Until the next change, or the next frame."""
    global _is_stopped
    _is_stopped = True
    _show("", 1.0)


def _leave_file(*_: object) -> None:
    if late_save.can_settle() and not guard.is_rendering():
        _fill_scenes()  # when Blender quits, a save calls no handler
        late_save.settle()
    late_save.forget()
    _show("", 1.0)
    _start_afresh()
    if cache := sys.modules.get(f"{__name__.rsplit('.', 2)[0]}.scene.motion.cache"):
        cache.forget_runs()


def register() -> None:
    guard.add_observer("frame_change_pre", lambda scene, *_: sights.forget_if_pending(scene))
    guard.add_observer("frame_change_post", lambda *_: sights.note_evaluated())
    guard.add_observer("depsgraph_update_pre", lambda scene, *_: sights.note_pending(scene))
    guard.add_observer("depsgraph_update_post", lambda _, depsgraph: sights.forget_changed(depsgraph))
    for event in ("load_pre", "undo_post", "redo_post"):
        guard.add_observer(event, lambda *_: sights.forget_sights())
    guard.add_handler("frame_change_pre", _before_a_frame, afterwards=_after_a_change)
    guard.add_handler("depsgraph_update_post", _after_a_change, afterwards=_after_a_change)
    guard.add_handler("save_pre", _before_saving)
    guard.add_observer("load_pre", _leave_file)
    guard.add_preparation(_before_rendering)


def unregister() -> None:
    _leave_file()
