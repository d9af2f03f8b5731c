"""Duplicates of rigged meshes, which follow the original's rig until they get their own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import Array
from ..data.bone_props import rest_matrix
from ..data.meshes import base_positions, check_meshes, vertex_rows
from ..data.shared_meshes import make_single_user
from ..data.steps import NO_RETURN, Steps, between, stepwise
from ..motion.settings import carry_motion
from ..posing.carry_clips import carry_clips, free_of_clips
from ..posing.carry_pose import carry_pose, namesakes
from ..rig.bones import rename_bones
from ..rig.bound_shape import bound_shape, drift
from ..rig.carriers import follow_skeletons
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.skin import first_row, fits_weights, hand_over_skin, has_binding, mark_bound, new_weights
from ..rig.storage import rest_rig
from .build import new_controls, taken_names
from .joints import carried_joints
from .remove import free_mesh

SAME_SHAPE = 1e-5  # of a mesh's size


@stepwise
def separate_rig(context: Any, old: BlenderRig, copies: Sequence[Any]) -> Steps[BlenderRig]:
    """Give copies of different meshes one rig of their own, where they stand, with the pose and keys of `old`."""
    check_meshes(copies)
    context.view_layer.update()
    to_world = np.array(copies[0].matrix_world) @ np.linalg.inv(_to_rig(old, copies[0]))
    layout = layout_of(replace(rest_rig(old, copies, to_world), settings=old.settings))
    skins = dict(zip(copies, vertex_rows(copies), strict=True))
    yield NO_RETURN
    for obj in copies:
        make_single_user(obj)
    with (
        (yield from between(0.1, 0.3, new_controls.steps(context, copies, layout, to_world))) as new,
        carry_pose(old, new, namesakes(old, new)) as replacements,
        (yield from between(0.3, 0.8, new_weights.steps(new, layout, skins))),
    ):
        carry_motion(old, new, replacements.items(), layout.rig)
        _own_actions(new)
    with carried_joints(context, old, new, as_copy=True):
        carry_clips(old, new, namesakes(old, new))
    yield 0.8
    for obj, rows in skins.items():
        yield from hand_over_skin(obj, old, new)
        if fits_weights(obj.data):  # otherwise its warning must stay
            mark_bound(obj.data, rows)
    yield from rename_bones(new, layout, taken_names(copies, new))
    follow_skeletons(context, new)
    return new


@stepwise
def separate_copies(context: Any, blender_rig: BlenderRig, copies: Sequence[Any] | None = None) -> Steps[None]:
    """Give all copies, or some, their own rigs. Copies of a rig's several meshes that moved together share one."""
    context.view_layer.update()
    groups: list[tuple[Array, dict[int, Any]]] = []
    for obj in blender_rig.copies() if copies is None else copies:
        if not has_binding(obj.data):
            yield NO_RETURN
            free_copy(obj, blender_rig)
            continue
        place = rest_matrix(obj, blender_rig.armature.parent) @ np.linalg.inv(_to_rig(blender_rig, obj))
        fitting = (group for at, group in groups if first_row(obj) not in group and np.allclose(at, place, atol=1e-4))
        if (group := next(fitting, None)) is None:
            groups.append((place, group := {}))
        group[first_row(obj)] = obj
    for index, (_, group) in enumerate(groups):
        separating = separate_rig.steps(context, blender_rig, [group[start] for start in sorted(group)])
        yield from between(index / len(groups), (index + 1) / len(groups), separating)


def selected_copies(context: Any, blender_rig: BlenderRig) -> list[Any]:
    """With the copies that they wear."""
    chosen, copies = {context.active_object, *context.selected_objects}, blender_rig.copies()
    while worn := {obj for obj in copies if obj.parent in chosen and obj.parent in copies} - chosen:
        chosen |= worn
    return [obj for obj in copies if obj in chosen]


def free_copy(obj: Any, blender_rig: BlenderRig | None) -> list[str]:
    """Take the rig off one copy, and off nothing that shares its mesh data. Returns sentences as `remove_rig` does."""
    make_single_user(obj)
    free_of_clips(obj)
    return free_mesh(obj, blender_rig)


def _to_rig(blender_rig: BlenderRig, copy: Any) -> Array:
    """The matrix (4, 4) from a copy's own space to rig space, which is that of the mesh that it was made from."""
    source = next((obj for obj in blender_rig.meshes if obj and first_row(obj) == first_row(copy)), None)
    armature, shift = blender_rig.armature, np.eye(4)
    shift[:3, 3] = blender_rig.record["origin"]
    if not source:
        return shift @ np.linalg.inv(np.array(armature.matrix_parent_inverse @ armature.matrix_basis))
    if drift(blender_rig, source):  # the ribs and spine fit it as it was
        bound, place = bound_shape(blender_rig, source)
        return shift @ place @ _applied(copy, bound)
    place = np.linalg.solve(blender_rig.rig_to_world(), rest_matrix(source, armature.parent))
    return place @ _applied(copy, base_positions(source.data))


def _applied(copy: Any, original: Array) -> Array:
    """The matrix (4, 4) from a copy's vertices to the original ones (N, 3), if a transform was applied to either."""
    own, matrix = base_positions(copy.data), np.eye(4)
    if own.shape == original.shape and not np.array_equal(own, original, equal_nan=True):
        if not (finite := np.isfinite(own + original).all(axis=1)).any():
            return matrix
        own, original = own[finite], original[finite]
        places = np.c_[own, np.ones(len(own))]
        change = np.linalg.lstsq(places, original - own, rcond=1e-7)[0]
        if np.abs(own + places @ change - original).max() < SAME_SHAPE * np.ptp(original, axis=0).max():
            matrix[:3] += change.T
    return matrix


def _own_actions(blender_rig: BlenderRig) -> None:
    """Copy the actions that the handles play, so that keying one rig leaves the other alone."""
    copied: dict[Any, Any] = {}
    handles = blender_rig.ribs + blender_rig.branches
    for animation in filter(None, (block.animation_data for handle in handles for block in (handle, handle.data))):
        for player in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
            if action := player.action:
                slot = player.action_slot and player.action_slot.identifier
                player.action = copied[action] = copied.get(action) or action.copy()
                if slot:
                    player.action_slot = player.action.slots[slot]
