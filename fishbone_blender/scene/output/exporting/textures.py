"""Puts the meshes' motion in vertex-animation textures, and their vertices' numbers in a UV layer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core import Array, FishboneError, VertexClip, unit, vertex_number_uvs, vertex_textures
from ...data.attributes import read_array
from ...data.steps import Steps
from .figures import Y_UP
from .filming import Shot
from .layout import Layout

NUMBERS = "Vertex Number"  # the UV layer


def textures_of(
    copies: Sequence[Any], layout: Layout, shots: Sequence[Shot], stem: str, fps: float
) -> Steps[dict[str, bytes]]:
    """The files by name. The copies of the meshes lose their shape keys, and gain the UV layer."""
    positions, rests = layout.footage.targets @ Y_UP[:3, :3].T.astype(np.float32), []
    normals, starts = np.empty_like(positions), layout.footage.starts
    layer = max(1, *(len(copy.data.uv_layers) for copy in copies))
    for copy, low, high in zip(copies, starts, starts[1:], strict=False):
        copy.shape_key_clear()
        mesh, corners = copy.data, read_array(copy.data.loops, "vertex_index", dtype=np.int32)
        rests.append(read_array(mesh.vertices, "co", 3))
        for frame, shape in enumerate(positions[:, low:high]):
            normals[frame, low:high] = _normals(mesh, corners, shape)
            yield None
        _place(mesh, rests[-1])
        _number(copy, layer, vertex_number_uvs(low + corners))
    clips = [VertexClip(shot.name, positions[shot.rows], normals[shot.rows], shot.loops) for shot in shots]
    return vertex_textures(stem, np.nan_to_num(np.concatenate(rests), posinf=0, neginf=0), clips, fps, layer)


def _place(mesh: Any, positions: Array) -> None:
    mesh.vertices.foreach_set("co", positions.ravel())
    mesh.update()


def _normals(mesh: Any, corners: Array, positions: Array) -> Array:
    """From those of the corners, which keep a mesh smooth where its seams are split."""
    _place(mesh, positions)
    shaded = read_array(mesh.corner_normals, "vector", 3)
    return unit(np.stack([np.bincount(corners, axis, len(positions)) for axis in shaded.T], axis=1))


def _number(copy: Any, layer: int, uvs: Array) -> None:
    layers = copy.data.uv_layers
    for index in range(len(layers), layer + 1):
        if not layers.new(name=NUMBERS if index == layer else "UVMap", do_init=False):
            raise FishboneError(f"{copy.name} has no room for a UV map that numbers its vertices; remove one.")
    layers[layer].uv.foreach_set("vector", uvs.astype(np.float32).ravel())
