"""Scatter, and the buttons of a meadow."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import IntProperty, StringProperty

from ..scene.data.meadows import MEADOW, latest_meadow, meadow_modifier, remove_meadow
from ..scene.data.steps import Steps
from .editing import argument, with_properties
from .reporting import Outcome, allowed_unless
from .rig_change import RigChange
from .selection import active_rig, selected_meshes

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


def shown_meadow(context: Any) -> Any:
    """The active meadow, or else the last one that was made from the active rig."""
    if meadow_modifier(context.active_object):
        return context.active_object
    rig = active_rig(context)
    return (
        next(filter(None, (latest_meadow(context.scene, obj.name) for obj in rig.scene_meshes)), None) if rig else None
    )


def original_of(context: Any, meadow: Any) -> "BlenderRig | None":
    """The rig that a meadow was made from, if it is still in the scene and can be hidden."""
    from ..scene.rig.handles import find_rig

    mesh = meadow and context.scene.objects.get(meadow_modifier(meadow).node_group[MEADOW])
    return find_rig(mesh) if mesh and mesh.is_editable else None


def is_paused(rig: "BlenderRig") -> bool:
    return all(obj.hide_viewport for obj in rig.scene_meshes)


def _selected_ground(context: Any) -> Any:
    from ..scene.rig.handles import find_rig

    return next((obj for obj in selected_meshes(context) if not find_rig(obj) and not meadow_modifier(obj)), None)


@with_properties(
    count=IntProperty(name="Count", description="How many copies", default=30, min=1, soft_max=5000, max=1_000_000),
    seed=IntProperty(name="Seed", description="The same seed gives the same meadow", min=0),
    surface=argument(StringProperty, "Surface", "The object to grow on. Without one, the copies stand on a grid"),
    variants=argument(
        IntProperty, "Variants", "How many other shapes the copies take. 0 keeps this one", min=0, max=64
    ),
    frames=argument(
        IntProperty, "Loop Frames", "The sway's length. 0 takes the rig's loop or the scene's range", min=0, max=5000
    ),
)
class FISHBONE_OT_scatter(RigChange):
    bl_idname = "fishbone.scatter"
    bl_label = "Scatter"
    bl_description = "Make a meadow of light copies that sway as this rig does, on a grid or over another selected mesh"
    serves_overrides = True

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        given: Any = self.properties
        if given.is_property_set("count"):
            return RigChange.invoke(self, context, event)
        if ground := _selected_ground(context):
            given.surface = ground.name
        self._is_in_dialog = True
        return context.window_manager.invoke_props_dialog(self, confirm_text=self.bl_label)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop_search(self.properties, "surface", context.scene, "objects")
        for name in ("count", "seed", "variants", "frames"):
            layout.prop(self.properties, name)

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..core import FishboneError
        from ..scene.output.meadow.scatter import scatter

        given: Any = self.properties
        surface = bpy.data.objects.get(given.surface) if given.is_property_set("surface") else _selected_ground(context)
        if given.surface and not surface:
            raise FishboneError(
                f"There is no object {given.surface!r:.70}; name the one to grow on, or none for a grid."
            )
        meadow, sway = yield from scatter(context, rig, given.count, given.seed, surface, given.variants, given.frames)
        lent = ", in the Wind preset, since the rig is still" if sway.has_lent_wind else ""
        self.report({"INFO"}, f"Made {meadow.name}{lent}")
        if sway.is_still:
            self.report({"WARNING"}, f"{meadow.name} stands still, as the rig does; choose Wind and scatter again")
        if hidden := [obj.name for obj in rig.meshes if not obj.visible_get()]:
            self.report({"WARNING"}, f"{meadow.name} lacks the hidden {', '.join(hidden)}")


class FISHBONE_OT_remove_meadow(bpy.types.Operator):
    bl_idname = "fishbone.remove_meadow"
    bl_label = "Remove Meadow"
    bl_description = "Delete this meadow, with its stored sway"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not (meadow := shown_meadow(context)):
            return allowed_unless(cls, "Select a meadow")
        if meadow.library or meadow.override_library:
            return allowed_unless(cls, "This meadow is linked from another file")
        return allowed_unless(cls, "" if meadow.mode == "OBJECT" else "Go to Object Mode")

    def execute(self, context: bpy.types.Context) -> Outcome:
        remove_meadow(shown_meadow(context))
        return {"FINISHED"}


class FISHBONE_OT_toggle_original(bpy.types.Operator):
    bl_idname = "fishbone.toggle_original"
    bl_label = "Original"
    bl_description = "Show or hide the live rig in viewports. It costs more on each frame than a thousand copies"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not original_of(context, shown_meadow(context)):
            return allowed_unless(cls, "Select a meadow whose rig is in this scene")
        return allowed_unless(cls, "" if context.mode == "OBJECT" else "Go to Object Mode")

    def execute(self, context: Any) -> Outcome:
        meadow = shown_meadow(context)
        rig: Any = original_of(context, meadow)
        hides = not is_paused(rig)
        for block in filter(None, (*rig.scene_meshes, None if rig.is_baked else rig.collection)):
            block.hide_viewport = hides
        if meadow.name in context.view_layer.objects:  # so that its panel stays
            context.view_layer.objects.active = meadow
        return {"FINISHED"}


CLASSES = (FISHBONE_OT_scatter, FISHBONE_OT_toggle_original, FISHBONE_OT_remove_meadow)
