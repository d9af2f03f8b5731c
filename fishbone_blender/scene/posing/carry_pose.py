"""Carries a pose and its keys from one rig's handles to the same handles of another."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...core import Array
from ..data.animation import copy_animation, keyed_curves, shift_keys
from ..data.attributes import own_splines, read_array, read_curve, write_curve
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS
from ..rig.storage import rest_controls
from ..rig.templates import copy_templates

CHANNELS = ("rotation_mode", "location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
POINT_PATH = re.compile(r"splines\[0\]\.points\[(\d+)\]\.co")

Pairs = list[tuple[int, int]]  # an old handle and a new one, counting the ribs first and then the branches


def namesakes(old: BlenderRig, new: BlenderRig, renamed: Mapping[str, str] | None = None) -> Pairs:
    """The handles that agree in kind, name and turn among namesakes, once the old ones are `renamed`."""

    def keyed(blender_rig: BlenderRig, names: Mapping[str, str]) -> dict[tuple[str, str, int], int]:
        found: dict[tuple[str, str, int], int] = {}
        seen = Counter[tuple[str, str]]()
        for kind, given in (("rib", blender_rig.rib_names), ("spine", blender_rig.branch_names)):
            for name in (names.get(name, name) for name in given):
                seen[kind, name] += 1
                found[kind, name, seen[kind, name]] = len(found)
        return found

    before = keyed(old, renamed or {})
    return [(before[key], index) for key, index in keyed(new, {}).items() if key in before]


@contextmanager
def carry_pose(old: BlenderRig, new: BlenderRig, pairs: Pairs) -> Iterator[dict[Any, Any]]:
    """Pose some handles of `new` like those of `old`, and yield the replacement of each old handle that has one.

    The two then share the actions that are no clips; `carry_clips` is for those. Keys on points hold places, not
    offsets, so they must move with the rest points; that is left until the block has succeeded, since it spoils them
    for `old`.
    """
    copy_templates(old, new)
    replacements, before, after = {}, handles_at_rest(old), handles_at_rest(new)
    shifts: dict[Any, Array] = {}
    for was, now in pairs:
        (handle, old_rest), (replacement, rest) = before[was], after[now]
        if not handle:
            continue
        replacements[handle] = replacement
        _copy_controls(handle, replacement)
        counts = [len(spline.points) for spline in own_splines(handle.data)] if handle.type == "CURVE" else []
        if counts == [len(old_rest)] == [len(rest)]:
            _copy_points(handle.data, replacement.data, old_rest, rest)
            shifts |= dict.fromkeys(keyed_curves(replacement.data), rest - old_rest)
    yield replacements
    for curve, shift in shifts.items():
        shift_point_keys(curve, shift)


def shift_point_keys(curve: Any, shift: Array) -> None:
    """Move an F-curve, if it is one of a handle's points, by that point's shift (n, 3)."""
    if (found := POINT_PATH.fullmatch(curve.data_path)) and int(found[1]) < len(shift) and curve.array_index < 3:
        shift_keys(curve, float(shift[int(found[1]), curve.array_index]))


def copy_constraints(handle: Any, replacement: Any) -> None:
    for constraint in handle.constraints:
        replacement.constraints.copy(constraint)


def handles_at_rest(blender_rig: BlenderRig) -> list[tuple[Any, Array]]:
    """Each handle and its rest points (n, 3) as Blender rounds them."""
    layout = layout_of(rest_controls(blender_rig))
    points = layout.handle_points
    rests = [*layout.ribs.points, *(points[list(branch.own_nodes)] for branch in layout.rig.spine.branches)]
    handles = blender_rig.ribs + blender_rig.branches
    return [(handle, rest.astype("f4")) for handle, rest in zip(handles, rests, strict=True)]


def _copy_controls(handle: Any, replacement: Any) -> None:
    for channel in CHANNELS:
        setattr(replacement, channel, getattr(handle, channel))
    for name in (*RIB_SLIDERS, "template", *BRANCH_SLIDERS):
        if name in handle:
            replacement[name] = handle[name]
    copy_constraints(handle, replacement)
    copy_animation(handle, replacement)
    replacement.update_tag()


def _copy_points(curve: Any, replacement: Any, old_rest: Array, rest: Array) -> None:
    replacement.splines[0].points.foreach_set("tilt", read_array(curve.splines[0].points, "tilt"))
    write_curve(replacement, rest + (read_curve(curve) - old_rest))
    copy_animation(curve, replacement)
