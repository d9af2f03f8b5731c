"""One channel on the mesh has a key on every frame where the rig has any, and what is done to it is done to those.

Each of its keys holds the frame that it stands for, so one that was moved or copied tells where it came from.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from ..data.actions import KEY_ENUMS, SAME_FRAME, key_at, keys_digest, move_key
from ..data.animation import GENERATED, set_key
from .clips import ARCS, MESH, Clip, Member

SUMMARY = "Fishbone Keys"
SUMMARY_PATH = f'["{SUMMARY}"]'


def follow_summary(clip: Clip, found: list[Member]) -> bool:
    """Move, copy and delete keys as the user did the summary's, and say whether any were.

    A member whose keys have changed as well was selected too, and has had its turn.
    """
    curve, frames = _summary(clip), clip.notes.get("frames", [])
    if not curve or not frames:
        return False
    goals: dict[float, list[float]] = {frame: [] for frame in frames}
    for place, origin in (tuple(key.co) for key in curve.keyframe_points):
        goals.get(origin, []).append(place)
    if all(places == [frame] for frame, places in goals.items()) or not any(goals.values()):
        return False
    for member in found:
        curves = _own_curves(clip, member)
        if member.kind != ARCS and keys_digest(curves) == clip.notes.get("keys", {}).get(member.label):
            for each in (each for each in curves if not each.lock):
                _retime(each, goals)
                if each.is_empty:
                    clip.bag(member).fcurves.remove(each)
    return True


def renew_summary(clip: Clip, found: list[Member]) -> None:
    keyed = {member: curves for member in found if member.kind != ARCS and (curves := _own_curves(clip, member))}
    keys = (key for member, own in keyed.items() if member.kind != MESH for c in own for key in c.keyframe_points)
    frames = sorted({key.co.x for key in keys if key.type != GENERATED})
    clip.notes |= {"frames": frames, "keys": {member.label: keys_digest(own) for member, own in keyed.items()}}
    clip.save()
    if found[0].label != MESH or not found[0].block.is_editable:
        return
    if not frames:
        remove_summary(clip, found[0])
        return
    mesh = found[0]
    if SUMMARY not in mesh.block:
        mesh.block[SUMMARY] = 0.0
        mesh.block.id_properties_ui(SUMMARY).update(description="Move, copy or delete its keys to do so to the rig's")
    curve = _summary(clip)
    if curve and [tuple(key.co) for key in curve.keyframe_points] == [(frame, frame) for frame in frames]:
        return
    selected = {key.co.x for key in curve.keyframe_points if key.select_control_point} if curve else set()
    curve = clip.curve(mesh, SUMMARY_PATH, 0)
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(frames))
    for key, frame in zip(curve.keyframe_points, frames, strict=True):
        key.co = frame, frame
        key.select_control_point = key.select_left_handle = key.select_right_handle = frame in selected
    curve.hide = True  # in the Graph Editor, where its values mean nothing
    curve.update()


def remove_summary(clip: Clip, mesh: Member) -> None:
    if curve := _summary(clip):
        clip.bag(mesh).fcurves.remove(curve)


def _summary(clip: Clip) -> Any:
    return next((curve for curve in clip.curves(MESH) if curve.data_path == SUMMARY_PATH), None)


def _own_curves(clip: Clip, member: Member) -> list[Any]:
    return [curve for curve in clip.curves(member.label) if curve.data_path != SUMMARY_PATH]


def _retime(curve: Any, goals: dict[float, list[float]]) -> None:
    """A key that lands on one that stayed takes its place, as in the Dope Sheet."""
    keys, landed = curve.keyframe_points, defaultdict[int, bool](bool)
    copies = [(_facts(key), place) for key in keys for place in _places(goals, key)[1:]]
    for key in keys:
        for place in _places(goals, key):
            landed[round(place / SAME_FRAME)] |= place != key.co.x
    for index in reversed(range(len(keys))):
        places = _places(goals, keys[index])
        if not places or (places[0] == keys[index].co.x and landed[round(places[0] / SAME_FRAME)]):
            keys.remove(keys[index], fast=True)
    before = np.array([key.co.x for key in keys])
    after = np.array([_places(goals, key)[0] for key in keys])
    stretches = np.abs(np.gradient(after) / np.maximum(np.gradient(before), SAME_FRAME)) if len(keys) > 1 else [1]
    for key, place, stretch in zip(keys, after, stretches, strict=False):
        move_key(key, place, stretch)
    curve.update()
    for (value, settings, handles), place in copies:
        set_key(curve, place, value)
        key = key_at(curve, place)
        for name, setting in settings.items():
            setattr(key, name, setting)
        key.handle_left, key.handle_right = (key.co + handle for handle in handles)
    curve.update()


def _places(goals: dict[float, list[float]], key: Any) -> list[float]:
    """Where a key goes, the nearest place first."""
    return sorted(goals.get(key.co.x, [key.co.x]), key=lambda place: abs(place - key.co.x))


def _facts(key: Any) -> tuple[float, dict[str, Any], list[Any]]:
    settings = {name: getattr(key, name) for name in KEY_ENUMS}
    return key.co.y, settings, [key.handle_left - key.co, key.handle_right - key.co]
