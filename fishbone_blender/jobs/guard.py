"""The one door for handlers and timers. It holds them back while a render, or work done in steps, uses the scene."""

import sys
import threading
import traceback
from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

import bpy

from ..scene.data.side_scene import is_side_scene
from . import render_gate, stepped_job

EXTENSION = __name__.rsplit(".", 2)[0]
RETRY_SECONDS = 0.1
Timer = Callable[[], float | None]

_handlers: list[tuple[str, Callable[..., None]]] = []
_timers: dict[Timer, Timer] = {}
_missed: dict[Timer, None] = {}
_preparations: list[Callable[[Any, float], bool]] = []
_is_prepared = False  # for the render job that runs
_is_in_render = False  # a render that a script or the command line started is no job


def is_rendering() -> bool:
    return _is_in_render or bool(bpy.app.is_job_running("RENDER"))  # type: ignore[func-returns-value]


def is_busy() -> bool:
    """Whether the scene must be left alone just now."""
    return is_rendering() or stepped_job.holds_the_scene()


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def is_scripted() -> bool:
    """Whether a script has led to this call, and so expects the finished work, where the user would rather not wait."""
    outermost: Any = sys._getframe()
    while outermost.f_back:
        outermost = outermost.f_back
    return bpy.app.background or not outermost.f_globals.get("__name__", "").startswith(f"{EXTENSION}.")


def add_preparation(prepare: Callable[[Any, float], bool]) -> None:
    """Have a scene prepared before a render reads it.

    `prepare` works on the scene until a time of `time.monotonic`, and is called until it says that it has finished.
    """
    _preparations.append(prepare)


def add_handler(event: str, handler: Callable[..., object], afterwards: Timer | None = None) -> None:
    """Call `handler` on an event of `bpy.app.handlers`, in every file, until the extension is disabled.

    While `is_busy` it is skipped, and `afterwards` is then called once, when that is over.
    """

    def guarded(*arguments: Any) -> None:
        if not is_busy():
            handler(*arguments)
        elif afterwards:
            _missed[afterwards] = None

    add_observer(event, guarded)


def add_observer(event: str, observer: Callable[..., object]) -> None:
    """As `add_handler`, but never skipped: for one that changes nothing in the file."""

    @bpy.app.handlers.persistent
    def called(*arguments: Any) -> None:
        if not any(map(is_side_scene, arguments)):
            observer(*arguments)

    getattr(bpy.app.handlers, event).append(called)
    _handlers.append((event, called))


def call_later(timer: Timer, seconds: float = 0.0) -> None:
    """Call `timer` after a while, but not while `is_busy`. It returns the seconds until its next call, or None.

    A call that is still due is put off. Opening a file drops it.
    """
    if not is_main_thread():  # Blender's list of timers has no lock
        _missed[timer] = None
        return
    cancel_call(timer)
    _timers[timer] = lambda: RETRY_SECONDS if is_busy() else timer()
    bpy.app.timers.register(_timers[timer], first_interval=seconds)


def is_due(timer: Timer) -> bool:
    return timer in _missed or (timer in _timers and bpy.app.timers.is_registered(_timers[timer]))


def cancel_call(timer: Timer) -> None:
    _missed.pop(timer, None)
    if is_due(timer):
        bpy.app.timers.unregister(_timers[timer])
    _timers.pop(timer, None)


def _prepare(scene: Any, deadline: float) -> bool:
    return all(prepare(scene, deadline) for prepare in _preparations)


def _before_a_render(scene: Any, *_: object) -> None:
    global _is_prepared
    _is_prepared = True
    if is_main_thread():
        _prepare(scene, inf)
    else:
        render_gate.wait_for(partial(_prepare, scene))


def _before_a_rendered_frame(scene: Any, *_: object) -> None:
    """The command line can ask for frames outside the scene's range. It has no other thread that reads the scene."""
    if bpy.app.background and not scene.frame_start <= scene.frame_current <= scene.frame_end:
        _prepare(scene, inf)
    _set_rendering(True)


def _before_a_frame(scene: Any, *_: object) -> None:
    """A viewport render has no events of its own. It holds the main thread while it changes the frame."""
    global _is_prepared
    if not _is_prepared and bpy.app.is_job_running("RENDER") and not is_main_thread():  # type: ignore[func-returns-value]
        _is_prepared = True
        _prepare(scene, inf)


def _watch() -> float:
    global _is_prepared
    _is_prepared &= is_rendering()
    try:
        if render_gate.serve():
            return 0.0
    except Exception:  # Blender would drop this timer for good
        traceback.print_exc()
    while _missed and not is_busy():
        call_later(next(iter(_missed)))
    return RETRY_SECONDS


def _set_rendering(state: bool) -> None:
    global _is_in_render
    _is_in_render = state


def register() -> None:
    add_observer("render_init", _before_a_render)
    add_observer("frame_change_pre", _before_a_frame)
    # A render counts from here on: an animation that can't start, as without a camera, ends with no event.
    add_observer("render_pre", _before_a_rendered_frame)
    for event in ("render_complete", "render_cancel", "load_pre"):
        add_observer(event, lambda *_: _set_rendering(False))
    add_observer("load_pre", lambda *_: render_gate.release())
    add_observer("load_pre", lambda *_: _missed.clear())
    bpy.app.timers.register(_watch, persistent=True)


def unregister() -> None:
    """Remove every handler and timer of the extension."""
    while _handlers:
        event, handler = _handlers.pop()
        getattr(bpy.app.handlers, event).remove(handler)
    for timer in [*_timers, *_missed]:
        cancel_call(timer)
    if bpy.app.timers.is_registered(_watch):
        bpy.app.timers.unregister(_watch)
    _set_rendering(False)
    _preparations.clear()
    render_gate.release()
