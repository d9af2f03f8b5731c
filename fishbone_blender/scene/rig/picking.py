"""Which handles the user has chosen. Blender deselects what it hides, so the choice is stored while they are hidden."""

from collections.abc import Iterable
from typing import Any

from .handles import BlenderRig
from .rest_guide import is_editing_rest

PICKED = "fishbone_picked"  # on the armature: indices into its ribs and then its spines


def chosen_handles(context: Any, blender_rig: BlenderRig) -> list[Any]:
    """The active one comes first."""
    handles = blender_rig.ribs + blender_rig.branches
    if blender_rig.hides_handles:
        stored = () if is_editing_rest(blender_rig) else blender_rig.armature.get(PICKED, ())
        return [handles[index] for index in stored if handles[index]]
    selected, active = {*context.selected_objects, *(context.objects_in_mode or ())}, context.view_layer.objects.active
    if active and active.hide_get():  # after H
        selected.add(active)
    return sorted((handle for handle in handles if handle in selected), key=lambda handle: handle != active)


def store_choice(blender_rig: BlenderRig, chosen: Iterable[Any]) -> None:
    """For as long as the handles are hidden. Objects that are not this rig's handles are left out."""
    numbers = {handle: index for index, handle in enumerate(blender_rig.ribs + blender_rig.branches)}
    if indices := [numbers[handle] for handle in dict.fromkeys(chosen) if handle in numbers]:
        blender_rig.armature[PICKED] = indices
    else:
        blender_rig.armature.pop(PICKED, None)
