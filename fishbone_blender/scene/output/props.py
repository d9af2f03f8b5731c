"""Exports the user's objects that hang on a rig's meshes or handles, as plain objects with keys in world space."""

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ...core import Array
from ..data.animation import write_samples
from ..data.steps import Steps
from ..rig.handles import OWNER, BlenderRig

SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


def props_of(context: Any, blender_rig: BlenderRig) -> list[Any]:
    """The visible ones that a render shows, and empties, which engines use as sockets."""
    parents, found = {*blender_rig.meshes, *blender_rig.ribs, *blender_rig.branches} - {None}, list[Any]()
    others = [obj for obj in context.scene.objects if obj.parent and OWNER not in obj]
    while children := [obj for obj in others if obj.parent in parents]:
        found, parents = found + children, set(children)
    plain = (obj for obj in found if obj.type in (*SURFACES, "EMPTY") and obj.display_type not in ("WIRE", "BOUNDS"))
    return [obj for obj in plain if obj.visible_get() and not obj.hide_render]


def keyed_copies(context: Any, undo: ExitStack, props: list[Any], frames: range) -> Steps[dict[Any, Any]]:
    """A temporary copy of each prop, in no scene, with the shape that it has now. This changes the frame."""
    depsgraph, copies = context.evaluated_depsgraph_get(), {}
    for obj in props:
        mesh = None
        if obj.type != "EMPTY":
            mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph))
            undo.callback(bpy.data.meshes.remove, mesh)
        copies[obj] = copy = bpy.data.objects.new(obj.name, mesh)
        undo.callback(_remove, copy)
    places = np.zeros((len(props), len(frames), 10))
    for index, frame in enumerate(frames if props else ()):
        yield index / len(frames)
        context.scene.frame_set(frame)
        places[:, index] = [np.concatenate(obj.matrix_world.decompose()) for obj in props]
    for copy, columns in zip(copies.values(), places, strict=True):
        _key(copy, frames, *np.split(columns, [3, 7], axis=1))
    return copies


def _key(copy: Any, frames: range, locations: Array, turns: Array, scales: Array) -> None:
    # Neighbouring quaternions of opposite sign would take the long way round between frames.
    turns[1:] *= np.cumprod(np.where((turns[1:] * turns[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
    copy.rotation_mode = "QUATERNION"
    for path, columns in (("location", locations), ("rotation_quaternion", turns), ("scale", scales)):
        setattr(copy, path, columns[0])
        for axis, values in enumerate(columns.T):
            write_samples(copy, path, axis, np.array(frames), values)


def _remove(copy: Any) -> None:
    action = copy.animation_data and copy.animation_data.action
    bpy.data.batch_remove([copy, *filter(None, [action])])
