"""Edit Rest: corrections to where the spine and the ribs are."""

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any

import bpy

from ..scene.data.modes import leave_mode
from ..scene.data.steps import Steps
from .reporting import Outcome, reporting_errors
from .rig_change import RigChange
from .selection import active_rig
from .stepped import warm_up_worker

if TYPE_CHECKING:
    from ..core import Plan
    from ..scene.rig.handles import BlenderRig

Change = Callable[["Plan"], "Plan"]


class FISHBONE_OT_edit_rest(RigChange):
    bl_idname = "fishbone.edit_rest"
    bl_label = "Edit Rest"
    bl_description = "Show the mesh at rest, and move or extrude the spine's points without deforming it"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        reporting_errors(self, lambda: warm_up_worker() or set())
        return RigChange.invoke(self, context, event)

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rig.health import check_sound
        from ..scene.rig.rest_guide import close_guide, open_guide

        check_sound(context, rig)
        close_guide(context, rig)
        open_guide(context, rig)


class FISHBONE_OT_cancel_rest(RigChange):
    bl_idname = "fishbone.cancel_rest"
    bl_label = "Cancel Edit Rest"
    bl_description = "Go back to the pose, and forget the points moved since the last correction"

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rig.rest_guide import close_guide

        close_guide(context, rig)


class Correction(RigChange):
    """Changes the rig's plan, along with the points moved so far. Edit Rest goes on afterwards."""

    keeps_mode = True
    renames = False
    ends_editing = False

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        return lambda plan: plan

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rig.rest_guide import is_editing_rest, open_guide
        from ..scene.rigging.edit_rest import correct_rest, is_mirroring

        change, editing = self.planned(context, rig), is_editing_rest(rig)
        mirrors = is_mirroring(rig)
        if not editing:
            leave_mode(context)
        new = yield from correct_rest.steps(context, rig, change, self.renames)
        if editing and not self.ends_editing:
            open_guide(context, new, mirrors)


class FISHBONE_OT_recompute_weights(Correction):
    bl_idname = "fishbone.recompute_weights"
    bl_label = "Recompute Weights"
    bl_description = "Compute new weights for the spine as it now stands, and end Edit Rest. Painted weights are lost"
    ends_editing = True


class FISHBONE_OT_add_rib(Correction):
    bl_idname = "fishbone.add_rib"
    bl_label = "Add Rib"
    bl_description = "Add a rib at each selected point that has none, or else half-way to the next point"

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        from ..core import add_rib
        from ..scene.rigging.edit_rest import chosen_nodes

        nodes = chosen_nodes(context, rig, images=True)
        return lambda plan: reduce(add_rib, nodes, plan)


class FISHBONE_OT_delete_rib(Correction):
    bl_idname = "fishbone.delete_rib"
    bl_label = "Delete Rib"
    bl_description = "Delete the selected ribs. Their neighbours take over their part of the surface"

    deleted: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Deleted",
        description="Delete the ribs whose handles were deleted from the scene, in place of the selected ones",
        options={"SKIP_SAVE"},
    )

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        from ..core import FishboneError, delete_rib
        from ..scene.rig.health import deleted_ribs
        from ..scene.rigging.edit_rest import chosen_ribs

        names = deleted_ribs(rig) if self.deleted else chosen_ribs(context, rig)
        if not names:
            raise FishboneError("No rib's handle was deleted; select the ribs and use Delete Rib.")
        return lambda plan: reduce(delete_rib, names, plan)


class FISHBONE_OT_delete_branch(Correction):
    bl_idname = "fishbone.delete_branch"
    bl_label = "Delete Branch"
    bl_description = "Delete the selected limb and those that it carries. Their surface then follows its parent"

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        from ..core import delete_branch
        from ..scene.rigging.edit_rest import chosen_branch, is_mirroring

        index = chosen_branch(context, rig)
        partner = rig.rest_branches[index].partner if is_mirroring(rig) else -1
        return lambda plan: reduce(delete_branch, [index, partner] if partner >= 0 else [index], plan)


class FISHBONE_OT_rename_branch(Correction):
    bl_idname = "fishbone.rename_branch"
    bl_label = "Rename Branch"
    bl_description = "Rename the selected branch and its ribs. Sliders and keys stay"
    bl_property = "name"
    renames = True

    name: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Name", description="Only a label: the branch keeps its role, side and partner", options={"SKIP_SAVE"}
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.properties.is_property_set("name"):
            return Correction.invoke(self, context, event)
        return reporting_errors(self, lambda: self._ask(context))

    def _ask(self, context: Any) -> Outcome:
        from ..scene.rigging.edit_rest import chosen_branch

        if rig := active_rig(context):
            self.name = rig.branch_names[chosen_branch(context, rig)]
        self._is_in_dialog = True
        return context.window_manager.invoke_props_dialog(self)

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        from ..core import rename_branch
        from ..scene.rigging.edit_rest import chosen_branch

        index = chosen_branch(context, rig)
        name = self.name if self.properties.is_property_set("name") else rig.branch_names[index]
        return lambda plan: rename_branch(plan, index, name)


class FISHBONE_OT_set_root(Correction):
    bl_idname = "fishbone.set_root"
    bl_label = "Set Root"
    bl_description = "Make the selected point of the body the one that stays put as the spine bends"

    def planned(self, context: bpy.types.Context, rig: "BlenderRig") -> Change:
        from ..core import FishboneError, set_root
        from ..scene.rigging.edit_rest import chosen_nodes

        nodes = chosen_nodes(context, rig)
        if len(nodes) > 1:
            raise FishboneError("Several points are selected; select only the one for the root.")
        return lambda plan: set_root(plan, nodes[0])


CLASSES = (
    FISHBONE_OT_edit_rest,
    FISHBONE_OT_cancel_rest,
    FISHBONE_OT_recompute_weights,
    FISHBONE_OT_add_rib,
    FISHBONE_OT_delete_rib,
    FISHBONE_OT_delete_branch,
    FISHBONE_OT_rename_branch,
    FISHBONE_OT_set_root,
)
