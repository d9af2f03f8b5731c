"""The bases of operators that change a rig's stored settings and rig it again."""

from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import rig_job
from ..scene.data.modes import leave_mode
from .pointer import is_navigation, ray_under_mouse
from .preferences import torch_python
from .progress import keep_time, show_status
from .reporting import Outcome, allowed_unless, reporting_errors
from .rig_operators import POLL_SECONDS, JobOperator, obstacle_to_changing
from .selection import active_rig
from .stepped import advance

if TYPE_CHECKING:
    from ..core import RigData, Settings
    from ..scene.rig.handles import BlenderRig


def refusal(message: str) -> Exception:
    from ..core import FishboneError

    return FishboneError(message)


class Fix(JobOperator):
    """One undo step, from any mode. There is no redo panel, since it would rig again with Blender frozen."""

    bl_options = {"UNDO"}
    adds_limbs = False
    _job: Any = None

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        from ..scene.rig.rest_guide import is_editing_rest

        if rig_job.running():
            return allowed_unless(cls, "Wait until the rigging is done")
        if (rig := active_rig(context)) and is_editing_rest(rig):
            return allowed_unless(cls, "Finish Edit Rest first")
        return allowed_unless(cls, obstacle_to_changing(context))

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        raise NotImplementedError

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        """Whether the correction has helped, and what to tell the user."""
        raise NotImplementedError

    def _is_rigging(self) -> bool:
        return bool(self._job) and not self._job.closed

    def _new_job(self, context: bpy.types.Context) -> rig_job.RigJob:
        """One that is still running is replaced, and its corrections are kept."""
        from ..scene.rig.storage import rest_controls

        if not (rig := active_rig(context)):
            raise refusal("No rig is selected; select a rigged mesh.")
        rig.check_editable()
        if rig.settings.method == "paper":
            raise refusal("The paper's method takes no corrections; Re-rig with the method Fishbone first.")
        settings = self.corrected(context, rig, self._job.settings if self._is_rigging() else rig.settings)
        leave_mode(context)
        self._before = rest_controls(rig)
        return rig_job.RigJob(rig.scene_meshes, lambda: settings, rig, *torch_python(), self.adds_limbs)

    def _report(self, rig: "BlenderRig") -> None:
        has_helped, message = self.verdict(self._before, rig)
        self.report({"INFO" if has_helped else "WARNING"}, message)


class PointedFix(Fix):
    """Takes a `point`. Clicked without one, it is a tool: each click on the mesh is a job, and an undo step."""

    prompt = ""
    _is_pointing = False

    def wants_clicks(self, context: Any) -> bool:
        return not self.properties.is_property_set("point")

    def invoke(self, context: Any, event: Any) -> Outcome:
        if not self.wants_clicks(context) or not context.area or context.area.type != "VIEW_3D":
            return JobOperator.invoke(self, context, event)
        leave_mode(context)
        self._is_pointing = True
        context.window.cursor_modal_set("CROSSHAIR")
        context.window_manager.modal_handler_add(self)
        self._show_prompt()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Outcome:
        if not self._is_pointing:
            return JobOperator.modal(self, context, event)
        if self._building and not self._building.closed:
            self._build_on(context, hurry=event.value == "PRESS" and not is_navigation(event))
            if event.type == "TIMER" or not self._building.closed:
                return {"PASS_THROUGH" if is_navigation(event) else "RUNNING_MODAL"}
        if not context.area or context.area.type != "VIEW_3D" or not (rig := active_rig(context)):
            return self._stop_pointing(context) | {"PASS_THROUGH"}
        if event.type == "TIMER":
            self._go_on(context)
        elif event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE", "RET"):
            return self._stop_pointing(context)
        elif event.value == "PRESS" and event.type == "LEFTMOUSE" and (ray := ray_under_mouse(context.area, event)):
            reporting_errors(self, lambda: self._click(context, rig, ray))
        elif event.value == "PRESS" and event.type in ("LEFTMOUSE", "Z"):  # a button elsewhere, or undo
            self._stop_pointing(context)
            return {"PASS_THROUGH"} if self._is_rigging() else {"CANCELLED", "PASS_THROUGH"}
        return {"PASS_THROUGH" if is_navigation(event) else "RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        if self._job:
            JobOperator.cancel(self, context)
        if self._is_pointing:
            self._stop_pointing(context)

    def _click(self, context: Any, rig: "BlenderRig", ray: tuple[Any, Any]) -> Outcome:
        from ..scene.motion.pokes import point_hit

        if (point := point_hit(context, rig, *ray)) is None:
            self.report({"WARNING"}, "That click missed the mesh")
        else:
            self.properties.point = point  # type: ignore[attr-defined]
            self._job = self._new_job(context)
            keep_time(context, self._job, POLL_SECONDS)
        self._show_prompt()
        return {"RUNNING_MODAL"}

    def _go_on(self, context: Any) -> None:
        if self._is_rigging() and "FINISHED" in reporting_errors(self, lambda: self._step(context)):
            bpy.ops.ed.undo_push(message=self.bl_label)
        self._show_prompt()

    def _build_on(self, context: Any, hurry: bool) -> None:
        """A click or a key needs the whole rig, so with `hurry` it is finished first."""
        while "RUNNING_MODAL" in (outcome := advance(self, self._building)) and hurry:
            pass
        if "FINISHED" in outcome:
            bpy.ops.ed.undo_push(message=self.bl_label)
        if "RUNNING_MODAL" not in outcome:
            self._show_prompt()

    def _stop_pointing(self, context: Any) -> Outcome:
        """The last click's job goes on, as any other. Those before it are undo steps already."""
        self._is_pointing = False
        context.window.cursor_modal_restore()
        show_status(None)
        return {"RUNNING_MODAL"} if self._is_rigging() else {"CANCELLED"}

    def _show_prompt(self) -> None:
        progress = f" {self._job.stage} ({self._job.done:.0%})" if self._is_rigging() else ""
        show_status(f"{self.prompt} Esc or right-click when done.{progress}")
