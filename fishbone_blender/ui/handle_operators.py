"""Select, hide and show handles."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ..scene.data.modes import leave_mode
from .editing import (
    EditOperator,
    argument,
    chosen_branches,
    index_argument,
    with_properties,
)
from .reporting import Outcome

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

HANDLES = (
    ("RIBS", "Ribs", "Select all ribs of these branches"),
    ("SPINE", "Spine", "Select the branch, to thicken, reshape or bend it"),
    ("ALL", "Everything", "Select every handle of the rig, which shows all their keys in the Timeline"),
)


@with_properties(
    handles=argument(EnumProperty, "Handles", "What to select", items=HANDLES),
    extend=argument(BoolProperty, "Extend", "Add to the selection"),
    branch=index_argument("Branch", "The index of the branch, or -1 for those of the selected handles"),
    kind=argument(StringProperty, "Kind", "All branches of a role, such as leg, in place of one", hidden=True),
    reveal=argument(BoolProperty, "Reveal", "Show the handles if they are hidden", hidden=True, default=True),
)
class FISHBONE_OT_select(EditOperator):
    bl_idname = "fishbone.select"
    bl_label = "Select Handles"
    bl_description = "Select the ribs or the spine of whole branches"
    bl_options = {"UNDO"}  # as a click in the viewport, it opens no redo panel

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return next(text for handles, _, text in HANDLES if handles == properties.handles) + ". Shift extends"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        given: Any = self.properties
        given.extend = given.extend or event.shift
        return self.execute(context)

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import FishboneError
        from ..scene.rig.picking import chosen_handles, store_choice

        handles = [obj for obj in _wanted(context, rig, given) if obj and obj.name in context.view_layer.objects]
        if not handles:
            raise FishboneError("There are no such handles in this view layer; choose a branch from the list.")
        if not rig.hides_handles:
            _select(context, handles, given.extend)
            return
        handles += chosen_handles(context, rig) if given.extend else []
        if given.reveal:
            _show(context, rig, handles)
        else:
            store_choice(rig, handles)


def _show(context: Any, rig: "BlenderRig", selected: list[Any]) -> None:
    from ..scene.rig.picking import store_choice

    rig.collection.hide_viewport = False
    store_choice(rig, ())
    if present := [handle for handle in selected if handle.name in context.view_layer.objects]:
        _select(context, present)


def _wanted(context: Any, rig: "BlenderRig", given: Any) -> list[Any]:
    from ..scene.rig.limbs import ribs_of

    ribs, spines = rig.ribs, rig.branches
    if given.handles == "ALL":
        return spines + ribs
    if given.kind:
        branches = [index for index, branch in enumerate(rig.rest_branches) if branch.role == given.kind]
    else:
        branches = chosen_branches(context, rig, given.branch)
    if given.handles == "RIBS":
        return [ribs[rib] for rib in ribs_of(rig, branches)]
    return [spine for branch, spine in enumerate(spines) if branch in branches]


def _select(context: Any, objects: list[Any], extend: bool = False) -> None:
    leave_mode(context)
    for obj in () if extend else context.selected_objects:
        obj.select_set(False)
    context.view_layer.update()
    for obj in objects:
        if obj.hide_get():
            obj.hide_set(False)
        obj.select_set(True)
    context.view_layer.objects.active = objects[0]


class FISHBONE_OT_toggle_handles(EditOperator):
    bl_idname = "fishbone.toggle_handles"
    bl_label = "Show Handles"
    bl_description = "Hide or show all ribs and the spine. The mesh keeps its pose, and the sliders go on working"

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import FishboneError

        rig.check_posable()
        if not rig.collection:
            raise FishboneError("The collection of the handles was deleted; use Re-rig to make it again.")
        toggle_handles(context, rig)


def toggle_handles(context: Any, rig: "BlenderRig") -> None:
    from ..scene.rig.picking import chosen_handles, store_choice

    if rig.hides_handles:
        _show(context, rig, chosen_handles(context, rig))
        return
    store_choice(rig, chosen_handles(context, rig))
    meshes = [mesh for mesh in rig.scene_meshes if mesh.visible_get()]
    # The sidebar follows the selection, which a hidden handle would leave.
    if meshes and context.active_object not in meshes:
        _select(context, meshes)
    rig.collection.hide_viewport = True


CLASSES = (FISHBONE_OT_select, FISHBONE_OT_toggle_handles)
