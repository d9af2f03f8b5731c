"""Operators whose long work is done in steps, so that it shows progress and can be cancelled."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy

from ..jobs import guard, task_worker
from ..jobs.stepped_job import SteppedJob
from ..scene.data.steps import Steps, finish
from .follow_ups import must_wait
from .pointer import is_navigation
from .progress import keep_time, show_progress
from .reporting import Outcome, reporting_errors

PAUSE_SECONDS = 0.001  # between two slices
RETRY_SECONDS = 0.1
IDLE_SECONDS = 120.0  # for which an unused worker is kept


class SteppedOperator(bpy.types.Operator):
    """Runs its steps to the end from a script. When clicked it shows progress, and takes only Esc and navigation."""

    works_on_scene = True
    _is_in_dialog = False

    def steps(self, context: bpy.types.Context) -> Steps[None]:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> Outcome:
        if self._is_in_dialog:
            return self._invoke_again()
        if self.options.is_repeat and not guard.is_scripted():
            return self._redo_later(context)
        return reporting_errors(self, lambda: finish(self.steps(context)) or {"FINISHED"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        # The context that is passed in is only valid during this call.
        self._steps = start_steps(context, self.steps(bpy.context), self.bl_label)
        self._steps.works_on_scene = self.works_on_scene
        if "RUNNING_MODAL" in (outcome := advance(self, self._steps)):
            context.window_manager.modal_handler_add(self)
        return outcome

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return take_event(self, self._steps, event)

    def cancel(self, context: bpy.types.Context) -> None:
        if not self._is_in_dialog:
            self._steps.close()

    def _invoke_again(self) -> Outcome:
        """A dialog or the file browser ends its operator, so a second one shows the progress."""
        try:
            return {"FINISHED"} & self._as_a_click()() or {"CANCELLED"}
        except RuntimeError as error:
            self.report({"ERROR"}, _message_of(error))
            return {"CANCELLED"}

    def _redo_later(self, context: Any) -> Outcome:
        """The redo panel can't run steps. So Blender keeps the last result, and a timer undoes that and starts anew."""
        _Redo.start, _Redo.area = self._as_a_click(), context.area and context.area.as_pointer()
        guard.call_later(_redo, RETRY_SECONDS)
        return {"CANCELLED"}

    def _as_a_click(self) -> Callable[[], Outcome]:
        given: Any = self.properties
        operator = getattr(bpy.ops.fishbone, given.bl_rna.identifier.partition("_OT_")[2])  # type: ignore[attr-defined]
        arguments = {name: _plain(getattr(given, name)) for name in type(self).__annotations__}
        return partial(operator, "INVOKE_DEFAULT", True, **arguments)


def _plain(value: Any) -> Any:
    """An operator's argument as a call takes it: a collection becomes a list of dicts."""
    if not isinstance(value, bpy.types.bpy_prop_collection):
        return value
    return [{name: getattr(item, name) for name in ("name", *type(item).__annotations__)} for item in value]


class _Redo:
    start: Callable[[], Outcome]
    area: int


def _redo() -> float | None:
    if must_wait():
        return RETRY_SECONDS
    windows: Any = bpy.context.window_manager.windows
    for window, area in [(each, area) for each in windows for area in each.screen.areas]:
        if area.as_pointer() == _Redo.area:
            region = next(region for region in area.regions if region.type == "WINDOW")
            with bpy.context.temp_override(window=window, area=area, region=region):
                bpy.ops.ed.undo()
                try:
                    _Redo.start()
                except RuntimeError as error:
                    bpy.ops.ed.redo()
                    _tell(_message_of(error))
            break
    return None


def _message_of(error: RuntimeError) -> str:
    """A call from Python gets an operator's report as an error."""
    return str(error).removeprefix("Error: ").strip()


def _tell(message: str) -> None:
    bpy.context.window_manager.popup_menu(lambda menu, _: menu.layout.label(text=message), title="Error", icon="ERROR")


def start_steps(context: Any, steps: Steps[Any], stage: str) -> SteppedJob:
    """A job for a modal operator, which passes its events to `take_event`."""
    job = SteppedJob(steps, stage)
    keep_time(context, job, PAUSE_SECONDS)
    job.on_close(lambda: guard.call_later(task_worker.stop, IDLE_SECONDS))
    return job


def take_event(operator: bpy.types.Operator, job: SteppedJob, event: Any) -> Outcome:
    if job.closed:
        return {"CANCELLED"}
    if event.type == "TIMER":
        return advance(operator, job)
    if event.type == "ESC" and event.value == "PRESS" and job.can_cancel:
        job.close()
        operator.report({"INFO"}, f"{operator.bl_label} cancelled")
        return {"CANCELLED"}
    return {"PASS_THROUGH" if is_navigation(event) and not event.type.startswith("TIMER") else "RUNNING_MODAL"}


def advance(operator: bpy.types.Operator, job: SteppedJob) -> Outcome:
    def work() -> Outcome:
        if job.advance():
            job.close()
            return {"FINISHED"}
        show_progress(job.stage, job.done, job.can_cancel)
        return {"RUNNING_MODAL"}

    return reporting_errors(operator, work)


def warm_up_worker() -> None:
    """For work that is soon to come, so that it need not wait for the worker to start."""
    task_worker.start()
    guard.call_later(task_worker.stop, IDLE_SECONDS)
