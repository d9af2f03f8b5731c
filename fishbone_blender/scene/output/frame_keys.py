"""Plays a bake that has a shape key for each frame, without Blender's evaluation of all those keys on every frame."""

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ...core import Array
from ..data.animation import strip_curves
from ..data.attributes import read_array
from ..data.meshes import base_positions
from ..data.steps import set_until
from ..rig.bake_record import BAKE, bake_of
from .apply import add_shape_key
from .bake_keys import value_path


def frame_player(undo: ExitStack, obj: Any, unbaked: Any, times: Array) -> Callable[[int], None] | None:
    """Let an object wear its `unbaked` mesh, and give a function that puts the bake's shape at one of `times` on that.

    None if the bake is of another kind, or does not play as it was made.
    """
    bake = bake_of(obj)
    if not bake or bake["mode"] != "SHAPE_KEYS" or not (keys := obj.data.shape_keys):
        return None
    blocks, curves = dict(keys.key_blocks.items()), _curves(keys)
    names = [name for name in json.loads(bake["keys"]) if name in blocks]
    if not all(value_path(name) in curves and not blocks[name].vertex_group for name in names):
        return None
    mixes: list[list[tuple[Any, float]]] = [[] for _ in times]
    for name in (name for name in names if not blocks[name].mute):
        values = _values(curves[value_path(name)], times)
        for index in np.flatnonzero(values):
            mixes[index].append((blocks[name], values[index]))
    basis = base_positions(obj.data)
    for sharer in [each for each in bpy.data.objects if each.data == obj.data]:
        undo.callback(setattr, sharer, "active_shape_key_index", sharer.active_shape_key_index)
        set_until(undo, sharer, "data", unbaked)
    shape = add_shape_key(obj, "FBshown", basis)
    shape.value = 1

    def show(index: int) -> None:
        offsets = sum(weight * (read_array(block.points, "co", 3) - basis) for block, weight in mixes[index])
        shape.points.foreach_set("co", (basis + offsets).astype(np.float32).ravel())
        unbaked.shape_keys.update_tag()
        unbaked.update_tag()

    return show


def _curves(keys: Any) -> dict[str, Any]:
    """By path, the baked F-curves that play on the scene's own time."""
    if not (animation := keys.animation_data):
        return {}
    strips: Sequence[Any] = [strip for track in animation.nla_tracks if not track.mute for strip in track.strips]
    plain = (
        each for each in strips if (each.frame_start, each.scale, each.mute) == (each.action_frame_start, 1, False)
    )
    players = (each for each in (animation, *plain) if each.action and BAKE in each.action)
    return {curve.data_path: curve for each in players for curve in strip_curves(each) if not curve.mute}


def _values(curve: Any, times: Array) -> Array:
    at, values = read_array(curve.keyframe_points, "co", 2).T.astype(float)
    for cycles in (each for each in curve.modifiers if each.type == "CYCLES" and len(at) > 1):
        repeats = np.where(times < at[0], cycles.mode_before != "NONE", cycles.mode_after != "NONE")
        times = np.where(repeats, at[0] + (times - at[0]) % (at[-1] - at[0]), times)
    return np.interp(times, at, values)
