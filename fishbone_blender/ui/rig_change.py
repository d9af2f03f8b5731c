"""The base of operators that do one piece of work on the active rig."""

from typing import TYPE_CHECKING

import bpy

from ..jobs import rig_job
from ..scene.data.modes import leave_mode
from .reporting import Outcome, allowed_unless, reporting_errors
from .rig_operators import NEEDS_A_RIG, obstacle_to_changing
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class RigChange(bpy.types.Operator):
    """One undo step, from any mode. There is no redo panel, since the work can take seconds."""

    bl_options = {"UNDO"}
    serves_copies = False
    keeps_mode = False

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if rig_job.running():
            return allowed_unless(cls, "Wait until the rigging is done")
        if cls.serves_copies:
            return allowed_unless(cls, "" if active_rig(context) else NEEDS_A_RIG)
        return allowed_unless(cls, obstacle_to_changing(context))

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting_errors(self, lambda: self._run(context))

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        raise NotImplementedError

    def _run(self, context: bpy.types.Context) -> Outcome:
        from ..scene.rigging.upgrade import upgrade_rig

        if not (rig := active_rig(context)):
            return {"CANCELLED"}
        if not self.keeps_mode:
            leave_mode(context)
        upgrade_rig(rig)
        self.change(context, rig)
        return {"FINISHED"}
