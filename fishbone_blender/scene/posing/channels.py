"""The numbers of a pose as Blender's F-curves address them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core import SLIDERS, PoseState, rest_state, sliders_of
from ..rig.handles import BlenderRig
from ..rig.joint_record import JOINTS, control_bones
from ..rig.layout import Layout, layout_of
from ..rig.sliders import property_path
from ..rig.storage import rest_controls
from ..rig.templates import template_row
from .clips import Member
from .joint_channels import bone_channels
from .pose import TRANSFORM

PATHS = {name: TRANSFORM.get(name) or property_path(s) for name, s in SLIDERS.items() if s.held_as != "curve"}
Address = tuple[str, int]  # a data path and an index


class Number(NamedTuple):
    """One number of a pose: its slider, the row of that in the state, and the value that a key holds for it."""

    slider: str
    row: int
    value: float


def point_path(point: int, name: str = "co") -> str:
    return f"splines[0].points[{point}].{name}"


def handle_rows(blender_rig: BlenderRig) -> dict[Any, int]:
    """For each handle, and for its curve, the index of its rib or branch."""
    handles = (each for kind in (blender_rig.ribs, blender_rig.branches) for each in enumerate(kind))
    return {block: row for row, handle in handles if handle for block in (handle, handle.data)}


def numbers(blender_rig: BlenderRig, layout: Layout, state: PoseState, kind: str, row: int) -> dict[Address, Number]:
    """All that a member of some kind holds of a pose, given its rib or branch."""
    return dict(_numbers(blender_rig, layout, state, kind, row))


def rest_values(blender_rig: BlenderRig, found: list[Member]) -> dict[str, dict[Address, float]]:
    """By label, what the channels of some handles and curves hold at rest."""
    layout, rows = layout_of(rest_controls(blender_rig)), handle_rows(blender_rig)
    rest = rest_state(layout.rig, layout.chains)

    def of(member: Member) -> dict[Address, float]:
        if member.kind == JOINTS:
            return {at: each[1] for at, each in bone_channels(control_bones(member.block), locked_too=True).items()}
        return {at: each.value for at, each in _numbers(blender_rig, layout, rest, member.kind, rows[member.block])}

    return {member.label: of(member) for member in found}


def _numbers(
    blender_rig: BlenderRig, layout: Layout, state: PoseState, kind: str, row: int
) -> Iterator[tuple[Address, Number]]:
    if kind == "rib points":
        places = layout.ribs.points[row].astype(np.float32) + state.ribs.point_offsets[row]
        for (point, axis), value in np.ndenumerate(places):
            yield (point_path(point), axis), Number("point_offsets", row, float(value))
    elif kind == "spine points":
        nodes = np.flatnonzero(layout.chains.branch == row).tolist()
        places = layout.handle_points[nodes].astype(np.float32) + state.spine.node_offsets[nodes]
        for (point, axis), value in np.ndenumerate(places):
            yield (point_path(point), axis), Number("node_offsets", nodes[point], float(value))
        for point, node in enumerate(nodes):
            yield (point_path(point, "tilt"), 0), Number("tilt", node, float(state.spine.tilt[node]))
    else:
        for slider in sliders_of("rib" if kind == "rib" else "branch"):
            values = getattr(state.ribs if kind == "rib" else state.spine, slider.name)[row]
            if slider.held_as == "template":
                values = template_row(blender_rig, values) if (values != slider.default).any() else 0
            for index, value in enumerate(np.ravel(values).tolist()) if slider.name in PATHS else ():
                yield (PATHS[slider.name], index), Number(slider.name, row, value)
