"""Keys, drivers and NLA strips of handles."""

from collections.abc import Callable, Collection
from typing import Any

import bpy
import numpy as np
from bpy_extras.anim_utils import action_get_channelbag_for_slot

from ...core import Array

GENERATED = "GENERATED"  # Blender's type for keys that a tool makes and may replace
CLIP = "fishbone_clip"  # on an action that holds a whole rig's keys
REST = "fishbone_rest"  # on an action that holds points at rest, below strips of clips
PLAYBACK = ("action_blend_type", "action_extrapolation", "action_influence", "use_nla")
# In an order in which none undoes an earlier one.
STRIP_SETTINGS = (
    *("action_frame_start", "action_frame_end", "repeat", "scale", "frame_start_ui"),
    *("blend_type", "extrapolation", "use_auto_blend", "blend_in", "blend_out", "use_reverse", "mute"),
)


def is_clip(action: Any) -> bool:
    return action is not None and CLIP in action


def is_rest(action: Any) -> bool:
    return action is not None and REST in action


def is_own(action: Any) -> bool:
    """Whether it is the business of the data-blocks that play it, and not of a whole rig."""
    return action is not None and not is_clip(action) and not is_rest(action)


def clip_strips(holder: Any) -> list[Any]:
    """The strips of clips in a track, those within meta strips too."""
    return [strip for strip in _leaves(holder) if is_clip(strip.action)]


def slot_users(action: Any, slots: Collection[Any]) -> set[Any]:
    """The data-blocks that play some slots of an action. Blender's own list keeps those whose strips were removed."""
    users: Any = bpy.data.user_map(subset=[action])[action]
    animations = (user.animation_data for user in users if getattr(user, "animation_data", None))
    players = (each for own in animations for each in (own, *(s for t in own.nla_tracks for s in _leaves(t))))
    return {player.id_data for player in players if player.action == action and player.action_slot in slots}


def remove_strips(animation: Any, is_unwanted: Callable[[Any], bool]) -> None:
    """Remove the strips of some actions, and the tracks that had no others."""
    for track in list(animation.nla_tracks):
        strips = [s for s in track.strips if any(is_unwanted(each.action) for each in (s, *_leaves(s)))]
        is_emptied = strips and len(strips) == sum(strip.type != "TRANSITION" for strip in track.strips)
        for strip in (each for outer in strips for each in _leaves(outer) or [outer]):
            strip.action = None  # or the slot goes on pointing to the data-block, even once that is deleted
        for strip in strips:
            track.strips.remove(strip)
        if is_emptied:
            animation.nla_tracks.remove(track)


def players_of(block: Any) -> list[Any]:
    """All that may hold an action for a data-block: its animation data, and each of its strips."""
    animation = getattr(block, "animation_data", None)
    return [animation, *(strip for track in animation.nla_tracks for strip in _leaves(track))] if animation else []


def _leaves(holder: Any) -> list[Any]:
    return [leaf for strip in holder.strips for leaf in _leaves(strip) or [strip]]


def copy_animation(source: Any, target: Any) -> None:
    """Let `target` play the action, action strips and drivers of `source`, except clips and drivers of modifiers."""
    if not (played := source.animation_data):
        return
    animation = target.animation_data_create()
    if is_own(played.action):
        _copy(played, animation, ("action", "action_slot"))
    copy_playback(played, animation)
    for driver in played.drivers:
        if not driver.data_path.startswith("modifiers["):
            animation.drivers.from_existing(src_driver=driver)
    copy_tracks(played, animation, lambda strip: (strip.action, strip.action_slot))


def copy_playback(played: Any, animation: Any) -> None:
    _copy(played, animation, PLAYBACK)


def copy_tracks(played: Any, animation: Any, action_for: Callable[[Any], tuple[Any, Any]]) -> None:
    """Copy the strips of own actions, each with the action and slot that a function gives for it."""
    for track in (track for track in played.nla_tracks if any(is_own(strip.action) for strip in track.strips)):
        copy = animation.nla_tracks.new()
        _copy(track, copy, ("name", "mute"))
        for strip in track.strips:
            action, slot = action_for(strip) if is_own(strip.action) else (None, None)
            if action:
                # Started past the others, since a strip is at first as long as its whole action.
                added = copy.strips.new(strip.name, int(strip.frame_start) + 1, action)
                added.action_slot = slot
                _copy(strip, added, STRIP_SETTINGS)


