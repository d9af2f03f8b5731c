"""Reads the user's mesh objects for extraction."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import Array, FishboneError, RigData, move
from .attributes import read_array, read_attribute
from .bone_props import rest_matrices

FLATTEST = 1e-7  # ratio of an object's smallest scale to its largest; single precision can't invert less


def read_meshes(objects: Sequence[Any], space: Array | None = None) -> tuple[Array, Array]:
    """Vertices (N, 3) and triangles (F, 3) of the objects in order, before shape keys, modifiers and bones.

    They are in world space, or in the space whose matrix (4, 4) to the world is given.
    """
    check_meshes(objects)
    matrices = rest_matrices(objects)
    return joined_meshes(objects, matrices if space is None else [np.linalg.solve(space, each) for each in matrices])


def selection_centre(objects: Sequence[Any]) -> Array:
    """The mean (3,) of the selected vertices, in world space."""
    picked = (base_positions(obj.data)[read_array(obj.data.vertices, "select", dtype=bool)] for obj in objects)
    points = np.concatenate(list(map(move, rest_matrices(objects), picked)))
    if not len(points):
        raise FishboneError("No vertex is selected for the root; select some in Edit Mode, or choose another root.")
    return points.mean(axis=0)


def joined_meshes(objects: Sequence[Any], matrices: Sequence[Array]) -> tuple[Array, Array]:
    """As `read_meshes`, but with a matrix (4, 4) given for each object, and no checks."""
    starts = vertex_starts(objects)
    vertices = [move(matrix, base_positions(obj.data)) for obj, matrix in zip(objects, matrices, strict=True)]
    triangles = [_triangles(obj.data) + start for obj, start in zip(objects, starts, strict=False)]
    return np.concatenate(vertices), np.concatenate(triangles)


def check_meshes(objects: Sequence[Any], may_be_overrides: bool = False) -> None:
    """Raise a FishboneError unless every object can be rigged."""
    if not objects:
        raise FishboneError("There is nothing to rig; select a mesh object.")
    for obj in objects:
        if obj.type != "MESH":
            raise FishboneError(f"{obj.name} is not a mesh; convert it with Object > Convert > Mesh.")
        is_linked = any(block.library or block.override_library for block in (obj, obj.data))
        if is_linked and not (may_be_overrides and obj.override_library):
            raise FishboneError(f"{obj.name} is linked from another file; use Object > Relations > Make Local.")
        obj.update_from_editmode()
        if not obj.data.polygons:
            raise FishboneError(f"{obj.name} has no faces; apply the modifiers that make them, or deselect it.")
        check_scale(obj)
        if any(modifier.type == "MULTIRES" for modifier in obj.modifiers):
            raise FishboneError(f"{obj.name} has a Multiresolution modifier, which a rig can't precede; apply it.")


def is_flat(matrix: Array) -> bool:
    """Whether a matrix (4, 4) scales to nothing along an axis, or is not finite."""
    return not np.isfinite(matrix).all() or bool(np.linalg.cond(matrix[:3, :3]) > 1 / FLATTEST)


def check_scale(obj: Any) -> None:
    """Raise a FishboneError unless the object's world matrix can be inverted."""
    if is_flat(np.array(obj.matrix_world, float)):
        raise FishboneError(f"{obj.name} is scaled to nothing along an axis; give it and its parents a scale.")


def check_fit(objects: Sequence[Any], rig: RigData) -> None:
    """Raise a FishboneError unless the rig can go on these objects."""
    check_meshes(objects)
    if vertex_starts(objects)[-1] != len(rig.vertices):
        raise FishboneError("The rig was made for a mesh with other vertices; rig the mesh again.")


def fingerprint(objects: Sequence[Any]) -> str:
    """A digest that changes with the objects' vertices and faces."""
    digest = hashlib.sha256()
    for obj in objects:
        obj.update_from_editmode()
        mesh = obj.data
        digest.update(base_positions(mesh).tobytes())
        digest.update(read_array(mesh.polygons, "loop_start", dtype=np.int32).tobytes())
        digest.update(_corner_vertices(mesh).tobytes())
    return digest.hexdigest()


def vertex_starts(objects: Sequence[Any]) -> Array:
    """Where each object's vertices start among all, and then their total."""
    return np.cumsum([0] + [len(obj.data.vertices) for obj in objects])


def vertex_rows(objects: Sequence[Any]) -> list[slice]:
    """Each object's vertices among all."""
    starts = vertex_starts(objects)
    return list(map(slice, starts, starts[1:]))


def base_positions(mesh: Any) -> Array:
    """Positions (N, 3) of the basis shape, in the object's space."""
    if mesh.shape_keys:
        return read_array(mesh.shape_keys.reference_key.points, "co", 3)
    return read_attribute(mesh, "position") if _has_attributes(mesh) else read_array(mesh.vertices, "co", 3)


def _corner_vertices(mesh: Any) -> Array:
    if _has_attributes(mesh):
        return read_attribute(mesh, ".corner_vert")
    return read_array(mesh.loops, "vertex_index", dtype=np.int32)


def _has_attributes(mesh: Any) -> bool:
    """Attributes are the quickest way to read a mesh, but Edit Mode hides them."""
    return bool(mesh.polygons) and not mesh.is_editmode


def _triangles(mesh: Any) -> Array:
    mesh.calc_loop_triangles()
    return read_array(mesh.loop_triangles, "vertices", 3, np.int32).astype(np.int64)
