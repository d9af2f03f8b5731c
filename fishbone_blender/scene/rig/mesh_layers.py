"""All of a mesh's geometry as named arrays: attributes, vertex groups and shape keys."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import bmesh
import bpy
import numpy as np
import scipy.sparse as sp

from ...core import Array
from ..data.attributes import read_array
from ..data.settings import mesh_settings
from ..data.shared_meshes import discard, own_copy
from .weights import LEVELS, read_groups, write_groups

# A layer's label is its kind and its name. An attribute's kind is its domain and type.
GROUP, KEY, FACES = "group:", "key:", "faces:"
SELECTION = (".select", ".hide", ".vs.", ".es.", ".uv_select")
IMPLIED = ("sharp_face", "sharp_edge", "material_index", "uv_seam", ".")  # Blender adds and drops them while all zero
NUMBERS = {"FLOAT": np.float32, "INT": np.int32, "BOOLEAN": bool}


@contextmanager
def holding(mesh: Any) -> Iterator[Any]:
    """A temporary object, through which alone a mesh's vertex groups and shape keys can be changed."""
    holder = bpy.data.objects.new("Fishbone Holder", mesh)
    try:
        yield holder
    finally:
        bpy.data.objects.remove(holder)


def read_layers(mesh: Any) -> dict[str, Array]:
    """An array (n, width) for each layer. Weights are in steps of 1 / LEVELS, as rows of a vertex and its weight."""
    layers = {FACES: read_array(mesh.polygons, "loop_start", dtype=np.int32)[:, None]}
    for attribute in mesh.attributes:
        if not attribute.name.startswith(SELECTION) and len(attribute.data):
            values = _values(attribute)
            if values.any() or not attribute.name.startswith(IMPLIED):
                layers[f"{attribute.domain} {attribute.data_type}:{attribute.name}"] = values
    for block in mesh.shape_keys.key_blocks if mesh.shape_keys else ():
        layers[KEY + block.name] = read_array(block.points, "co", 3)
    with holding(mesh) as holder:
        if names := holder.vertex_groups.keys():
            weights = read_groups(holder, names).tocsc()
            for name, start, end in zip(names, weights.indptr, weights.indptr[1:], strict=False):
                rows = np.c_[weights.indices[start:end], np.rint(weights.data[start:end] * LEVELS)].astype(np.int32)
                layers[GROUP + name] = rows[rows[:, 1] > 0]
    return layers


def digests(layers: Mapping[str, Array]) -> dict[str, str]:
    return {label: hashlib.blake2b(values.tobytes(), digest_size=8).hexdigest() for label, values in layers.items()}


def same_layers(layers: Mapping[str, Array], others: Mapping[str, Array], slack: float = 0.0) -> bool:
    """`slack` is the share of a layer's largest number by which its numbers may differ, unless they are whole."""

    def same(values: Array, other: Array) -> bool:
        reach = slack * np.nanmax(np.abs(values), initial=0) if values.dtype.kind == "f" else 0
        return values.shape == other.shape and np.allclose(values, other, 0, reach, equal_nan=True)

    return layers.keys() == others.keys() and all(same(values, others[label]) for label, values in layers.items())


def same_mesh(mesh: Any, other: Any) -> bool:
    """Whether one can stand for the other, with nothing lost."""
    is_set_alike = list(mesh.materials) == list(other.materials) and mesh_settings(mesh) == mesh_settings(other)
    return is_set_alike and same_layers(read_layers(mesh), read_layers(other))


def write_layer(holder: Any, label: str, values: Array | None) -> None:
    """Give a mesh the start of a layer of a larger one. With None, remove the layer. Shape keys must exist."""
    mesh, (kind, _, name) = holder.data, label.partition(":")
    count = len(mesh.vertices)
    if label.startswith(KEY):
        if values is not None:
            mesh.shape_keys.key_blocks[name].points.foreach_set("co", np.resize(values, (count, 3)).ravel())
    elif label.startswith(GROUP):
        if name in holder.vertex_groups:
            holder.vertex_groups.remove(holder.vertex_groups[name])
        if values is not None:
            rows, levels = values[values[:, 0] < count].T
            write_groups(holder, [name], sp.csr_matrix((levels / LEVELS, (rows, 0 * rows)), shape=(count, 1)))
    elif values is not None:
        domain, data_type = kind.split()
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, domain)
        if len(attribute.data) and data_type != "STRING":
            fitted = np.resize(values, (len(attribute.data), values.shape[1]))
            attribute.data.foreach_set(_value_of(attribute).identifier, fitted.ravel())
    elif name in mesh.attributes:
        mesh.attributes.remove(mesh.attributes[name])


def with_geometry(shell: Any, geometry: Any) -> Any:
    """A new mesh with the settings and the list of shape keys of `shell`, and the elements of `geometry`.

    The shape keys are yet to be filled.
    """
    mesh = own_copy(shell)
    editable: Any = bmesh.new()
    try:
        with holding(mesh) as holder, holding(geometry) as source:
            holder.vertex_groups.clear()
            for group in source.vertex_groups:
                holder.vertex_groups.new(name=group.name)
        editable.from_mesh(geometry)
        for layer in editable.verts.layers.shape.keys():  # noqa: SIM118
            editable.verts.layers.shape.remove(editable.verts.layers.shape[layer])
        editable.to_mesh(mesh)
    except BaseException:
        discard(mesh)
        raise
    finally:
        editable.free()
    return mesh


def _value_of(attribute: Any) -> Any:
    properties = attribute.data[0].bl_rna.properties
    return next(properties[name] for name in ("vector", "color", "value") if name in properties)


def _values(attribute: Any) -> Array:
    value = _value_of(attribute)
    if value.type not in NUMBERS:  # words, which Blender does not read in bulk
        return np.frombuffer(repr([item.value for item in attribute.data]).encode(), np.uint8)[:, None]
    width = value.array_length or 1
    return read_array(attribute.data, value.identifier, width, NUMBERS[value.type]).reshape(-1, width)
