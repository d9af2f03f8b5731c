"""Weights on a mesh: vertex groups for the spine, and hidden attributes that bind vertices to ribs."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp

from ...core import MAX_INFLUENCES, RIB_POINTS, Array, RestRibs, bind_to_ribs
from ..data.attributes import read_array, read_attribute, write_attribute
from ..data.steps import Steps, stepwise
from ..nodes.lift_groups import BINDING
from ..nodes.weight_groups import NAME_WIDTH, PADDING, list_weights
from .objects import add_nodes

LEVELS = 8191  # Blender takes one weight for each call, so vertices of nearly equal weight go in together


@stepwise
def write_groups(obj: Any, names: Sequence[str], weights: sp.csr_matrix) -> Steps[None]:
    """Add a vertex group for each column of weights (N, len(names))."""
    groups = [obj.vertex_groups.new(name=name) for name in names]
    columns = weights.tocsc()
    for group, start, end in zip(groups, columns.indptr, columns.indptr[1:], strict=False):
        yield float(start / max(columns.nnz, 1))
        levels = np.rint(columns.data[start:end] * LEVELS).astype(np.uint16)
        order = np.argsort(levels, kind="stable")
        vertices, add = columns.indices[start:end][order].tolist(), group.add
        counts = np.bincount(levels)
        used, ends = np.flatnonzero(counts[1:]) + 1, np.cumsum(counts)
        for weight, low, high in zip(
            (used / LEVELS).tolist(), ends[used - 1].tolist(), ends[used].tolist(), strict=True
        ):
            add(vertices[low:high], weight, "REPLACE")


def read_groups(obj: Any, names: Sequence[str]) -> sp.csr_matrix:
    """The weights (N, len(names)) in some vertex groups, as painted. A missing group is empty."""
    # In a scene of its own, so that nothing else is evaluated.
    scene, reader = bpy.data.scenes.new("Fishbone Weights"), bpy.data.objects.new("Fishbone Weights", obj.data)
    known = set(bpy.data.node_groups)
    try:
        scene.collection.objects.link(reader)
        joined = "".join(name.ljust(NAME_WIDTH, PADDING) for name in names)
        add_nodes(reader, list_weights, names=joined, count=len(names))
        layer = scene.view_layers[0]
        layer.update()
        rows, groups, values = read_array(reader.evaluated_get(layer.depsgraph).data.vertices, "co", 3).T.astype(float)
    finally:
        bpy.data.batch_remove([reader, scene, *(set(bpy.data.node_groups) - known)])
    return sp.csr_matrix((values, (rows.astype(int), groups.astype(int))), shape=(len(obj.data.vertices), len(names)))


def write_binding(mesh: Any, ribs: RestRibs, vertices: Array, weights: sp.csr_matrix) -> None:
    """Bind a mesh, whose rest vertices (N, 3) are given in rig space, to ribs by weights (N, R)."""
    binding = bind_to_ribs(ribs, vertices, weights)
    below = np.floor(binding.place)
    columns = {
        "segment": weights.indices * RIB_POINTS + below.astype(np.int32) % RIB_POINTS,
        "place": np.concatenate([binding.offset, binding.fade[:, None]], axis=1, dtype=np.float32),
        "weight": weights.data.astype(np.float32),
        "ahead": (weights.data * binding.fade * (binding.place - below)).astype(np.float32),
    }
    counts = np.diff(weights.indptr)
    slots = [np.where(slot < counts, weights.indptr[:-1] + slot, -1) for slot in range(MAX_INFLUENCES)]
    for name, values in columns.items():
        padded = np.concatenate([values, np.full((1, *values.shape[1:]), -1 if name == "segment" else 0, values.dtype)])
        for slot, entries in enumerate(slots):
            write_attribute(mesh, f"{BINDING}{name}_{slot}", padded.take(entries, axis=0))
    mesh.update_tag()


def read_rib_weights(mesh: Any, rib_count: int) -> sp.csr_matrix:
    """The weights (N, R) that a mesh is bound with."""
    segments, weights = (
        np.stack([read_attribute(mesh, f"{BINDING}{name}_{slot}") for slot in range(MAX_INFLUENCES)], axis=1)
        for name in ("segment", "weight")
    )
    used = (weights > 0) & (segments >= 0)
    entries = (np.nonzero(used)[0], segments[used] // RIB_POINTS)
    return sp.csr_matrix((weights[used].astype(float), entries), shape=(len(weights), rib_count))


def saved_binding(mesh: Any) -> dict[str, Array]:
    """A mesh's hidden attributes, for `restore_binding`."""
    return {name: read_attribute(mesh, name) for name in mesh.attributes.keys() if name.startswith(BINDING)}  # noqa: SIM118


def restore_binding(mesh: Any, saved: dict[str, Array]) -> None:
    for name, values in saved.items():
        write_attribute(mesh, name, values)
