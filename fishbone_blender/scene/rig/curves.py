"""Makes the handles: a curve object for each rib and each branch."""

from typing import Any

import bpy
import numpy as np
from mathutils import Color, Matrix

from ...core import Array, branch_colour, rest_state
from ..data.attributes import write_curve
from ..nodes.builder import SHARED
from ..nodes.handle_groups import draw_branch, shape_rib, stamp_sliders
from .handles import SOURCES_KEY, BlenderRig
from .layout import Layout
from .objects import add_nodes, add_object
from .sliders import BRANCH_SLIDERS, RIB_SLIDERS, TEMPLATE, add_slider, drive
from .templates import list_templates, listed_outlines

RIB_THICKNESS = 0.0013  # of the rig's size
RIB_THICKEST = 0.08  # of a rib's radius, so that rings on fingers stay rings
SPINE_THICKNESS = 0.002
# A thin tube is mostly in its own shade, which a colour that is brighter than white makes up for.
GLOW, PALLOR = 2.2, 0.05


def add_ribs(blender_rig: BlenderRig, layout: Layout) -> None:
    """A rib's own location, rotation and scale are its sliders: the rest frame is in its parent inverse."""
    bones, handles = blender_rig.bone_names, []
    for index, rib in enumerate(layout.rig.ribs):
        points, colour = layout.ribs.points[index], _colour(layout.chains.branch[rib.node])
        handle = _add_handle(blender_rig, rib.name, points, "rib", colour)
        handle.data.splines[0].use_cyclic_u = bool(rib.closed)
        _attach(handle, blender_rig.armature, bones[rib.node], rib.centre - layout.origin, rib.axes)
        handles.append(handle)
    blender_rig.set_objects("ribs", handles)
    wire_ribs(blender_rig, layout)


def wire_ribs(blender_rig: BlenderRig, layout: Layout) -> None:
    """Give the ribs their nodes, and the sliders that they lack."""
    rest, outlines = rest_state(layout.rig, layout.chains).ribs, listed_outlines(blender_rig)
    for index, (handle, rib) in enumerate(zip(blender_rig.ribs, layout.rig.ribs, strict=True)):
        modifier = add_nodes(
            handle,
            shape_rib,
            handle=index + 1,
            closed=bool(rib.closed),
            profiles=blender_rig.record["templates"],
            thickness=min(RIB_THICKNESS * layout.size, RIB_THICKEST * float(np.abs(layout.ribs.points[index]).max())),
            colour=_colour(layout.chains.branch[rib.node]),
        )
        for name, slider in RIB_SLIDERS.items():
            add_slider(modifier, handle, slider, getattr(rest, name)[index].tolist())
        if TEMPLATE not in handle:
            handle[TEMPLATE] = 0
            list_templates(handle, outlines)
        drive(modifier, handle, TEMPLATE, 0)


def add_branches(blender_rig: BlenderRig, layout: Layout) -> None:
    """Add the spine's handles, and their hidden sources.

    A handle is drawn from the solver's result, so the solver can't read it. It reads a source, which
    shares the handle's curve and takes its sliders by drivers.
    """
    bones, points = blender_rig.bone_names, layout.handle_points
    handles, sources = [], []
    for index, branch in enumerate(layout.rig.spine.branches):
        own = list(branch.own_nodes)
        handle = _add_handle(blender_rig, branch.name, points[own], "spine", _colour(index))
        junction = "" if branch.parent < 0 else bones[branch.nodes[0]]
        _attach(handle, blender_rig.armature, junction, layout.nodes[own[0]], np.eye(3))
        handles.append(handle)
        sources.append(add_object(blender_rig, f"{branch.name} Source", handle.data, "helper"))
    blender_rig.set_objects("branches", handles)
    blender_rig.set_objects(SOURCES_KEY, sources)
    wire_branches(blender_rig, layout)


def wire_branches(blender_rig: BlenderRig, layout: Layout) -> None:
    """Give the sources their nodes, and the spine's handles the sliders that they lack."""
    rest, sources = rest_state(layout.rig, layout.chains).spine, blender_rig.objects(SOURCES_KEY)
    for index, (handle, source) in enumerate(zip(blender_rig.branches, sources, strict=True)):
        handle.lock_location = handle.lock_rotation = handle.lock_scale = (False, False, False)  # 0.1.0 locked them
        modifier = add_nodes(source, stamp_sliders, handle=index + 1)
        for name, slider in BRANCH_SLIDERS.items():
            add_slider(modifier, handle, slider, getattr(rest, name)[index].tolist())


def draw_branches(blender_rig: BlenderRig, layout: Layout) -> None:
    """Show each branch where the pose has put it, from its junction on."""
    for index, (handle, branch) in enumerate(zip(blender_rig.branches, layout.rig.spine.branches, strict=True)):
        add_nodes(
            handle,
            draw_branch,
            table=blender_rig.record["table"],
            first=int(branch.nodes[0]),
            second=int(branch.own_nodes[0]) + int(branch.parent < 0),
            count=len(branch.nodes),
            thickness=SPINE_THICKNESS * layout.size,
            colour=_colour(index),
        )


def _add_handle(blender_rig: BlenderRig, name: str, points: Array, role: str, colour: Any) -> Any:
    handle = add_object(blender_rig, name, bpy.data.curves.new(name, "CURVE"), role)
    handle.data.dimensions = "3D"
    handle.data.splines.new("POLY").points.add(len(points) - 1)
    write_curve(handle.data, points)
    handle.show_in_front, handle.color = True, colour.line_color
    return handle


def _attach(handle: Any, armature: Any, bone_name: str, place: Array, axes: Array) -> None:
    """Parent a handle so that, at rest, its space has this origin and these axes in the armature's space."""
    frame = np.eye(4)
    frame[:3, :3], frame[:3, 3] = axes, place
    handle.parent = armature
    if bone_name:
        handle.parent_type, handle.parent_bone = "BONE", bone_name
        bone = armature.data.bones[bone_name]
        tail = np.array(bone.matrix_local, float)
        tail[:3, 3] += tail[:3, 1] * bone.length
        frame = np.linalg.solve(tail, frame)
    handle.matrix_parent_inverse = Matrix(frame.tolist())


def _colour(branch: int) -> Any:
    """A material whose viewport colour is the branch's."""
    colour = branch_colour(branch)
    key = f"{bytes(round(255 * channel) for channel in colour).hex()} bright"
    for material in bpy.data.materials:
        if material.get(SHARED) == key and not material.library:
            return material
    material = bpy.data.materials.new(f".Fishbone Handle {key}")
    linear = Color(colour).from_srgb_to_scene_linear()[:]
    material[SHARED], material.line_color, material.roughness = key, (*linear, 1.0), 1.0
    material.diffuse_color = (*(GLOW * channel / max(linear) + PALLOR for channel in linear), 1.0)
    return material
