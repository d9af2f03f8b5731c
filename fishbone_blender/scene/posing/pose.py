"""Moves a pose between the core's sliders and the handles."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...core import RIB_POINTS, SLIDERS, Array, FishboneError, Poser, PoseState, rest_state, values_of
from ..data import own_writes
from ..data.attributes import own_splines, read_array, read_curve, write_curve
from ..data.evaluation import evaluate
from ..rig.arcs import read_arcs
from ..rig.handles import BlenderRig
from ..rig.layout import Layout, layout_of
from ..rig.overridden import own_curve
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS, TEMPLATE
from ..rig.storage import rest_controls
from ..rig.templates import stored_profiles, template_row
from .joint_pose import read_joints, write_joints

TRANSFORM = {"location": "location", "rotation": "rotation_euler", "scale": "scale"}


def read_pose(blender_rig: BlenderRig) -> PoseState:
    """The sliders and hand moves that the handles have now, also in Edit Mode, and the joints' turns."""
    state = read_handles(blender_rig, layout := checked_layout(blender_rig))
    state.joints = read_joints(blender_rig, Poser(layout.rig), state)
    return state


def write_pose(blender_rig: BlenderRig, state: PoseState) -> None:
    """Set the handles and joints to a pose. Only handles that change are touched, so Blender evaluates no others."""
    _write(blender_rig, layout := checked_layout(blender_rig), state)
    write_joints(blender_rig, Poser(layout.rig), state)


def read_sound_handles(blender_rig: BlenderRig) -> PoseState:
    """As `read_pose`, with a handle that is gone, or the points of one that has others, at rest."""
    return read_handles(blender_rig, layout_of(rest_controls(blender_rig)))


def write_handles(blender_rig: BlenderRig, state: PoseState, handles: Collection[int]) -> None:
    """Set some handles of a new rig, counting its ribs first and then its branches."""
    set_handles(blender_rig, checked_layout(blender_rig), state, set(handles))


@contextmanager
def editing_pose(blender_rig: BlenderRig) -> Iterator[tuple[Poser, PoseState]]:
    """The present pose, to be changed in place. The handles take the changes if the block succeeds.

    An edit that the user asked for is a `PoseEdit` instead, which also mirrors and keys.
    """
    blender_rig.check_posable()
    layout = checked_layout(blender_rig)
    state = read_handles(blender_rig, layout)
    yield Poser(layout.rig), state
    _write(blender_rig, layout, state)


def changed_rows(first: PoseState, second: PoseState) -> dict[str, Array]:
    """For each slider in which two poses differ, a mask of the rows that do."""
    differences = {name: values_of(first, name) != values_of(second, name) for name in SLIDERS}
    return {name: each.any(axis=tuple(range(1, each.ndim))) for name, each in differences.items() if each.any()}


def handles_of(layout: Layout, masks: Mapping[str, Array]) -> set[int]:
    """The handles that hold the masked rows of some sliders, counting the ribs first and then the branches."""
    found: set[int] = set()
    for name, mask in masks.items():
        owner, rows = SLIDERS[name].owner, np.flatnonzero(mask)
        rows = layout.chains.branch[rows] if owner == "node" else rows
        found.update((rows if owner == "rib" else rows + len(layout.rig.ribs)).tolist())
    return found


def use_euler(rib: Any) -> None:
    """Put a rib in the XYZ rotation mode of the core's sliders, without turning it."""
    if rib.rotation_mode != "XYZ":
        rib.rotation_mode, rib.rotation_euler = "XYZ", _euler(rib)


def _write(blender_rig: BlenderRig, layout: Layout, state: PoseState) -> None:
    # After an undo, such as the redo panel makes, Blender has yet to play the keys, which would overwrite this pose.
    evaluate()
    set_handles(blender_rig, layout, state)


def set_handles(
    blender_rig: BlenderRig, layout: Layout, state: PoseState, among: Collection[int] | None = None
) -> None:
    """Give all handles, or some, their part of a pose. Nothing is evaluated."""
    now, ribs, branches = read_handles(blender_rig, layout, among), blender_rig.ribs, blender_rig.branches
    changed = handles_of(layout, changed_rows(now, state))
    for index in changed if among is None else changed.intersection(among):
        own_writes.note()
        if index < len(ribs):
            _set_rib(blender_rig, layout, ribs[index], index, now.ribs, state.ribs)
        else:
            _set_branch(blender_rig, layout, branches[index - len(ribs)], index - len(ribs), now.spine, state.spine)


def _set_rib(blender_rig: BlenderRig, layout: Layout, rib: Any, index: int, now: Any, wanted: Any) -> None:
    if _differs(now, wanted, "point_offsets", index):
        write_curve(
            own_curve(blender_rig, rib), layout.ribs.points[index].astype(np.float32) + wanted.point_offsets[index]
        )
    if _differs(now, wanted, "profile", index):
        rib[TEMPLATE] = template_row(blender_rig, wanted.profile[index])
        rib.update_tag()
    for name, channel in TRANSFORM.items():
        if _differs(now, wanted, name, index):
            use_euler(rib)
            setattr(rib, channel, getattr(wanted, name)[index])
    _write_sliders(rib, RIB_SLIDERS, now, wanted, index)


