"""Swaps a rig for another one of the same meshes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core import RigData, new_names
from ..data.meshes import base_positions, check_fit, vertex_rows
from ..motion.settings import carry_motion
from ..posing.carry_pose import carry_pose
from ..rig.bones import rename_bones
from ..rig.handles import OWNER, ROLE, BlenderRig
from ..rig.layout import layout_of
from ..rig.point_order import restore_point_order
from ..rig.rest_guide import close_guide
from ..rig.skin import hand_over_skin, has_binding, mark_bound, new_weights
from ..rig.storage import rest_controls
from .build import new_controls, taken_names
from .copies import separate_rig
from .remove import remove_rig


def replace_rig(
    context: Any, blender_rig: BlenderRig, new_rig: RigData, renamed: Mapping[str, str] | None = None
) -> BlenderRig:
    """Put `new_rig`, made for `blender_rig.scene_meshes` in that rig's own space, in its place.

    Handles whose names match keep their pose and keys. The meshes keep their modifiers and masks, and get
    new weights. `renamed` gives the new names of ribs and branches that go by other ones now; without it,
    they are found by role, side and place.
    A failure leaves the old rig whole; after success `blender_rig` is gone.
    """
    blender_rig.check_editable()
    objects = blender_rig.scene_meshes
    check_fit(objects, new_rig)
    layout, skins = layout_of(new_rig), _skins(blender_rig, objects)
    if renamed is None:
        renamed = new_names(rest_controls(blender_rig), new_rig)
    close_guide(context, blender_rig)
    for copy in blender_rig.copies():
        if copy not in skins and has_binding(copy.data):
            separate_rig(context, blender_rig, [copy])
    restore_point_order(blender_rig)
    with (
        _names_freed(blender_rig) as names,
        _known_as(blender_rig, renamed) as newly_named,
        new_controls(context, objects, layout, blender_rig.rig_to_world()) as new,
        carry_pose(blender_rig, new) as replacements,
        new_weights(new, layout, skins),
    ):
        carry_motion(blender_rig, new, replacements, new_rig)
        for handle, replacement in replacements.items():
            if handle not in newly_named:
                replacement.name = names[handle]
    for obj, rows in skins.items():
        hand_over_skin(obj, blender_rig, new)
        mark_bound(obj.data, rows)
    _take_place(context, blender_rig, new, replacements)
    rename_bones(new, layout, taken_names(list(skins), new))
    return new


def _skins(blender_rig: BlenderRig, objects: Sequence[Any]) -> dict[Any, slice]:
    """Each mesh with its rows of the weights. A copy that the user made stays on the rig unless it was reshaped."""
    own = dict(zip(objects, vertex_rows(objects), strict=True))
    return own | {
        copy: rows
        for copy in blender_rig.copies()
        for obj, rows in own.items()
        if np.array_equal(base_positions(copy.data), base_positions(obj.data), equal_nan=True)
    }


@contextmanager
def _names_freed(old: BlenderRig) -> Iterator[dict[Any, str]]:
    """Yield a rig's names, and set them aside so that the next rig's are not numbered. A failure restores them."""
    added = [obj for obj in old.members() if ROLE in obj]
    blocks = (*added, *(obj.data for obj in added), old.collection, old.record.get("helpers"))
    names = {block: block.name for block in blocks if block}
    try:
        for block, name in names.items():
            block.name = f"Old {name}"
        yield names
    except BaseException:
        for block, name in names.items():
            block.name = name
        raise


@contextmanager
def _known_as(old: BlenderRig, renamed: Mapping[str, str]) -> Iterator[set[Any]]:
    """Let a rig's handles go by their new names for a while, and yield those that change."""
    stored = {"rib_names": old.rib_names, "branch_names": old.branch_names}
    handles = zip(old.rib_names + old.branch_names, old.ribs + old.branches, strict=True)
    try:
        old.record.update({key: json.dumps([renamed.get(n, n) for n in names]) for key, names in stored.items()})
        yield {handle for name, handle in handles if renamed.get(name, name) != name}
    finally:
        old.record.update({key: json.dumps(names) for key, names in stored.items()})


def _take_place(context: Any, old: BlenderRig, new: BlenderRig, replacements: dict[Any, Any]) -> None:
    """Remove the old rig. The selection, and whatever pointed to one of its handles, pass to the new one."""
    layer = context.view_layer
    layer.update()
    active = layer.objects.active
    if active and active.get(OWNER) == old.armature:
        active = replacements.get(active, new.meshes[0])
    if old.collection:
        new.collection.hide_viewport = old.collection.hide_viewport
    selected = [replacements[obj] for obj in layer.objects.selected if obj in replacements]
    _redirect_users(old, replacements)
    remove_rig(old)
    layer.update()
    for obj in layer.objects:
        if obj in selected:
            obj.select_set(True)
        if obj == active:
            layer.objects.active = obj


def _redirect_users(old: BlenderRig, replacements: dict[Any, Any]) -> None:
    """Remapping searches the whole file, so it is done only for handles that something outside the rig uses."""
    inside = {obj for obj in old.members() if ROLE in obj}
    users_of: dict[Any, Any] = bpy.data.user_map(subset=list(replacements))
    for handle, users in users_of.items():
        if any(user.id_type not in ("COLLECTION", "SCENE") for user in users - inside):
            for collection in handle.users_collection:
                collection.objects.unlink(handle)
            handle.user_remap(replacements[handle])
