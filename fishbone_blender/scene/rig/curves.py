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
from .sliders import BRANCH_SLIDERS, RIB_SLIDERS, add_sliders, drive
from .templates import list_templates

RIB_THICKNESS = 0.002  # of the rig's size
RIB_THICKEST = 0.08  # of a rib's radius, so that rings on fingers stay rings
SPINE_THICKNESS = 0.003


def add_ribs(blender_rig: BlenderRig, layout: Layout) -> None:
    """A rib's own location, rotation and scale are its sliders: the rest frame is in its parent inverse."""
    rest, bones, handles = rest_state(layout.rig, layout.chains).ribs, blender_rig.bone_names, []
    for index, rib in enumerate(layout.rig.ribs):
        points, colour = layout.ribs.points[index], _colour(layout.chains.branch[rib.node])
        handle = _add_handle(blender_rig, rib.name, points, "rib", colour)
        handle.data.splines[0].use_cyclic_u = bool(rib.closed)
        _attach(handle, blender_rig.armature, bones[rib.node], rib.centre - layout.origin, rib.axes)
        add_sliders(handle, RIB_SLIDERS, rest, index)
        handle["template"] = 0
        list_templates(handle)
        modifier = add_nodes(
            handle,
            shape_rib,
            handle=index + 1,
            closed=bool(rib.closed),
            profiles=blender_rig.record["templates"],
            thickness=min(RIB_THICKNESS * layout.size, RIB_THICKEST * float(np.abs(points).max())),
            colour=colour,
        )
        for name in (*RIB_SLIDERS, "template"):
            drive(modifier, handle, name)
        handles.append(handle)
    blender_rig.set_objects("ribs", handles)


def add_branches(blender_rig: BlenderRig, layout: Layout) -> list[Any]:
    """Add the spine's handles, and return their hidden sources.

    A handle is drawn from the solver's result, so the solver can't read it. It reads a source, which
    shares the handle's curve and takes its sliders by drivers.
    """
    rest, bones, points = rest_state(layout.rig, layout.chains).spine, blender_rig.bone_names, layout.handle_points
    handles, sources = [], []
    for index, branch in enumerate(layout.rig.spine.branches):
        own = list(branch.own_nodes)
        handle = _add_handle(blender_rig, branch.name, points[own], "spine", _colour(index))
        junction = "" if branch.parent < 0 else bones[branch.nodes[0]]
        _attach(handle, blender_rig.armature, junction, layout.nodes[own[0]], np.eye(3))
        handle.lock_location = handle.lock_rotation = handle.lock_scale = (True, True, True)
        add_sliders(handle, BRANCH_SLIDERS, rest, index)
        source = add_object(blender_rig, f"{branch.name} Source", handle.data, "helper")
        modifier = add_nodes(source, stamp_sliders, handle=index + 1)
        for name in BRANCH_SLIDERS:
            drive(modifier, handle, name)
        handles.append(handle)
        sources.append(source)
    blender_rig.set_objects("branches", handles)
    blender_rig.set_objects(SOURCES_KEY, sources)
    return sources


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
    handle.show_in_front, handle.color = True, colour.diffuse_color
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
    key = bytes(round(255 * channel) for channel in colour).hex()
    for material in bpy.data.materials:
        if material.get(SHARED) == key and not material.library:
            return material
    material = bpy.data.materials.new(f".Fishbone Handle {key}")
    linear = Color(colour).from_srgb_to_scene_linear()
    material[SHARED], material.diffuse_color = key, (linear.r, linear.g, linear.b, 1.0)
    return material