def keyed_curves(block: Any) -> list[Any]:
    """The F-curves that a data-block plays, in its action and in its strips."""
    if not (animation := block.animation_data):
        return []
    players = [animation, *(strip for track in animation.nla_tracks for strip in track.strips)]
    return [curve for player in players if not is_rest(player.action) for curve in strip_curves(player)]


def strip_curves(player: Any) -> list[Any]:
    """The F-curves of a strip and the strips within it, or of animation data's own action."""
    bag: Any = player.action and action_get_channelbag_for_slot(player.action, player.action_slot)
    inner = (curve for strip in getattr(player, "strips", ()) for curve in strip_curves(strip))
    return [*(bag.fcurves if bag else ()), *inner]


def remove_curves(block: Any, prefix: str) -> None:
    """Remove the keys and drivers whose paths start so. Keys that others play too are left as they are."""
    if not (animation := block.animation_data):
        return
    for driver in [driver for driver in animation.drivers if driver.data_path.startswith(prefix)]:
        animation.drivers.remove(driver)
    action = animation.action
    own = [curve for (path, _), curve in action_curves(block).items() if path.startswith(prefix)]
    if own and action.is_editable and slot_users(action, [animation.action_slot]) == {block}:
        bag: Any = action_get_channelbag_for_slot(action, animation.action_slot)
        for curve in own:
            bag.fcurves.remove(curve)
        if not is_clip(action) and not bag.fcurves and len(action.slots) == 1:
            bpy.data.actions.remove(action)


def action_curves(block: Any) -> dict[tuple[str, int], Any]:
    """The F-curves in a data-block's own action, by data path and index."""
    curves = strip_curves(block.animation_data) if block.animation_data else []
    return {(curve.data_path, curve.array_index): curve for curve in curves}


def ensure_curve(block: Any, path: str, index: int) -> Any:
    """The F-curve of one channel, made if need be, along with an action."""
    animation = block.animation_data_create()
    if not animation.action:
        animation.action = bpy.data.actions.new(f"{block.name}Action")
    return animation.action.fcurve_ensure_for_datablock(block, path, index=index)


def write_samples(block: Any, path: str, index: int, frames: Array, values: Array) -> None:
    """Key a new channel linearly with values (F,). Keys inside a level stretch are left out."""
    fill_with_samples(ensure_curve(block, path, index), frames, values)


def fill_with_samples(curve: Any, frames: Array, values: Array) -> None:
    """As `write_samples`, into an empty F-curve."""
    changes = np.diff(values) != 0
    needed = np.r_[True, changes] | np.r_[changes, True]
    keys = curve.keyframe_points
    keys.add(int(needed.sum()))
    keys.foreach_set("co", np.c_[frames, values][needed].astype(np.float32).ravel())
    linear = bpy.types.Keyframe.bl_rna.properties["interpolation"].enum_items["LINEAR"].value  # type: ignore[attr-defined]
    keys.foreach_set("interpolation", [linear] * len(keys))
    curve.update()


def remove_generated(curve: Any) -> None:
    keys = curve.keyframe_points
    for index in reversed(range(len(keys))):
        if keys[index].type == GENERATED:
            keys.remove(keys[index], fast=True)
    curve.update()


def set_key(curve: Any, frame: float, value: float, kind: str = "KEYFRAME") -> Any:
    """A new key eases as the user's preferences say. One that is replaced keeps its interpolation."""
    count, preferences = len(curve.keyframe_points), bpy.context.preferences.edit
    key = curve.keyframe_points.insert(frame, value, options={"FAST"} if kind == GENERATED else set())
    key.type = kind
    if len(curve.keyframe_points) > count:
        key.interpolation = preferences.keyframe_new_interpolation_type
        key.handle_left_type = key.handle_right_type = preferences.keyframe_new_handle_type
    return key


def shift_keys(curve: Any, amount: float) -> None:
    """Add to every value of an F-curve."""
    for key in curve.keyframe_points:
        for point in (key.co, key.handle_left, key.handle_right):
            point.y += amount
    curve.update()


def _copy(source: Any, target: Any, names: tuple[str, ...]) -> None:
    for name in names:
        setattr(target, name, getattr(source, name))
