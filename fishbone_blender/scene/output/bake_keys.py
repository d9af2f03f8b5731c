"""Baked shape keys, and the action that plays them beside the user's own."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...core import Array, FishboneError, Morphs, few_shapes
from ..data.animation import ensure_curve
from ..data.meshes import base_positions
from ..data.steps import Steps, in_worker
from ..rig.bake_record import BAKE
from .apply import add_shape_key
from .bake_timing import Timing

LIGHT = 3_000_000  # numbers in a motion that is fitted sooner than the worker starts


def check_keys(obj: Any) -> None:
    """Raise a FishboneError if keys added to a mesh would not play."""
    if not (keys := obj.data.shape_keys):
        return
    if not keys.use_relative:
        raise FishboneError(f"{obj.name} has absolute shape keys; switch them to Relative first.")
    if obj.show_only_shape_key:
        raise FishboneError(f"{obj.name} shows only its active shape key; switch that off under Shape Keys.")
    played = keys.animation_data
    if played and (played.use_tweak_mode or not played.use_nla or any(track.is_solo for track in played.nla_tracks)):
        raise FishboneError(f"The NLA of {obj.name}'s shape keys is muted, solo or being tweaked; switch that off.")


def fitted_shapes(offsets: Array, tolerance: float, most: int | None = None) -> Steps[Morphs]:
    """The core's `few_shapes` of offsets (F, N, 3)."""
    yield None
    if offsets.size < LIGHT:
        return few_shapes(offsets, tolerance, most)
    return (yield from in_worker(few_shapes, offsets, tolerance, most))


def add_keys(obj: Any, shapes: Array, names: list[str]) -> Steps[None]:
    """Add a key at value 0 for each of the offsets (K, N, 3). `names` grows with them, also if this fails."""
    basis = base_positions(obj.data)
    for shape in shapes:
        key = add_shape_key(obj, "FBnew", basis + shape)
        key.value = 0
        names.append(key.name)
        yield len(names) / len(shapes)


def rename_keys(obj: Any, names: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Returns the names that they got."""
    blocks = [obj.data.shape_keys.key_blocks[name] for name in names]
    for block, label in zip(blocks, labels, strict=True):
        block.name = label
    return [block.name for block in blocks]


def play_keys(obj: Any, names: Sequence[str], timing: Timing, weights: Array, labels: Sequence[str]) -> list[str]:
    """As `rename_keys`, and animate them by weights (F, K)."""
    if not names:
        return []
    keys, names = obj.data.shape_keys, rename_keys(obj, names, labels)
    animation = keys.animation_data_create()
    own, own_slot = animation.action, animation.action_slot
    action = animation.action = bpy.data.actions.new(f"{obj.name} Baked Shapes")
    action[BAKE] = True
    for name, values in zip(names, timing.closed(weights).T, strict=True):
        timing.fill(ensure_curve(keys, value_path(name), 0), values)
    if own or animation.action_influence != 1 or animation.action_extrapolation != "HOLD":
        slot, track = animation.action_slot, animation.nla_tracks.new()
        track.name = "Fishbone Bake"
        timing.add_strip(track, action, slot)
        animation.action = own
        if own:
            animation.action_slot = own_slot
    return names


def remove_keys(obj: Any, names: Sequence[str], with_basis: bool) -> None:
    """Remove baked keys and their animation. `with_basis` also removes a basis that is left alone."""
    if not (keys := obj.data.shape_keys):
        return
    active = obj.active_shape_key and obj.active_shape_key.name
    _stop_playing(keys, set(map(value_path, names)))
    for name in reversed(names):
        if name in keys.key_blocks:
            obj.shape_key_remove(keys.key_blocks[name])
    obj.active_shape_key_index = max(keys.key_blocks.find(active or ""), 0)
    if with_basis and len(keys.key_blocks) == 1:
        uid = keys.session_uid
        obj.shape_key_clear()  # Blender 4.5 leaves the emptied data-block in the file
        bpy.data.batch_remove([block for block in bpy.data.shape_keys if block.session_uid == uid])


def value_path(name: str) -> str:
    return f'key_blocks["{bpy.utils.escape_identifier(name)}"].value'


def _stop_playing(keys: Any, paths: set[str]) -> None:
    """An action in which the user has keyed other shape keys stays, with those curves."""
    if not (animation := keys.animation_data):
        return
    for driver in [each for each in animation.drivers if each.data_path in paths]:
        animation.drivers.remove(driver)
    players = [(None, animation), *((track, strip) for track in animation.nla_tracks for strip in track.strips)]
    for track, player in players:
        if not (action := player.action) or BAKE not in action:
            continue
        bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
        curves = [(bag, curve) for bag in bags for curve in bag.fcurves]
        baked = [(bag, curve) for bag, curve in curves if curve.data_path in paths]
        if len(baked) < len(curves):
            for bag, curve in baked if action.users - action.use_fake_user == 1 else ():
                bag.fcurves.remove(curve)
            continue
        if not track:
            animation.action = None
        elif len(track.strips) == 1:
            animation.nla_tracks.remove(track)
        else:
            track.strips.remove(player)
        if not action.users:
            bpy.data.actions.remove(action)
