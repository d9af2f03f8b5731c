"""The base of operators whose long work is done in steps, so that it shows progress and can be cancelled."""

from typing import TYPE_CHECKING

import bpy

from ..jobs.stepped_job import SteppedJob
from ..scene.data.modes import leave_mode
from .progress import follow, show_progress
from .reporting import Outcome, reporting_errors
from .rig_change import RigChange
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.output.recording import Steps
    from ..scene.rig.handles import BlenderRig

PAUSE_SECONDS = 0.001  # between two slices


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
        self._job = SteppedJob(self.steps(bpy.context, active_rig(context)))
        follow(self, context, self._job, PAUSE_SECONDS)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        outcome: Outcome = {"CANCELLED"}
        if self._job.closed:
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
        self._job.close()

    def _advance(self) -> Outcome:
        if self._job.advance():
            return {"FINISHED"}
        show_progress(self.bl_label, self._job.done)
        return {"RUNNING_MODAL"}
