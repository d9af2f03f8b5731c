"""Custom normals that are stored as vectors don't turn with a surface, so a rig keeps them in Blender's other way."""

import hashlib
from typing import Any

import numpy as np

from .attributes import read_array

NORMALS, SHARP = "custom_normal", "sharp_edge"
KEPT_NORMALS, KEPT_SHARP = ".free_normals_fishbone", ".sharp_edges_fishbone"  # as they were
STAMP = "fishbone_normals"  # on mesh data: a digest of all that its normals depend on, just after the change


def has_free_normals(mesh: Any) -> bool:
    attribute = mesh.attributes.get(NORMALS)
    return bool(attribute) and attribute.data_type == "FLOAT_VECTOR"


def tie_normals(mesh: Any) -> None:
    """Store free normals relative to their faces. They look the same, and `free_normals` takes that back."""
    if mesh.is_editmode or not has_free_normals(mesh):
        return
    _forget(mesh)
    normals, free = read_array(mesh.corner_normals, "vector", 3), mesh.attributes[NORMALS]
    domain, vectors = free.domain, read_array(free.data, "vector", 3)
    mesh.attributes.remove(free)
    mesh.attributes.new(KEPT_NORMALS, "FLOAT_VECTOR", domain).data.foreach_set("vector", vectors.ravel())
    sharp = read_array(mesh.edges, "use_edge_sharp", dtype=bool)
    mesh.attributes.new(KEPT_SHARP, "BOOLEAN", "EDGE").data.foreach_set("value", sharp)
    mesh.update()
    mesh.normals_split_custom_set(normals)  # which marks the edges as sharp where they part
    mesh[STAMP] = _stamp(mesh)


def free_normals(mesh: Any, is_animated: bool) -> None:
    """Give a mesh its free normals back, unless its shape or shading has changed, or it `is_animated` by a bake."""
    attributes = mesh.attributes
    if KEPT_NORMALS in attributes and KEPT_SHARP in attributes and not is_animated and mesh.get(STAMP) == _stamp(mesh):
        domain, vectors = attributes[KEPT_NORMALS].domain, read_array(attributes[KEPT_NORMALS].data, "vector", 3)
        sharp = read_array(attributes[KEPT_SHARP].data, "value", dtype=bool)
        for name in {NORMALS, SHARP} & set(attributes.keys()):
            attributes.remove(attributes[name])
        if sharp.any():
            mesh.edges.foreach_set("use_edge_sharp", sharp)
        attributes.new(NORMALS, "FLOAT_VECTOR", domain).data.foreach_set("vector", vectors.ravel())
        mesh.update()
    _forget(mesh)


def _forget(mesh: Any) -> None:
    mesh.pop(STAMP, None)
    for name in {KEPT_NORMALS, KEPT_SHARP} & set(mesh.attributes.keys()):
        mesh.attributes.remove(mesh.attributes[name])


def _stamp(mesh: Any) -> str:
    tied = mesh.attributes.get(NORMALS)
    parts = (
        read_array(mesh.vertices, "co", 3),
        read_array(mesh.edges, "use_edge_sharp", dtype=bool),
        read_array(mesh.polygons, "use_smooth", dtype=bool),
        read_array(tied.data, "value", 2, np.int32) if tied and tied.data_type == "INT16_2D" else np.zeros(0),
    )
    return hashlib.blake2b(b"".join(part.tobytes() for part in parts), digest_size=8).hexdigest()
