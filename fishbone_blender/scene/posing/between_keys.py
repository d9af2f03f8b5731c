"""Keys on the frames between two poses, where Blender's own interpolation would be wrong.

It would move spine points straight, which shrinks the limb, and jump from one template to the next.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from math import ceil, floor
from typing import Any

import numpy as np

from ...core import SLIDERS, offsets_between
from ..data.animation import GENERATED, action_curves, remove_generated, set_key
from ..rig.handles import BlenderRig
from ..rig.layout import Layout
from ..rig.sliders import property_path
from ..rig.templates import stored_profiles, template_row

TEMPLATE_PATH, BLEND_PATH = property_path(SLIDERS["profile"]), property_path(SLIDERS["blend"])
PointCurves = dict[tuple[int, int], Any]  # by node and axis


def point_path(point: int, name: str = "co") -> str:
    return f"splines[0].points[{point}].{name}"


def key_arcs(blender_rig: BlenderRig, layout: Layout) -> None:
    """Make the keys anew on every frame between two of the user's keys that differ."""
    spans: dict[tuple[float, float], PointCurves] = defaultdict(dict)
    for handle, branch in zip(blender_rig.branches, layout.rig.spine.branches, strict=True):
        found = action_curves(handle.data)
        curves = {
            (node, axis): found[point_path(point), axis]
            for point, node in enumerate(branch.own_nodes)
            for axis in range(3)
            if (point_path(point), axis) in found
        }
        for curve in curves.values():
            remove_generated(curve)
        frames = sorted({key.co.x for curve in curves.values() for key in curve.keyframe_points})
        for start, end in pairwise(frames):
            if any(curve.evaluate(start) != curve.evaluate(end) for curve in curves.values()):
                spans[start, end] |= curves
    for (start, end), curves in spans.items():
        _key_span(layout, curves, start, end)


def _key_span(layout: Layout, curves: PointCurves, start: float, end: float) -> None:
    rest = layout.handle_points
    first, second = np.zeros((2, *rest.shape))
    for place, curve in curves.items():
        first[place], second[place] = curve.evaluate(start) - rest[place], curve.evaluate(end) - rest[place]
    for frame, amount in _frames_between(start, end):
        points = rest + offsets_between(layout.chains, first, second, amount)
        for place, curve in curves.items():
            set_key(curve, frame, points[place], GENERATED)
    for curve in curves.values():
        curve.update()


def key_morphs(blender_rig: BlenderRig) -> None:
    """Make the keys anew that carry a reshaped rib from one template to another."""
    profiles = stored_profiles(blender_rig)

    @cache
    def row_between(first: float, second: float, amount: float) -> int:
        before, after = profiles.take([int(first), int(second)], axis=0, mode="clip")
        return template_row(blender_rig, before + amount * (after - before), listed=False)

    for curves in map(action_curves, blender_rig.ribs):
        if not (curve := curves.get((TEMPLATE_PATH, 0))) or not (blend := curves.get((BLEND_PATH, 0))):
            continue
        remove_generated(curve)
        for (start, first), (end, second) in pairwise([tuple(key.co) for key in curve.keyframe_points]):
            if first != second and blend.evaluate(start) and blend.evaluate(end):
                for frame, amount in _frames_between(start, end):
                    set_key(curve, frame, row_between(first, second, amount), GENERATED)
        for key in curve.keyframe_points:
            key.interpolation = "CONSTANT"
        curve.update()


def _frames_between(start: float, end: float) -> Iterator[tuple[int, float]]:
    return ((frame, (frame - start) / (end - start)) for frame in range(floor(start) + 1, ceil(end)))
