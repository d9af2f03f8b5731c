"""Swaps a rig for another one of the same meshes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core import RigData, is_same_rig, listed_names, lost_note, match_of, with_given_names
from ..data.meshes import base_positions, check_fit, vertex_rows
from ..data.steps import NO_RETURN, Steps, between, stepwise
from ..motion.settings import carry_motion, carry_pins
from ..posing.carry_clips import carry_clips
from ..posing.carry_places import PlacedPose
from ..posing.carry_pose import carry_pose, namesakes
from ..rig.bones import rename_bones
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.picking import chosen_handles, store_choice
from ..rig.point_order import restore_point_order
from ..rig.rest_guide import close_guide, is_editing_rest
from ..rig.skin import hand_over_skin, has_binding, mark_bound, new_weights
from ..rig.storage import rest_controls
from .belongings import own_objects, pass_on_belongings
from .build import new_controls, taken_names
from .copies import separate_rig
from .joints import carried_joints
from .painting import replaced_paint_note
from .remove import remove_rig
from .settle import settle_rig

GIVEN_NAMES, LOST = "given_names", "lost_notes"  # in the rig's record


@stepwise
def replace_rig(
    context: Any, blender_rig: BlenderRig, new_rig: RigData, renamed: Mapping[str, str] | None = None
) -> Steps[BlenderRig]:
    """Put `new_rig`, made for `blender_rig.scene_meshes` in that rig's own space, in its place.

    Sliders, keys, drivers, pins and children pass to the handles in the same places, and names that the user gave
    stay. With `renamed`, the new names of ribs and branches that have other ones now, they go by name instead.
    `lost_notes` then says what could not be kept. The meshes keep their modifiers and masks, and get new weights.
    A failure leaves the old rig whole; after success `blender_rig` is gone.
    """
    blender_rig.check_editable()
    objects = blender_rig.scene_meshes
    check_fit(objects, new_rig)
    skins, given = _skins(blender_rig, objects), _given_names(blender_rig, renamed or {})
    yield NO_RETURN if is_editing_rest(blender_rig) else 0.0
    close_guide(context, blender_rig)
    for copy in blender_rig.copies():
        if copy not in skins and has_binding(copy.data):
            yield NO_RETURN
            yield from between(0, 0, separate_rig.steps(context, blender_rig, [copy]))
    restore_point_order(blender_rig)
    context.view_layer.update()
    yield 0.05
    by_place = renamed is None and not is_same_rig(rest_controls(blender_rig), new_rig)
    match = match_of(rest_controls(blender_rig), new_rig) if by_place else None
    placed, notes = PlacedPose(blender_rig, match) if match else None, []
    if match:
        new_rig, unnamed = with_given_names(match, given)
        notes = lost_note("the names", unnamed)
    elif by_place:
        notes = ["The mesh has changed too much to find the same places on it, so edits and keys went by name."]
    layout, before = layout_of(new_rig), blender_rig.ribs + blender_rig.branches
    with (
        _names_freed(blender_rig) as names,
        (yield from between(0.1, 0.3, new_controls.steps(context, objects, layout, blender_rig.rig_to_world()))) as new,
        carry_pose(blender_rig, new, pairs := placed.kept if placed else namesakes(blender_rig, new, renamed)),
        (yield from between(0.3, 0.7, new_weights.steps(new, layout, skins))),
    ):
        yield NO_RETURN
        after = new.ribs + new.branches
        heirs = {was: now for was, now in (placed.heirs.items() if placed else pairs) if before[was]}
        sources = placed.sources if placed else {now: was for was, now in pairs}
        followed = [(before[was], after[now]) for now, was in sources.items() if before[was]]
        carry_motion(blender_rig, new, followed, new_rig)
        if placed and match:
            placed.carry(new)
            notes += placed.notes + lost_note("the pins", carry_pins(blender_rig, new, match))
        labels, new_labels = (rig.rib_names + rig.branch_names for rig in (blender_rig, new))
        for was, now in heirs.items():
            if labels[was] == new_labels[now] or not names[before[was]].startswith(labels[was]):
                after[now].name = names[before[was]]
    with carried_joints(context, blender_rig, new) as idle_bones:
        carry_clips(blender_rig, new, pairs, placed)
    notes += idle_bones + replaced_paint_note(blender_rig, new, objects)
    for obj, rows in skins.items():
        mark_bound(obj.data, rows)
        yield from hand_over_skin(obj, blender_rig, new)
    yield 0.8
    orphans = [
        child.name for was, handle in enumerate(before) if handle and was not in heirs for child in handle.children
    ]
    if orphans:
        notes.append(f"The handles that held {listed_names(orphans)} are gone; parent them again.")
    replacements = {before[was]: after[now] for was, now in heirs.items()}
    notes += pass_on_belongings(blender_rig, new, replacements)
    notes += yield from _take_place(context, blender_rig, new, replacements)
    settle_rig(context, new)
    yield 0.95
    yield from rename_bones(new, layout, taken_names(list(skins), new))
    new.record.update({GIVEN_NAMES: json.dumps(sorted(given & set(new.branch_names))), LOST: json.dumps(notes)})
    return new


def lost_notes(blender_rig: BlenderRig) -> list[str]:
    """Sentences on what could not be kept when this rig took another's place."""
    return json.loads(blender_rig.record.get(LOST, "[]"))


