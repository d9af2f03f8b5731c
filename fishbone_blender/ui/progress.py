"""How a job that was started by a click is kept going, and shown."""

import time
from dataclasses import dataclass

import bpy

from ..jobs.rig_job import RigJob
from ..jobs.stepped_job import SteppedJob

WORK_PER_DRAW, LONGEST_SILENCE = 4, 2.0  # a ratio of times, and seconds


@dataclass
class _Shown:
    """The progress that is on the screen. `cost` is how long the turn took that drew it."""

    stage: tuple[str, bool]
    time: float
    cost: float = 0.0


_shown: _Shown | None = None


def follow(operator: bpy.types.Operator, context: bpy.types.Context, job: RigJob | SteppedJob, seconds: float) -> None:
    """Make the operator modal, to step its job."""
    keep_time(context, job, seconds)
    context.window_manager.modal_handler_add(operator)


def keep_time(context: bpy.types.Context, job: RigJob | SteppedJob, seconds: float) -> None:
    """Send timer events at this interval until the job closes, and then clear the status bar."""
    timer = context.window_manager.event_timer_add(seconds, window=context.window)
    job.on_close(lambda: bpy.context.window_manager.event_timer_remove(timer))
    job.on_close(lambda: show_status(None))


def show_progress(stage: str, done: float, can_cancel: bool = True) -> None:
    """Call it after each slice. Where drawing is slow, it is shown less often, so that the work gets on."""
    global _shown
    now = time.monotonic()
    if _shown and _shown.stage == (stage, can_cancel):
        _shown.cost = _shown.cost or now - _shown.time
        if now < _shown.time + min(WORK_PER_DRAW * _shown.cost, LONGEST_SILENCE):
            return
    show_status(f"Fishbone: {stage} ({done:.0%}). {'Esc cancels' if can_cancel else 'Please wait'}")
    _shown = _Shown((stage, can_cancel), now)


def show_status(text: str | None) -> None:
    """Put text in every window's status bar, or clear it, and redraw the sidebars."""
    global _shown
    _shown = None
    for window in bpy.context.window_manager.windows:
        window.workspace.status_text_set(text)
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()
