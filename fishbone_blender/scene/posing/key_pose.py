"""Keys a whole pose, so that the frames between two poses are the core's `state_between`.

Every keyed handle is evaluated on each frame, so channels that stay at rest get no keys.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...core import SLIDERS, Array, Poser, PoseState, rest_state
from ..data.animation import action_curves, ensure_curve, keyed_curves, set_key
from ..data.attributes import read_curve
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS, TEMPLATE, property_path
from .between_keys import TEMPLATE_PATH, key_arcs, key_morphs, point_path
from .pose import TRANSFORM, editing_pose, use_euler

# Keyed on the first branch at every pose, a pose at rest too. It changes nothing, since handles are never rendered,
# and unlike a stored list of frames it follows when the user moves or deletes keys.
MARK = "pass_index"
# The path of each slider that only says where or how another acts, with that one's path and rest value.
MODIFIER_PATHS = {
    property_path(slider): (property_path(SLIDERS[slider.modifies]), SLIDERS[slider.modifies].default)
    for slider in SLIDERS.values()
    if slider.modifies
}


@dataclass(frozen=True)
class Channel:
    """One number of a pose: its place in a data-block, its value now and at rest, and whether it needs a key."""

    path: str
    index: int
    value: float
    rest: float
    is_posed: bool


def pose_frames(blender_rig: BlenderRig) -> list[float]:
    """The frames at which a pose was keyed."""
    first = blender_rig.branches[0]
    curve = action_curves(first).get((MARK, 0)) if first else None
    return [key.co.x for key in curve.keyframe_points] if curve else []


def key_pose(blender_rig: BlenderRig, frame: float) -> int:
    """Key each channel that is posed or already animated, and count them. The other poses stay as they were."""
    with editing_pose(blender_rig) as (poser, state):
        layout, frames, count = layout_of(poser.rig), sorted({*pose_frames(blender_rig), frame}), 0
        for block, channels in _channels(blender_rig, poser, state, layout.handle_points):
            if keyed := _key_block(block, channels, frame, frames):
                _hold_idle_modifiers(block, frames)
                count += keyed
        set_key(ensure_curve(blender_rig.branches[0], MARK, 0), frame, 0)
        key_arcs(blender_rig, layout)
        key_morphs(blender_rig)
    return count


def _channels(
    blender_rig: BlenderRig, poser: Poser, state: PoseState, nodes: Array
) -> Iterator[tuple[Any, list[Channel]]]:
    rest = rest_state(poser.rig, poser.chains)
    for row, rib in enumerate(blender_rig.ribs):
        if state.ribs.rotation[row].any():
            use_euler(rib)
        paths = TRANSFORM | _paths(RIB_SLIDERS)
        template = Channel(TEMPLATE_PATH, 0, rib.get(TEMPLATE, 0), 0, rib.get(TEMPLATE, 0) != 0)
        yield rib, [*_sliders(paths, state.ribs, rest.ribs, row), template]
        moved = state.ribs.point_offsets[row] != 0
        if moved.any() or rib.data.animation_data:
            yield rib.data, _points(rib.data, poser.ribs.points[row], moved)
    for row, handle in enumerate(blender_rig.branches):
        yield handle, list(_sliders(_paths(BRANCH_SLIDERS), state.spine, rest.spine, row))
        own = poser.chains.branch == row
        # On its arc a point leaves rest along axes on which it neither starts nor ends, so all are keyed.
        moved = np.full(nodes[own].shape, state.spine.node_offsets[own].any())
        tilts = [
            Channel(point_path(point, "tilt"), 0, tilt, 0, tilt != 0)
            for point, tilt in enumerate(state.spine.tilt[own].tolist())
        ]
        yield handle.data, _points(handle.data, nodes[own], moved) + tilts


def _paths(names: Iterable[str]) -> dict[str, str]:
    return {name: property_path(SLIDERS[name]) for name in names}


def _sliders(paths: dict[str, str], now: Any, rest: Any, row: int) -> Iterator[Channel]:
    for name, path in paths.items():
        values, at_rest = (np.ravel(getattr(sliders, name)[row]).tolist() for sliders in (now, rest))
        for index, (value, rest_value) in enumerate(zip(values, at_rest, strict=True)):
            yield Channel(path, index, value, rest_value, value != rest_value)


def _points(curve: Any, rest: Array, moved: Array) -> list[Channel]:
    points = read_curve(curve)
    return [
        Channel(point_path(point), axis, float(points[point, axis]), float(rest[point, axis]), bool(moved[point, axis]))
        for point, axis in np.ndindex(*points.shape)
    ]


def _key_block(block: Any, channels: list[Channel], frame: float, frames: list[float]) -> int:
    animated = {(curve.data_path, curve.array_index) for curve in keyed_curves(block) if curve.keyframe_points}
    wanted = [channel for channel in channels if channel.is_posed or (channel.path, channel.index) in animated]
    paths, count = {channel.path for channel in wanted}, 0
    for channel in wanted:
        is_animated = (channel.path, channel.index) in animated
        if is_animated or channel.path not in MODIFIER_PATHS or MODIFIER_PATHS[channel.path][0] in paths:
            curve = ensure_curve(block, channel.path, channel.index)
            for other in () if is_animated else frames:
                set_key(curve, other, channel.rest)
            set_key(curve, frame, channel.value)
            count += 1
    return count


def _hold_idle_modifiers(block: Any, frames: list[float]) -> None:
    """A bend grows from rest, and fades to it, in its own direction: it does not spiral in from another."""
    curves = action_curves(block)
    for path, (main, rest) in MODIFIER_PATHS.items():
        if not (curve := curves.get((path, 0))):
            continue
        mains = [curves[main, index] for index in range(3) if (main, index) in curves]
        for key, following in pairwise(key for key in curve.keyframe_points if key.co.x in frames):
            starts, ends = (any(each.evaluate(end.co.x) != rest for each in mains) for end in (key, following))
            if ends and not starts:
                key.co.y = following.co.y
            if starts and not ends:
                key.interpolation = "CONSTANT"
            elif key.interpolation == "CONSTANT":
                key.interpolation = "LINEAR"
        curve.update()
