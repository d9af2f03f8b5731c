"""One channel on the mesh has a key on every frame where the rig has any, and what is done to it is done to those.

Each of its keys holds the frame that it stands for, so one that was moved or copied tells where it came from.
"""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..data.actions import (
    KEY_ENUMS,
    KEY_STYLE,
    SAME_FRAME,
    copy_modifier,
    key_at,
    keys_digest,
    modifier_facts,
    move_key,
)
from ..data.animation import GENERATED, set_key
from .clips import ARCS, MESH, Clip, Member

SUMMARY = "fishbone_keys"  # a group, since I in the viewport would key a plain property
SUMMARY_PATH = f'["{SUMMARY}"]["Poses"]'


def follow_summary(clip: Clip, found: list[Member]) -> bool:
    """Move, copy, delete, ease and cycle keys as the user did the summary's, and say whether any were.

    A member whose keys have changed as well was selected too, and has had its turn.
    """
    curve, styles = _summary(clip), dict(clip.notes.get("styles", ()))
    keys = [key for key in curve.keyframe_points if key.co.y in styles] if curve else []
    if not keys:
        return False
    goals: dict[float, list[float]] = {frame: [] for frame in styles}
    for key in keys:
        goals[key.co.y].append(key.co.x)
    changes = {
        key.co.x: [c for c in zip(KEY_STYLE, styles[key.co.y], _style(key), strict=True) if c[1] != c[2]]
        for key in keys
    }
    is_moved, is_cycled = any(goals[frame] != [frame] for frame in goals), _cycling(curve) != clip.notes["cycling"]
    if not (is_moved or is_cycled or any(changes.values())):
        return False
    for member in (member for member in found if member.kind != ARCS):
        curves = _own_curves(clip, member)
        has_had_its_turn = keys_digest(curves) != clip.notes["keys"].get(member.label)
        for each in (each for each in curves if not each.lock):
            if is_moved and not has_had_its_turn:
                _retime(each, goals)
            _restyle(each, changes)
            if is_cycled and member.kind != MESH:
                _cycle_like(curve, each)
            if each.is_empty:
                clip.bag(member).fcurves.remove(each)
    return True


def renew_summary(clip: Clip, found: list[Member]) -> None:
    """Each key has the style that most on its frame have."""
    keyed = {member: curves for member in found if member.kind != ARCS and (curves := _own_curves(clip, member))}
    seen: dict[float, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for key in (key for m, own in keyed.items() if m.kind != MESH for curve in own for key in curve.keyframe_points):
        if key.type != GENERATED:
            seen[key.co.x][_style(key)] += 1
    styles = [(frame, seen[frame].most_common(1)[0][0]) for frame in sorted(seen)]
    if (mesh := found[0]).label == MESH and mesh.block.is_editable:
        _write_summary(clip, mesh, styles) if styles else remove_summary(clip, mesh)
    digests = {member.label: keys_digest(own) for member, own in keyed.items()}
    clip.notes |= {"styles": styles, "keys": digests, "cycling": _cycling(_summary(clip))}
    clip.save()


def _write_summary(clip: Clip, mesh: Member, styles: list[tuple[float, tuple[str, ...]]]) -> None:
    if SUMMARY not in mesh.block:
        mesh.block[SUMMARY] = {"Poses": 0.0}
    curve = clip.curve(mesh, SUMMARY_PATH, 0)
    keys = curve.keyframe_points
    if [(*key.co, _style(key)) for key in keys] == [(frame, frame, style) for frame, style in styles]:
        return
    selected = {key.co.x for key in keys if key.select_control_point}
    keys.clear()
    keys.add(len(styles))
    for key, (frame, style) in zip(keys, styles, strict=True):
        key.co, (key.interpolation, key.easing, key.type) = (frame, frame), style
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


def _style(key: Any) -> tuple[str, ...]:
    return tuple(getattr(key, name) for name in KEY_STYLE)


def _restyle(curve: Any, changes: dict[float, list[tuple[str, str, str]]]) -> None:
    """Given, by frame, settings with their old and new values. A key that had another value keeps it."""
    for key in curve.keyframe_points if any(changes.values()) else ():
        for name, before, after in changes.get(key.co.x, ()):
            if getattr(key, name) == before:
                setattr(key, name, after)
    curve.update()


def _cycles(curve: Any) -> list[Any]:
    return [modifier for modifier in curve.modifiers if modifier.type == "CYCLES"] if curve else []


def _cycling(curve: Any) -> list[Any]:
    return [*map(modifier_facts, _cycles(curve))]


def _cycle_like(model: Any, curve: Any) -> None:
    for modifier in _cycles(curve):
        curve.modifiers.remove(modifier)
    for modifier in () if curve.modifiers else _cycles(model):  # Blender lets Cycles come first only
        copy_modifier(modifier, curve)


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
