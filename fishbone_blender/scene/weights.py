"""Weights on a mesh: vertex groups for the spine, and hidden attributes that bind vertices to ribs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from fishbone_core.edits.rib_lift import bind_to_ribs
from fishbone_core.edits.rib_shapes import RestRibs
from fishbone_core.model.rig import MAX_INFLUENCES, RIB_POINTS
from fishbone_core.model.vectors import Array

from .attributes import read_attribute, write_attribute
from .nodes.lift_groups import BINDING

LEVELS = 8191  # Blender takes one weight for each call, so vertices of nearly equal weight go in together


def write_groups(obj: Any, names: Sequence[str], weights: sp.csr_matrix) -> None:
    """Add a vertex group for each column of weights (N, len(names))."""
    groups = [obj.vertex_groups.new(name=name) for name in names]
    columns = weights.tocsc()
    for group, start, end in zip(groups, columns.indptr, columns.indptr[1:], strict=False):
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
    # Blender has no bulk access to vertex groups.
    entries = [(vertex.index, item.group, item.weight) for vertex in obj.data.vertices for item in vertex.groups]
    rows, groups, values = np.array(entries).reshape(-1, 3).T
    shape = (len(obj.data.vertices), len(obj.vertex_groups) + 1)
    weights = sp.csr_matrix((values, (rows.astype(int), groups.astype(int))), shape=shape)
    return weights[:, [obj.vertex_groups.find(name) for name in names]]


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
