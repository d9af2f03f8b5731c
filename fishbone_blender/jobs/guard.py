"""The one door for handlers and timers. It holds them back while a render, or work done in steps, uses the scene."""

import threading
from collections.abc import Callable
from typing import Any

import bpy

from . import stepped_job

RETRY_SECONDS = 0.1
Timer = Callable[[], float | None]

_handlers: list[tuple[str, Callable[..., None]]] = []
_timers: dict[Timer, Timer] = {}
_missed: dict[Timer, None] = {}
_is_in_render = False  # a render that a script or the command line started is no job


def is_rendering() -> bool:
    return _is_in_render or bool(bpy.app.is_job_running("RENDER"))  # type: ignore[func-returns-value]


def is_busy() -> bool:
    """Whether the scene must be left alone just now."""
    return is_rendering() or stepped_job.holds_the_scene()


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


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


def _watch() -> float:
    while _missed and not is_busy():
        call_later(next(iter(_missed)))
    return RETRY_SECONDS


def _set_rendering(state: bool) -> None:
    global _is_in_render
    _is_in_render = state


def register() -> None:
    # Not render_init: an animation that can't start, as without a camera, ends with no event.
    for event in ("render_pre", "render_complete", "render_cancel", "load_pre"):
        add_observer(event, lambda *_, state=event == "render_pre": _set_rendering(state))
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
