"""What the editing operators share: their base class, their arguments, and the handles that they act on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import bpy

from .reporting import Outcome, allowed_unless, reporting_errors
from .rig_operators import NEEDS_A_RIG
from .selection import active_rig

if TYPE_CHECKING:
    from ..core import Branch
    from ..scene.posing.edit import PoseEdit
    from ..scene.rig.handles import BlenderRig

Class = TypeVar("Class", bound=type)
NO_KEY = "Auto Keying made no key, since it is set to replace them; click Key Pose"
SELECTION = -1  # in place of an index


class EditOperator(bpy.types.Operator):
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, "" if active_rig(context) else NEEDS_A_RIG)

    def execute(self, context: bpy.types.Context) -> Outcome:
        def work() -> Outcome:
            from ..scene.rigging.upgrade import upgrade_rig

            rig = active_rig(context)
            if "UNDO" in self.bl_options:  # the others change nothing in the file
                upgrade_rig(rig)
            self._edit(context, rig, self.properties)
            return {"FINISHED"}

        return reporting_errors(self, work)

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        raise NotImplementedError

    @contextmanager
    def _editing(self, context: Any, rig: "BlenderRig", mirror: bool | None = None) -> Iterator["PoseEdit"]:
        """A `pose_edit` that says so if Auto Keying let it pass."""
        with pose_edit(context, rig, mirror) as edit:
            yield edit
        if edit.missed_keys:
            self.report({"WARNING"}, NO_KEY)


def with_properties(**properties: Any) -> Callable[[Class], Class]:
    """Give a class its Blender properties, which type checkers can't read as annotations."""

    def decorate(blender_class: Class) -> Class:
        blender_class.__annotations__ = properties
        return blender_class

    return decorate


def argument(kind: Any, name: str, description: str, hidden: bool = False, **settings: Any) -> Any:
    """An operator's property that is not remembered from one use to the next."""
    return kind(name=name, description=description, options={"SKIP_SAVE", *["HIDDEN"] * hidden}, **settings)


def index_argument(name: str, description: str) -> Any:
    return argument(bpy.props.IntProperty, name, description, hidden=True, default=SELECTION)


@dataclass(frozen=True)
class Picked:
    """The selected handles of a rig, by index, the active one first."""

    rig: "BlenderRig"
    ribs: list[int]
    spines: list[int]

    @property
    def branches(self) -> list[int]:
        """Those whose spine, or any of whose ribs, is selected."""
        from ..scene.rig.limbs import rib_branches

        owners = rib_branches(self.rig)
        return list(dict.fromkeys([*self.spines, *(owners[rib] for rib in self.ribs)]))

    @property
    def ribs_or_limbs(self) -> list[int]:
        """The selected ribs, or else all ribs of the selected spines."""
        from ..scene.rig.limbs import ribs_of

        return self.ribs or ribs_of(self.rig, self.spines)


def picked_handles(context: Any, rig: "BlenderRig") -> Picked:
    from ..scene.rig.picking import chosen_handles

    chosen = chosen_handles(context, rig)

    def among(handles: list[Any]) -> list[int]:
        numbers = {handle: index for index, handle in enumerate(handles)}
        return [numbers[handle] for handle in chosen if handle in numbers]

    return Picked(rig, among(rig.ribs), among(rig.branches))


def shown_handles(context: Any, rig: "BlenderRig") -> Picked:
    """What the sidebar edits: the picked handles, or else the body."""
    picked = picked_handles(context, rig)
    return picked if picked.ribs or picked.spines else Picked(rig, [], [0])


def pose_edit(context: Any, rig: "BlenderRig", mirror: bool | None = None) -> "PoseEdit":
    """Start an edit of the pose. It is mirrored as the Mirror toggle says, unless `mirror` is given.

    Where both of a pair are edited, the active handle's side leads.
    """
    from ..scene.posing.edit import PoseEdit
    from ..scene.rig.limbs import rib_branches

    if not (context.window_manager.fishbone_editing.mirror if mirror is None else mirror):
        return PoseEdit(rig)
    picked = shown_handles(context, rig)
    is_rib = picked.ribs and (not picked.spines or rig.ribs[picked.ribs[0]] == context.view_layer.objects.active)
    branch = rib_branches(rig)[picked.ribs[0]] if is_rib else picked.spines[0]
    return PoseEdit(rig, leading_side(rig.rest_branches[branch]))


def leading_side(active: "Branch") -> str:
    """The side that is copied where both of a pair are edited, given the branch of the active handle."""
    return ".R" if active.side == "R" else ".L"


def chosen_branches(context: Any, rig: "BlenderRig", branch: int) -> list[int]:
    """The indices that an operator's `branch` argument stands for."""
    return picked_handles(context, rig).branches if branch == SELECTION else [branch]