def _set_branch(blender_rig: BlenderRig, layout: Layout, handle: Any, index: int, now: Any, wanted: Any) -> None:
    own = layout.chains.branch == index
    if any(_differs(now, wanted, name, own) for name in ("node_offsets", "tilt")):
        points = layout.handle_points.astype(np.float32) + wanted.node_offsets - read_arcs(blender_rig, len(own))
        own_curve(blender_rig, handle).splines[0].points.foreach_set("tilt", wanted.tilt[own].astype(np.float32))
        write_curve(handle.data, points[own])
    _write_sliders(handle, BRANCH_SLIDERS, now, wanted, index)


def _broken_handles(blender_rig: BlenderRig) -> list[str]:
    """Names of the ribs and branches whose handles are gone or have other points. These act as if at rest."""
    return [name for name, handle, count in blender_rig.handles() if not has_points(handle, count)]


def has_points(handle: Any, count: int) -> bool:
    return (
        bool(handle)
        and handle.type == "CURVE"
        and [len(spline.points) for spline in own_splines(handle.data)] == [count]
    )


def checked_layout(blender_rig: BlenderRig) -> Layout:
    layout = layout_of(rest_controls(blender_rig))
    if broken := _broken_handles(blender_rig):
        raise FishboneError(f"The handle of {broken[0]} was deleted or has other points; click Repair Handles.")
    return layout


def read_handles(blender_rig: BlenderRig, layout: Layout, among: Collection[int] | None = None) -> PoseState:
    """The pose of all handles, or of some with the others at rest. They count the ribs first."""
    handles, ribs = blender_rig.ribs + blender_rig.branches, len(layout.rig.ribs)
    counts = [RIB_POINTS] * ribs + np.bincount(layout.chains.branch).tolist()
    held = {
        index: held_values(handles[index], index < ribs, has_points(handles[index], counts[index]))
        for index in (range(len(handles)) if among is None else among)
        if handles[index]
    }
    state = rest_state(layout.rig, layout.chains)
    take_values(blender_rig, layout, state, held)
    return state


def held_values(handle: Any, is_rib: bool, with_points: bool) -> dict[str, Any]:
    """By slider, what a handle holds, as Blender has it. One that it lacks is left out."""
    held = {name: handle[name] for name in (RIB_SLIDERS if is_rib else BRANCH_SLIDERS) if name in handle}
    held = {name: value if isinstance(value, int | float) else tuple(value) for name, value in held.items()}
    if is_rib:
        held |= {"location": handle.location[:], "rotation": _euler(handle)[:], "scale": handle.scale[:]}
        held["profile"] = handle.get(TEMPLATE, 0)
    if with_points:
        held["point_offsets" if is_rib else "node_offsets"] = read_curve(handle.data)
        if not is_rib:
            held["tilt"] = read_array(handle.data.splines[0].points, "tilt")
    return held


def take_values(blender_rig: BlenderRig, layout: Layout, state: PoseState, held: Mapping[int, dict[str, Any]]) -> None:
    """Put into a pose what some handles hold.

    Points are measured from rest as Blender rounds it, so that an untouched one gives exactly zero.
    """
    ribs, profiles = len(layout.rig.ribs), stored_profiles(blender_rig)
    points, arcs = layout.handle_points.astype(np.float32), read_arcs(blender_rig, len(layout.chains.branch))
    for index, values in held.items():
        row = index if index < ribs else index - ribs
        for name, value in values.items():
            rows = layout.chains.branch == row if SLIDERS[name].owner == "node" else row
            if name == "profile":
                value = profiles[min(max(value, 0), len(profiles) - 1)]
            elif name == "point_offsets":
                value = value - layout.ribs.points[row].astype(np.float32)
            elif name == "node_offsets":
                value = value - points[rows] + arcs[rows]
            values_of(state, name)[rows] = value


def _euler(rib: Any) -> Any:
    if rib.rotation_mode == "XYZ":
        return rib.rotation_euler
    return (rib.matrix_basis.to_3x3() @ rib.matrix_basis.Diagonal(rib.scale).inverted_safe()).to_euler("XYZ")


def _differs(now: Any, wanted: Any, name: str, rows: int | Array) -> bool:
    return bool((getattr(now, name)[rows] != getattr(wanted, name)[rows]).any())


def _write_sliders(handle: Any, names: Iterable[str], now: Any, wanted: Any, row: int) -> None:
    for name in names:
        if _differs(now, wanted, name, row):
            handle[name] = getattr(wanted, name)[row].tolist()
            handle.update_tag()
