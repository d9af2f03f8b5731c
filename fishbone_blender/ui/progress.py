"""How a job that was started by a click is kept going, and shown."""

import bpy

from ..jobs.rig_job import RigJob
from ..jobs.stepped_job import SteppedJob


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
    show_status(f"Fishbone: {stage} ({done:.0%}). {'Esc cancels' if can_cancel else 'Finishing'}")


def show_status(text: str | None) -> None:
    """Put text in every window's status bar, or clear it, and redraw the sidebars."""
    for window in bpy.context.window_manager.windows:
        window.workspace.status_text_set(text)
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()
