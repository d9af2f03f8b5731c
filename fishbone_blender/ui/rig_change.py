"""The base of operators that do one piece of work on the active rig."""

from typing import TYPE_CHECKING

import bpy

from ..jobs import guard, rig_job
from ..scene.data.modes import leave_mode
from ..scene.data.steps import Steps
from .reporting import allowed_unless
from .rig_operators import obstacle_to_changing
from .selection import active_rig
from .stepped import SteppedOperator

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class RigChange(SteppedOperator):
    """One undo step, from any mode. There is no redo panel, since the work can take seconds."""

    bl_options = {"UNDO"}
    serves_copies = False
    serves_overrides = False
    keeps_mode = False

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if rig_job.running():
            return allowed_unless(cls, "Wait until the rigging is done")
        if guard.is_rendering():
            return allowed_unless(cls, "Wait until the render is done")
        return allowed_unless(cls, obstacle_to_changing(context, cls.serves_copies, cls.serves_overrides))

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None] | None:
        """Do the work, at once or as a generator of steps."""
        raise NotImplementedError

    def steps(self, context: bpy.types.Context) -> Steps[None]:
        from ..scene.rigging.upgrade import upgrade_rig

        rig = active_rig(context)
        if not self.keeps_mode:
            leave_mode(context)
        upgrade_rig(rig)
        yield from self.change(context, rig) or ()
