"""Painting weights and masks."""

from typing import TYPE_CHECKING, Any

import bpy

from ..scene.data.modes import leave_mode
from ..scene.data.steps import NO_RETURN, Steps
from .rig_change import RigChange

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

NEW_MASK = "Fishbone Mask"


def mesh_in_hand(context: Any, rig: "BlenderRig") -> Any:
    """The active mesh, or else the rig's first that is in the scene."""
    active = context.active_object
    if rig.is_copy(active) or (active and active in rig.meshes):
        return active
    return next((obj for obj in rig.meshes if obj and obj.name in context.scene.objects), None)


def _start_painting(context: Any, rig: "BlenderRig", obj: Any, group_name: str) -> None:
    from ..scene.rig.skin import mask_of, rib_groups
    from ..scene.rigging.painting import start_painting

    names = [*rig.bone_names, *sorted(rib_groups(obj)), *filter(None, [mask_of(obj, rig)])]
    start_painting(obj, names, context.active_object)
    if group_name in obj.vertex_groups:
        obj.vertex_groups.active_index = obj.vertex_groups[group_name].index
    if obj.visible_get():
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj
        bpy.ops.object.mode_set(mode="WEIGHT_PAINT")


class FISHBONE_OT_paint_weights(RigChange):
    bl_idname = "fishbone.paint_weights"
    bl_label = "Paint Weights"
    bl_description = "Enter Weight Paint on the vertex group of the active rib, or of its point of the spine"

    kind: bpy.props.EnumProperty(  # type: ignore[valid-type]
        name="Weights",
        description="Which weights to paint",
        items=[
            ("SPINE", "Spine", "What bends with each point of the spine"),
            ("RIBS", "Ribs", "What each rib reshapes"),
        ],
    )

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rig.health import check_sound
        from ..scene.rig.skin import PAINTED
        from ..scene.rigging.painting import add_rib_groups, rib_group_names

        check_sound(context, rig)
        rib = rig.ribs.index(context.active_object) if context.active_object in rig.ribs else 0
        if self.kind == "RIBS":
            yield from add_rib_groups.steps(rig)
        name = rib_group_names(rig)[rib] if self.kind == "RIBS" else rig.bone_names[int(rig.record["rib_nodes"][rib])]
        obj = mesh_in_hand(context, rig)
        _start_painting(context, rig, obj, name)
        obj.data[PAINTED] = True


class FISHBONE_OT_refresh_rib_weights(RigChange):
    bl_idname = "fishbone.refresh_rib_weights"
    bl_label = "Refresh Rib Weights"
    bl_description = "Let the ribs move the mesh as their vertex groups are now painted"

    finish: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Finish", description="Also remove the ribs' vertex groups", options={"SKIP_SAVE"}
    )
    keeps_mode = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rig.health import check_sound
        from ..scene.rigging.painting import refresh_rib_weights, remove_rib_groups

        if self.finish or context.mode != "PAINT_WEIGHT":
            leave_mode(context)
        check_sound(context, rig)
        yield from refresh_rib_weights.steps(rig)
        if self.finish:
            remove_rib_groups(rig)


class FISHBONE_OT_finish_painting(RigChange):
    bl_idname = "fishbone.finish_painting"
    bl_label = "Finish Painting"
    bl_description = "Leave Weight Paint, and go back to what was selected"

    keep: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Keep", description="Keep what was painted", default=True, options={"SKIP_SAVE"}
    )
    serves_copies = True

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return f"Leave Weight Paint, and {'keep' if properties.keep else 'take back'} what was painted"

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..core import FishboneError
        from ..scene.rig.skin import PAINTING
        from ..scene.rigging.painting import refresh_rib_weights, remove_rib_groups, take_back_paint

        rig.check_editable()
        if not (obj := mesh_in_hand(context, rig)):
            raise FishboneError("This rig has no mesh in the scene; restore it first.")
        yield NO_RETURN
        if not self.keep:
            take_back_paint(obj)
        yield from refresh_rib_weights.steps(rig)
        remove_rib_groups(rig)
        selected = obj.get(PAINTING, {}).get("selected")
        obj.pop(PAINTING, None)
        if selected and selected.visible_get():
            obj.select_set(False)
            selected.select_set(True)
            context.view_layer.objects.active = selected


class FISHBONE_OT_mask(RigChange):
    bl_idname = "fishbone.mask"
    bl_label = "Set Mask"
    bl_description = "Choose the vertex group that holds the mesh still where it is painted"

    group: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Vertex Group",
        description="A group that does not exist is added for painting. With no name, the mask is lifted",
        options={"SKIP_SAVE"},
    )
    serves_copies = keeps_mode = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..core import FishboneError
        from ..scene.rig.skin import set_mask

        rig.check_editable()
        if not (obj := mesh_in_hand(context, rig)):
            raise FishboneError("This rig has no mesh in the scene; restore it first.")
        name = self.group
        if name and name not in obj.vertex_groups:
            leave_mode(context)
            name = obj.vertex_groups.new(name=name).name
            set_mask(obj, rig, name)
            _start_painting(context, rig, obj, name)
        set_mask(obj, rig, name)


CLASSES = (FISHBONE_OT_paint_weights, FISHBONE_OT_refresh_rib_weights, FISHBONE_OT_finish_painting, FISHBONE_OT_mask)