def _given_names(blender_rig: BlenderRig, renamed: Mapping[str, str]) -> set[str]:
    """Names of branches that the user chose, even if extraction might have given them."""
    changed = {renamed[name] for name in blender_rig.branch_names if renamed.get(name, name) != name}
    return changed | set(json.loads(blender_rig.record.get(GIVEN_NAMES, "[]")))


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
    added = [obj for obj in {*own_objects(old), *old.ribs, *old.branches} if obj]
    blocks = (*added, *(obj.data for obj in added), *old.collections)
    names = {block: block.name for block in blocks if block}
    try:
        for block, name in names.items():
            block.name = f"Old {name}"
        yield names
    except BaseException:
        for block, name in names.items():
            block.name = name
        raise


def _take_place(context: Any, old: BlenderRig, new: BlenderRig, replacements: dict[Any, Any]) -> Steps[list[str]]:
    """Remove the old rig. The selection, and whatever pointed to one of its handles, pass to the new one."""
    layer = context.view_layer
    layer.update()
    active = layer.objects.active
    own = own_objects(old)  # now, since remapping also changes what the old rig points to
    if active in own:
        active = replacements.get(active, new.meshes[0])
    if old.collection:
        new.collection.hide_viewport = old.collection.hide_viewport
    if old.hides_handles:
        store_choice(new, map(replacements.get, chosen_handles(context, old)))
    selected = [replacements[obj] for obj in layer.objects.selected if obj in replacements]
    _keep_children_still(replacements)
    yield 0.85
    _redirect_users(own, replacements)
    notes = remove_rig(old, own)
    yield 0.9
    layer.update()
    for obj in layer.objects:
        if obj in selected:
            obj.select_set(True)
        if obj == active:
            layer.objects.active = obj
    return notes


def _keep_children_still(replacements: dict[Any, Any]) -> None:
    """A handle's replacement stands somewhere else, which its children are not to notice."""
    for child in bpy.data.objects:
        if child.parent in replacements and child.parent_type == "OBJECT" and child.is_editable:
            change = replacements[child.parent].matrix_world.inverted_safe() @ child.parent.matrix_world
            child.matrix_parent_inverse = change @ child.matrix_parent_inverse


def _redirect_users(inside: set[Any], replacements: dict[Any, Any]) -> None:
    """Remapping searches the whole file, so it is done only for handles that something outside the rig uses."""
    users_of: dict[Any, Any] = bpy.data.user_map(subset=inside & set(replacements))
    for handle, users in users_of.items():
        if any(user.id_type not in ("COLLECTION", "SCENE") for user in users - inside):
            for collection in handle.users_collection:
                collection.objects.unlink(handle)
            handle.user_remap(replacements[handle])
