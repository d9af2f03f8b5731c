"""Moves a pose between the core's sliders and the handles."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core import RIB_POINTS, Array, FishboneError, Poser, PoseState, rest_state
from ..data.attributes import own_splines, read_array, read_curve, write_curve
from ..rig.handles import BlenderRig
from ..rig.layout import Layout, layout_of
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS, TEMPLATE
from ..rig.storage import rest_controls
from ..rig.templates import stored_profiles, template_row

TRANSFORM = {"location": "location", "rotation": "rotation_euler", "scale": "scale"}


def read_pose(blender_rig: BlenderRig) -> PoseState:
    """The sliders and hand moves that the handles have now, also in Edit Mode."""
    return _read(blender_rig, _checked_layout(blender_rig))


def write_pose(blender_rig: BlenderRig, state: PoseState) -> None:
    """Set the handles to a pose. Only those that change are touched, so Blender evaluates no others."""
    _write(blender_rig, _checked_layout(blender_rig), state)


def read_sound_handles(blender_rig: BlenderRig) -> PoseState:
    """As `read_pose`, with a handle that is gone, or the points of one that has others, at rest."""
    return _read(blender_rig, layout_of(rest_controls(blender_rig)))


def write_handles(blender_rig: BlenderRig, state: PoseState, handles: Collection[int]) -> None:
    """Set some handles of a new rig, counting its ribs first and then its branches."""
    _set(blender_rig, _checked_layout(blender_rig), state, set(handles))


@contextmanager
def editing_pose(blender_rig: BlenderRig) -> Iterator[tuple[Poser, PoseState]]:
    """The present pose, to be changed in place. The handles take the changes if the block succeeds."""
    blender_rig.check_editable()
    layout = _checked_layout(blender_rig)
    state = _read(blender_rig, layout)
    yield Poser(layout.rig), state
    _write(blender_rig, layout, state)


def use_euler(rib: Any) -> None:
    """Put a rib in the XYZ rotation mode of the core's sliders, without turning it."""
    if rib.rotation_mode != "XYZ":
        rib.rotation_mode, rib.rotation_euler = "XYZ", _euler(rib)


def _write(blender_rig: BlenderRig, layout: Layout, state: PoseState) -> None:
    # After an undo, such as the redo panel makes, Blender has yet to play the keys, which would overwrite this pose.
    bpy.context.view_layer.update()
    _set(blender_rig, layout, state, range(len(layout.rig.ribs) + len(layout.chains.first)))


def _set(blender_rig: BlenderRig, layout: Layout, state: PoseState, handles: Collection[int]) -> None:
    now = _read(blender_rig, layout)
    for index, rib in enumerate(blender_rig.ribs):
        if index not in handles:
            continue
        if _differs(now.ribs, state.ribs, "point_offsets", index):
            write_curve(rib.data, layout.ribs.points[index] + state.ribs.point_offsets[index])
        if _differs(now.ribs, state.ribs, "profile", index):
            rib[TEMPLATE] = template_row(blender_rig, state.ribs.profile[index])
            rib.update_tag()
        for name, channel in TRANSFORM.items():
            if _differs(now.ribs, state.ribs, name, index):
                use_euler(rib)
                setattr(rib, channel, getattr(state.ribs, name)[index])
        _write_sliders(rib, RIB_SLIDERS, now.ribs, state.ribs, index)
    points = layout.handle_points + state.spine.node_offsets
    for index, handle in enumerate(blender_rig.branches):
        if len(layout.rig.ribs) + index not in handles:
            continue
        own = layout.chains.branch == index
        if any(_differs(now.spine, state.spine, name, own) for name in ("node_offsets", "tilt")):
            handle.data.splines[0].points.foreach_set("tilt", state.spine.tilt[own].astype(np.float32))
            write_curve(handle.data, points[own])
        _write_sliders(handle, BRANCH_SLIDERS, now.spine, state.spine, index)


def _broken_handles(blender_rig: BlenderRig) -> list[str]:
    """Names of the ribs and branches whose handles are gone or have other points. These act as if at rest."""
    return [name for name, handle, count in blender_rig.handles() if not _has_points(handle, count)]


def _has_points(handle: Any, count: int) -> bool:
    return (
        bool(handle)
        and handle.type == "CURVE"
        and [len(spline.points) for spline in own_splines(handle.data)] == [count]
    )


def _checked_layout(blender_rig: BlenderRig) -> Layout:
    layout = layout_of(rest_controls(blender_rig))
    if broken := _broken_handles(blender_rig):
        raise FishboneError(f"The handle of {broken[0]} was deleted or has other points; click Repair Handles.")
    return layout


def _read(blender_rig: BlenderRig, layout: Layout) -> PoseState:
    state, profiles = rest_state(layout.rig, layout.chains), stored_profiles(blender_rig)
    for index, rib in enumerate(blender_rig.ribs):
        if not rib:
            continue
        if _has_points(rib, RIB_POINTS):
            state.ribs.point_offsets[index] = _offsets(rib, layout.ribs.points[index])
        state.ribs.profile[index] = profiles[np.clip(rib.get(TEMPLATE, 0), 0, len(profiles) - 1)]
        state.ribs.location[index], state.ribs.scale[index] = rib.location, rib.scale
        state.ribs.rotation[index] = _euler(rib)
        _read_sliders(rib, RIB_SLIDERS, state.ribs, index)
    points = layout.handle_points
    for index, handle in enumerate(blender_rig.branches):
        own = layout.chains.branch == index
        if _has_points(handle, own.sum()):
            state.spine.node_offsets[own] = _offsets(handle, points[own])
            state.spine.tilt[own] = read_array(handle.data.splines[0].points, "tilt")
        if handle:
            _read_sliders(handle, BRANCH_SLIDERS, state.spine, index)
    return state


def _offsets(handle: Any, rest: Array) -> Array:
    """Measured from the rest points as Blender rounds them, so that an untouched point gives exactly zero."""
    return read_curve(handle.data) - rest.astype(np.float32)


def _euler(rib: Any) -> Any:
    if rib.rotation_mode == "XYZ":
        return rib.rotation_euler
    return (rib.matrix_basis.to_3x3() @ rib.matrix_basis.Diagonal(rib.scale).inverted_safe()).to_euler("XYZ")


def _differs(now: Any, wanted: Any, name: str, rows: int | Array) -> bool:
    return bool((getattr(now, name)[rows] != getattr(wanted, name)[rows]).any())


def _read_sliders(handle: Any, names: Iterable[str], sliders: Any, row: int) -> None:
    """One that the handle lacks stays at rest."""
    for name in names:
        if name in handle:
            getattr(sliders, name)[row] = handle[name]


def _write_sliders(handle: Any, names: Iterable[str], now: Any, wanted: Any, row: int) -> None:
    for name in names:
        if _differs(now, wanted, name, row):
            handle[name] = getattr(wanted, name)[row].tolist()
            handle.update_tag()
