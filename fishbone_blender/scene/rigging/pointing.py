"""From the meshes as they are shown, posed and with the user's modifiers, back to the rest shape."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from mathutils import Vector
from mathutils.interpolate import poly_3d_calc

from ...core import Array, FishboneError, RigData, length, move, numbers
from ..data.meshes import check_scale
from ..rig.handles import BlenderRig
from ..rig.marks import surface_vertices
from ..rig.skin import PART

REST = "rest_position"  # Blender's own attribute, which modifiers carry along
FARTHEST = 0.5  # of the meshes' diagonal; a point further from them is a mistake, such as one in another space


def rest_place(context: Any, blender_rig: BlenderRig, point: Any) -> Array:
    """Where the shown surface that is nearest to a point (3,) in world space lies at rest, in rig space (3,)."""
    return _shown_at(context, blender_rig, point)[0]


def vertex_shown_at(context: Any, blender_rig: BlenderRig, rig: RigData, point: Any) -> int:
    """A vertex of the part that is shown nearest to a point (3,) in world space. `rig` has the mesh at rest."""
    rest, part = _shown_at(context, blender_rig, point)
    own = surface_vertices(rig)
    if part in range(len(rig.parts)):  # the nearest vertex of all may be on a part that this one overlaps
        own = np.intersect1d(own, rig.parts[part].vertices)
    return int(own[length(rig.vertices[own] - rest).argmin()])


def _shown_at(context: Any, blender_rig: BlenderRig, point: Any) -> tuple[Array, int]:
    point, meshes = numbers(point, "The point", (3,)), blender_rig.scene_meshes
    meshes = [obj for obj in meshes if obj.visible_get()] or meshes
    with _with_rest_positions(meshes):
        depsgraph = context.evaluated_depsgraph_get()
        shown = [obj.evaluated_get(depsgraph) for obj in meshes]
        found = [each for obj in shown if (each := _nearest(obj, point))]
        corners = np.concatenate([move(np.array(obj.matrix_world, float), np.array(obj.bound_box)) for obj in shown])
    gap, rest, part = min(found, key=lambda each: each[0], default=(np.inf, point, -1))
    if not gap <= FARTHEST * length(np.ptp(corners, axis=0)):
        raise FishboneError("The point is far from the mesh; give one on its surface, in world space.")
    return move(np.linalg.inv(blender_rig.rig_to_world()), rest[None])[0], part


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


def _nearest(shown: Any, point: Array) -> tuple[float, Array, int] | None:
    """The distance to an evaluated object's surface, that place (3,) at rest in world space, and its part or -1."""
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
    part = mesh.attributes[PART].data[corners[0]].value if PART in mesh.attributes else -1
    if REST in mesh.attributes:  # a modifier that makes a new surface, such as Remesh, drops it
        shares = poly_3d_calc([mesh.vertices[corner].co for corner in corners], place)
        rest = Vector(np.dot(shares, [mesh.attributes[REST].data[corner].vector for corner in corners]))
    return float(length(np.array(to_world @ place, float) - point)), np.array(to_world @ rest, float), part
