"""The choice of which branches are soft."""

from typing import TYPE_CHECKING, Any

from bpy.props import EnumProperty

from .editing import argument, chosen_branches, index_argument, with_properties
from .motion_operators import MotionOperator, branch_handles

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

ACTIONS = [
    ("TOGGLE", "Toggle", "Make them firm if all are soft, and otherwise soft"),
    ("SOFT", "Soft", "Let the simulation move them"),
    ("FIRM", "Firm", "Keep them on the pose"),
]


@with_properties(
    action=argument(EnumProperty, "Action", "", items=ACTIONS),
    branch=index_argument("Branch", "By default the selected ones"),
)
class FISHBONE_OT_soften(MotionOperator):
    """A soft branch follows through, sways and sags. A firm one moves just as it is posed"""

    bl_idname = "fishbone.soften"
    bl_label = "Soft or Firm"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import set_soft
        from ..scene.motion.softness import is_soft

        branches = set(chosen_branches(context, rig, given.branch))
        if context.window_manager.fishbone_editing.mirror:
            branches |= {index for index, branch in enumerate(rig.rest_branches) if branch.partner in branches - {-1}}
        handles = branch_handles(rig, branches)
        soft = not all(map(is_soft, handles)) if given.action == "TOGGLE" else given.action == "SOFT"
        for handle in handles:
            set_soft(handle, soft)


CLASSES = (FISHBONE_OT_soften,)
