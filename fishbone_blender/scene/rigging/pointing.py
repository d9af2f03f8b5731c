"""From the meshes as they are shown, posed and with the user's modifiers, back to the rest shape."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from mathutils import Vector
from mathutils.interpolate import poly_3d_calc

from ...core import Array, FishboneError, length, move, numbers
from ..data.bone_props import rest_matrix
from ..data.meshes import base_positions, check_scale, vertex_starts
from ..nodes.copy_groups import REST
from ..rig.handles import BlenderRig

FARTHEST = 0.5  # of the meshes' diagonal; a point further from them is a mistake, such as one in another space


class Place(NamedTuple):
    """A place on a shown mesh: its distance from the point given, and where it is at rest in world space (3,).

    `vertex` is a corner of its face in the object's own mesh, or None if modifiers have changed the vertices.
    """

    gap: float
    rest: Array
    obj: Any
    vertex: int | None


def rest_place(context: Any, blender_rig: BlenderRig, point: Any) -> Array:
    """Where the shown surface that is nearest to a point (3,) in world space lies at rest, in rig space (3,)."""
    return move(np.linalg.inv(blender_rig.rig_to_world()), _shown_at(context, blender_rig, point).rest[None])[0]


def vertices_shown_at(context: Any, blender_rig: BlenderRig, point: Any) -> Array:
    """Indices (n,), among all of a rig's vertices, that stand for the thing shown at a point (3,) in world space.

    That is one vertex of its part, or all of a mesh that hangs on a bone beside others, which is a single prop.
    """
    place, meshes = _shown_at(context, blender_rig, point), blender_rig.scene_meshes
    obj, start = place.obj, vertex_starts(meshes)[meshes.index(place.obj)]
    if obj.parent and obj.parent_type == "BONE" and len(meshes) > 1:
        return start + np.arange(len(obj.data.vertices))
    if place.vertex is not None:  # the nearest vertex may be on another part, where they overlap
        return np.array([start + place.vertex])
    own = move(rest_matrix(obj, meshes[0]), base_positions(obj.data))
    return np.array([start + np.nanargmin(length(own - place.rest))])


def _shown_at(context: Any, blender_rig: BlenderRig, point: Any) -> Place:
    point, meshes = numbers(point, "The point", (3,)), blender_rig.scene_meshes
    meshes = [obj for obj in meshes if obj.visible_get()] or meshes
    with _with_rest_positions(meshes):
        depsgraph = context.evaluated_depsgraph_get()
        shown = [obj.evaluated_get(depsgraph) for obj in meshes]
        found = [each for obj in shown if (each := _nearest(obj, point, blender_rig.armature.parent))]
        corners = np.concatenate([move(np.array(obj.matrix_world, float), np.array(obj.bound_box)) for obj in shown])
    place = min(found, key=lambda each: each.gap, default=None)
    if not place or not place.gap <= FARTHEST * length(np.ptp(corners, axis=0)):
        raise FishboneError("The point is far from the mesh; give one on its surface, in world space.")
    return place


@contextmanager
def _with_rest_positions(meshes: list[Any]) -> Iterator[None]:
    lacking = [obj for obj in meshes if not obj.add_rest_position_attribute]
    try:
        for obj in lacking:
            obj.add_rest_position_attribute = True
        yield
    finally:
        for obj in lacking:
            obj.add_rest_position_attribute = False


def _nearest(shown: Any, point: Array, first: Any) -> Place | None:
    """On the surface of an evaluated object."""
    check_scale(shown)
    mesh, to_world = shown.data, shown.matrix_world
    if not mesh.polygons:
        return None
    try:
        is_found, place, _, face = shown.closest_point_on_mesh(to_world.inverted() @ Vector(point.tolist()))
    except RuntimeError:
        raise FishboneError(f"{shown.name} is disabled in viewports; show it first.") from None
    if not is_found:
        return None
    rest, corners = place, mesh.polygons[face].vertices
    vertex = corners[0] if len(mesh.vertices) == len(shown.original.data.vertices) else None
    if REST in mesh.attributes:  # a modifier that makes a new surface, such as Remesh, drops it
        shares = poly_3d_calc([mesh.vertices[corner].co for corner in corners], place)
        rest = Vector(np.dot(shares, [mesh.attributes[REST].data[corner].vector for corner in corners]))
    gap = float(length(np.array(to_world @ place, float) - point))
    return Place(gap, move(rest_matrix(shown.original, first), np.array(rest, float)), shown.original, vertex)
