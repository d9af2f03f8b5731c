"""F-curves in the slots of an action, and the values that they set."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from . import own_writes
from .animation import keyed_curves
from .attributes import read_array

KEY_FLOATS = {"co": 2, "handle_left": 2, "handle_right": 2, "back": 1, "amplitude": 1, "period": 1}
KEY_STYLE = ("interpolation", "easing", "type")
KEY_ENUMS = (*KEY_STYLE, "handle_left_type", "handle_right_type")
SAME_FRAME = 0.01  # as near as Blender lets two keys be


def slot_bag(action: Any, slot: Any) -> Any:
    """What holds a slot's F-curves and groups, made if need be."""
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(slot, ensure=True)


def bag_curve(bag: Any, path: str, index: int, group: str) -> Any:
    """The F-curve of one channel. A new one goes in the named group."""
    if not (curve := bag.fcurves.find(path, index=index)):
        curve = bag.fcurves.new(path, index=index)
        move_to_group(bag, curve, group)
    return curve


def move_to_group(bag: Any, curve: Any, name: str) -> None:
    curve.group = bag.groups.get(name) or bag.groups.new(name)


def copy_curve(source: Any, bag: Any, group: str) -> Any:
    """Copy an F-curve whole, in place of any that the bag has for its channel."""
    if present := bag.fcurves.find(source.data_path, index=source.array_index):
        bag.fcurves.remove(present)
    curve = bag_curve(bag, source.data_path, source.array_index, group)
    copy_keys(source, curve)
    return curve


def copy_keys(source: Any, curve: Any) -> None:
    """Give an empty F-curve the keys or samples, modifiers and settings of another."""
    for name in ("extrapolation", "auto_smoothing", "mute", "lock", "hide"):
        setattr(curve, name, getattr(source, name))
    if source.sampled_points:
        write_baked(curve, *read_array(source.sampled_points, "co", 2).T)
    elif source.keyframe_points:
        keys, copies = source.keyframe_points, curve.keyframe_points
        copies.add(len(keys))
        for name in KEY_ENUMS:
            copies.foreach_set(name, read_array(keys, name, dtype=np.int32))
        for name, width in KEY_FLOATS.items():
            copies.foreach_set(name, read_array(keys, name, width).ravel())
    for modifier in source.modifiers:
        copy_modifier(modifier, curve)
    curve.update()


def copy_modifier(modifier: Any, owner: Any) -> None:
    """Append a copy of a modifier to an F-curve or a strip."""
    copy = owner.modifiers.new(modifier.type)
    for prop in modifier.bl_rna.properties:
        if not prop.is_readonly:
            setattr(copy, prop.identifier, getattr(modifier, prop.identifier))
    for point in getattr(modifier, "control_points", ()):
        added = copy.control_points.add(point.frame)
        added.min, added.max = point.min, point.max


def write_baked(curve: Any, frames: Any, values: Any) -> None:
    """Fill an empty F-curve with values (F,) on consecutive whole frames (F,), as samples: no editor shows keys."""
    curve.keyframe_points.insert(frames[0], 0)
    curve.convert_to_samples(int(frames[0]), int(frames[-1]) + 1)
    curve.sampled_points.foreach_set("co", np.c_[frames, values].astype(np.float32).ravel())


def key_at(curve: Any, frame: float) -> Any:
    return next((key for key in curve.keyframe_points if abs(key.co.x - frame) < SAME_FRAME), None)


def move_key(key: Any, frame: float, stretch: float = 1.0) -> None:
    """Put a key on another frame. Its handles go along, and `stretch` times as far from it."""
    for handle in (key.handle_left, key.handle_right):
        handle.x = frame + (handle.x - key.co.x) * stretch
    key.co.x = frame


def digest(*facts: object) -> str:
    return hashlib.blake2b(repr(facts).encode(), digest_size=8).hexdigest()


def keys_digest(curves: Iterable[Any], shapes: bool = False) -> str:
    """Of the keys and their styles, or with `shapes` of all that decides the values between them too."""
    found = hashlib.blake2b(digest_size=8)
    for curve in curves:
        keys = curve.keyframe_points
        for name in ("co", "handle_left", "handle_right") if shapes else ("co",):
            found.update(read_array(keys, name, 2).tobytes())
        for name in KEY_STYLE if shapes else KEY_STYLE[:1]:
            found.update(read_array(keys, name, dtype=np.int32).tobytes())
        if shapes:
            muted = curve.mute or bool(curve.group and curve.group.mute)
            found.update(repr((muted, curve.extrapolation, [*map(modifier_facts, curve.modifiers)])).encode())
        found.update(f"{curve.data_path}{curve.array_index}".encode())
    return found.hexdigest()


def modifier_facts(modifier: Any) -> list[Any]:
    plain = (prop for prop in modifier.bl_rna.properties if prop.type not in ("POINTER", "COLLECTION"))
    values = (getattr(modifier, prop.identifier) for prop in plain if prop.identifier != "active")
    return [np.array(value).tolist() for value in values]


def read_channel(block: Any, path: str, index: int) -> Any:
    """The value that an F-curve would set, or None if the data-block has no such thing."""
    try:
        owner, name, is_custom = _place_of(block, path)
        value = owner[name] if is_custom else getattr(owner, name)
        return value[index] if hasattr(value, "__len__") and not isinstance(value, str) else value
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def write_channel(block: Any, path: str, index: int, value: Any) -> None:
    if read_channel(block, path, index) in (None, value):
        return
    own_writes.note()
    owner, name, is_custom = _place_of(block, path)
    if not isinstance(whole := owner[name] if is_custom else getattr(owner, name), int | float | str):
        whole[index] = value
    elif is_custom:
        owner[name] = value
    else:
        setattr(owner, name, value)
    block.update_tag()


@contextmanager
def keeping_unkeyed(blocks: Iterable[Any]) -> Iterator[list[Any]]:
    """Any change to an action makes Blender play all of it again, over edits that have no key yet. Those come back.

    To let the keys play after all, clear the list that this yields.
    """
    channels = [(block, curve.data_path, curve.array_index) for block in blocks for curve in keyed_curves(block)]
    kept = [(*channel, value) for channel in channels if (value := read_channel(*channel)) is not None]
    yield kept
    bpy.context.view_layer.update()
    for channel in kept:
        write_channel(*channel)


def _place_of(block: Any, path: str) -> tuple[Any, str, bool]:
    """What holds the last property of a path, its name, and whether it is a custom one."""
    is_custom = path.endswith('"]')
    owner, _, name = path.removesuffix('"]').rpartition('["' if is_custom else ".")
    return block.path_resolve(owner) if owner else block, bpy.utils.unescape_identifier(name), is_custom
