"""The sidebar's own properties for editing: Mirror and Thickness."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, PointerProperty

from .editing import shown_handles, with_properties
from .primitive_operators import THICKNESS


@with_properties(
    mirror=BoolProperty(
        name="Mirror",
        description="Let every edit of a left or right branch act on the other side too, in the viewport as well",
    ),
)
class FishboneEditing(bpy.types.PropertyGroup):
    pass


def _thickness(rib: Any) -> float:
    return (abs(rib.scale.x) + abs(rib.scale.y)) / 2


def _set_thickness(active: Any, value: float) -> None:
    from ..scene.rig.handles import find_rig

    rig = find_rig(active)  # Blender also sets this while it reads an override, when there is no context
    ribs = rig.ribs if rig else []
    others = shown_handles(bpy.context, rig).ribs_or_limbs if active in ribs else ()
    for rib in filter(None, {active, *(ribs[index] for index in others)}):
        rib.scale = rib.scale * (value / _thickness(rib)) if _thickness(rib) else (value,) * 3


def register_properties() -> None:
    types: Any = bpy.types
    types.WindowManager.fishbone_editing = PointerProperty(type=FishboneEditing)
    # On the object, so that dragging it is an undo step. It stores nothing: the rib's scale is what is keyed.
    types.Object.fishbone_thickness = FloatProperty(
        name="Thickness",
        description="Scales the selected ribs, or those of the selected branches, as a multiple of their size at rest",
        default=1,
        precision=3,  # as the sliders under it
        get=_thickness,
        set=_set_thickness,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
        **THICKNESS,
    )


def unregister_properties() -> None:
    types: Any = bpy.types
    del types.WindowManager.fishbone_editing, types.Object.fishbone_thickness


CLASSES = (FishboneEditing,)
