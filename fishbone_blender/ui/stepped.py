"""The base of operators whose long work is done in steps, so that it shows progress and can be cancelled."""

import time
from contextlib import ExitStack
from typing import TYPE_CHECKING

import bpy

from ..scene.data.modes import leave_mode
from .reporting import Outcome, reporting_errors
from .rig_change import RigChange
from .rig_operators import show_progress
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.output.recording import Steps
    from ..scene.rig.handles import BlenderRig

SLICE_SECONDS = 0.1  # of work between two looks at the keyboard

# What each unfinished run holds: on disabling, Blender drops a modal operator without calling its `cancel`.
_running: list[ExitStack] = []


def cancel_all() -> None:
    """End every unfinished run, and put the scene back as it was."""
    while _running:
        _running.pop().close()


class SteppedOperator(RigChange):
    """Runs its steps to the end from a script. When clicked it shows progress, and takes no input but Esc."""

    def steps(self, context: bpy.types.Context, rig: "BlenderRig") -> "Steps[None]":
        raise NotImplementedError

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        for _ in self.steps(context, rig):
            pass

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:

        leave_mode(context)
        # The context that is passed in is only valid during this call.
        self._steps = self.steps(bpy.context, active_rig(context))
        timer = context.window_manager.event_timer_add(0.001, window=context.window)
        self._resources = ExitStack()
        self._resources.callback(self._steps.close)
        self._resources.callback(show_progress, None)
        self._resources.callback(lambda: bpy.context.window_manager.event_timer_remove(timer))
        _running.append(self._resources)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        outcome: Outcome = {"CANCELLED"}
        if self._resources not in _running:
            return outcome
        try:
            if event.type == "ESC":
                self.report({"INFO"}, f"{self.bl_label} cancelled")
            else:
                outcome = reporting_errors(self, self._advance) if event.type == "TIMER" else {"RUNNING_MODAL"}
        finally:
            if outcome != {"RUNNING_MODAL"}:
                self.cancel(context)
        return outcome

    def cancel(self, context: bpy.types.Context) -> None:
        if self._resources in _running:
            _running.remove(self._resources)
            self._resources.close()

    def _advance(self) -> Outcome:
        deadline = time.monotonic() + SLICE_SECONDS
        for done in self._steps:
            if time.monotonic() >= deadline:
                show_progress(f"Fishbone: {self.bl_label} ({done:.0%}). Esc cancels")
                return {"RUNNING_MODAL"}
        return {"FINISHED"}
