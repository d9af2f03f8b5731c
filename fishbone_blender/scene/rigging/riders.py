"""Children of a rigged mesh follow its surface: worn meshes as parts of the rig, all else on three of its vertices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp
from mathutils import Matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...core import Array, Settings, length, move
from ..data.children import HELD, is_new_child, unused
from ..data.meshes import is_flat, joined_meshes, read_meshes, vertex_starts
from ..rig.deformation import deformed_vertices
from ..rig.handles import OWNER, BlenderRig

MOST_MARKS = 500  # half of what Settings takes; smaller parts are left to the core's own judgement
TRIED_VERTICES = 20  # of each part, for the one that stands for it
FAR = 0.25  # of the mesh's size: a child that is further from it, such as a camera, follows only the object
SLIVER = 0.1  # a triangle's height, as a share of its longest edge, under which it gives no steady frame
ROUNDING = 1e-4


def with_worn_parts(settings: Settings, chosen: Sequence[Any], worn: Sequence[Any]) -> Settings:
    """Let the parts of the `worn` meshes ride along on the `chosen` ones. One that is sewn to those is theirs."""
    if not worn:
        return settings
    (vertices, faces), start = read_meshes([*chosen, *worn]), vertex_starts(chosen)[-1]
    faces = faces[np.isfinite(vertices).all(axis=1)[faces].all(axis=1)]
    used = np.flatnonzero(np.bincount(faces.ravel(), minlength=len(vertices)))
    if not len(used) or used[0] >= start:
        return settings
    welded = np.unique(vertices.astype(np.float32), axis=0, return_inverse=True)[1].ravel()
    edges = welded[faces[:, [0, 1]]].ravel(), welded[faces[:, [1, 2]]].ravel()
    part = connected_components(sp.coo_matrix((np.ones(len(edges[0])), edges), (len(vertices),) * 2))[1][welded]
    sizes = np.bincount(part[used])
    sizes[part[used[used < start]]] = 0
    tree, marks = KDTree(vertices[used[used < start]], balanced_tree=False), []
    for each in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), MOST_MARKS)]:
        tried = vertices[used[part[used] == each][:: 1 + sizes[each] // TRIED_VERTICES]]
        marks.append(tried[tree.query(tried)[0].argmax()])  # parts overlap, so it is marked where it is most alone
    return replace(settings, passengers=[*settings.passengers, *marks])


def hold_children(context: Any, blender_rig: BlenderRig) -> None:
    """Parent the new children of a rig's meshes and their copies to the nearest triangle. None of them moves."""
    for obj, children in _new_children(blender_rig).items():
        context.view_layer.update()
        if is_flat(np.array(obj.matrix_world, float)) or not obj.data.polygons:
            continue
        for child in children:
            if _is_held(child):  # on vertices that are gone
                child.parent_type, child.matrix_parent_inverse = "OBJECT", _stored_inverse(child)
            inverse = np.ravel(child.matrix_parent_inverse).tolist()
            child[HELD] = {"parent": obj, "count": len(obj.data.vertices), "inverse": inverse}
        context.view_layer.update()
        points = move(np.array(obj.matrix_world, float), deformed_vertices(context, blender_rig, obj))
        faces = _steady(points, joined_meshes([obj], [np.eye(4)])[1])
        near = {child: face for child in unused(children) if (face := _nearest(points, faces, child))}
        for child, frame in zip(near, _frames(context, obj, list(near.values())), strict=True):
            inverse = frame.inverted_safe() @ child.matrix_parent_inverse
            child.parent_type, child.parent_vertices = "VERTEX_3", near[child]
            child.matrix_parent_inverse = inverse


def release_children(context: Any, obj: Any, children: Sequence[Any], keeps_moving: bool) -> None:
    """Parent them to the object again, where they are. If its mesh `keeps_moving`, they stay on its surface."""
    known = [child for child in children if HELD in child and child.is_editable]
    held = [child for child in known if _is_held(child) and not keeps_moving]
    for child, frame in zip(held, _frames(context, obj, [tuple(each.parent_vertices) for each in held]), strict=True):
        inverse, stored = frame @ child.matrix_parent_inverse, _stored_inverse(child)
        is_back = np.allclose(inverse, stored, ROUNDING, ROUNDING * np.abs(frame).max())
        child.parent_type, child.parent_vertices = "OBJECT", (0, 0, 0)
        child.matrix_parent_inverse = stored if is_back or _is_stale(child) else inverse
    for child in known:
        del child[HELD]


def _new_children(blender_rig: BlenderRig) -> dict[Any, list[Any]]:
    found: dict[Any, list[Any]] = {}
    for child in bpy.context.scene.objects:
        is_on_the_rig = child.parent and child.parent.get(OWNER) == blender_rig.armature
        if is_on_the_rig and (is_new_child(child) or (_is_held(child) and _is_stale(child))):
            found.setdefault(child.parent, []).append(child)
    return found


def _is_held(child: Any) -> bool:
    return HELD in child and child.parent_type == "VERTEX_3" and child[HELD].get("parent") == child.parent


def _is_stale(child: Any) -> bool:
    return child[HELD]["count"] != len(child.parent.data.vertices)


def _stored_inverse(child: Any) -> Any:
    return Matrix(np.reshape(child[HELD]["inverse"], (4, 4)).tolist())


def _steady(points: Array, faces: Array) -> Array:
    """The triangles (n, 3) that are no slivers, or else all that have an area."""
    sides = points[np.roll(faces, 1, axis=1)] - points[faces]
    heights = length(np.cross(sides[:, 0], sides[:, 1])) / np.maximum(length(sides).max(axis=1) ** 2, 1e-300)
    return faces[heights > (SLIVER if (heights > SLIVER).any() else 0)]


def _nearest(points: Array, faces: Array, child: Any) -> tuple[int, ...]:
    """The triangle that is nearest to the middle of an object, or nothing if all are far."""
    if not len(faces):
        return ()
    box, middles = move(np.array(child.matrix_world, float), np.array(child.bound_box)), points[faces].mean(axis=1)
    gaps = length(middles - box.mean(axis=0))
    reach = FAR * length(np.ptp(points[faces.ravel()], axis=0)) + length(np.ptp(box, axis=0)) / 2
    return tuple(faces[gaps.argmin()].tolist()) if gaps.min() < reach else ()


def _frames(context: Any, obj: Any, triangles: Sequence[tuple[int, ...]]) -> list[Any]:
    """The frames that Blender gives children of these triangles now, in the object's space."""
    probes = [bpy.data.objects.new("Fishbone Probe", None) for _ in triangles]
    if not probes:
        return []
    try:
        for probe, triangle in zip(probes, triangles, strict=True):
            probe.parent, probe.parent_type, probe.parent_vertices = obj, "VERTEX_3", triangle
            context.scene.collection.objects.link(probe)
        context.view_layer.update()
        return [obj.matrix_world.inverted_safe() @ probe.matrix_world for probe in probes]
    finally:
        bpy.data.batch_remove(probes)
