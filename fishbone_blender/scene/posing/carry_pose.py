"""Carries a pose and its keys from one rig's handles to those of the same names in another."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...core import Array
from ..data.animation import copy_animation, keyed_curves, shift_keys
from ..data.attributes import read_array, read_curve, write_curve
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS
from ..rig.storage import rest_controls
from ..rig.templates import copy_templates

CHANNELS = ("rotation_mode", "location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
POINT_PATH = re.compile(r"splines\[0\]\.points\[(\d+)\]\.co")


@contextmanager
def carry_pose(old: BlenderRig, new: BlenderRig) -> Iterator[dict[Any, Any]]:
    """Pose `new` like `old`, and yield the replacement of each old handle that has one.

    The two then share their actions. Keys on points hold places, not offsets, so they must move with the
    rest points; that is left until the block has succeeded, since it spoils them for `old`.
    """
    copy_templates(old, new)
    replacements, before = {}, _handles(old)
    shifts: dict[Any, Array] = {}
    for key, (replacement, rest) in _handles(new).items():
        handle, old_rest = before.get(key, (None, rest))
        if not handle:
            continue
        replacements[handle] = replacement
        _copy_controls(handle, replacement)
        counts = [len(spline.points) for spline in handle.data.splines] if handle.type == "CURVE" else []
        if counts == [len(old_rest)] == [len(rest)]:
            _copy_points(handle.data, replacement.data, old_rest, rest)
            shifts |= dict.fromkeys(keyed_curves(replacement.data), rest - old_rest)
    yield replacements
    for curve, shift in shifts.items():
        if (found := POINT_PATH.fullmatch(curve.data_path)) and int(found[1]) < len(shift) and curve.array_index < 3:
            shift_keys(curve, float(shift[int(found[1]), curve.array_index]))


def _handles(blender_rig: BlenderRig) -> dict[tuple[str, str, int], tuple[Any, Array]]:
    """Each handle and its rest points (n, 3) as Blender rounds them, by its kind, name and turn among namesakes."""
    layout = layout_of(rest_controls(blender_rig))
    points = layout.handle_points
    branch_points = [points[list(branch.own_nodes)] for branch in layout.rig.spine.branches]
    found, seen = {}, Counter[tuple[str, str]]()
    for kind, names, handles, rests in (
        ("rib", blender_rig.rib_names, blender_rig.ribs, list(layout.ribs.points)),
        ("spine", blender_rig.branch_names, blender_rig.branches, branch_points),
    ):
        for name, handle, rest in zip(names, handles, rests, strict=True):
            seen[kind, name] += 1
            found[kind, name, seen[kind, name]] = handle, rest.astype("f4")
    return found


def _copy_controls(handle: Any, replacement: Any) -> None:
    for channel in CHANNELS:
        setattr(replacement, channel, getattr(handle, channel))
    for name in (*RIB_SLIDERS, "template", *BRANCH_SLIDERS):
        if name in handle:
            replacement[name] = handle[name]
    for constraint in handle.constraints:
        replacement.constraints.copy(constraint)
    copy_animation(handle, replacement)
    replacement.update_tag()


def _copy_points(curve: Any, replacement: Any, old_rest: Array, rest: Array) -> None:
    replacement.splines[0].points.foreach_set("tilt", read_array(curve.splines[0].points, "tilt"))
    write_curve(replacement, rest + (read_curve(curve) - old_rest))
    copy_animation(curve, replacement)
