"""Writes GLB and glTF: one node for each object, in world space, and one primitive for each submesh."""

from pathlib import Path
from typing import Any

import numpy as np

from ...geometry.vectors import Array, swing
from ...model.settings import axis_vector
from .gltf_builder import INDICES, VERTICES, GltfBuilder
from .materials import tables_in, texture_uses
from .mesh_file import Submesh
from .writable import WritableMesh


def upright(up: str) -> Array:
    """The rotation (3, 3) that takes an up axis such as "z" to glTF's +Y."""
    return swing(axis_vector(up), axis_vector("y")).round() + 0.0


class GltfWriter:
    def __init__(self, surface: WritableMesh) -> None:
        self.surface, self._fixed = surface, GltfBuilder()
        self._fixed.credit(surface.credit)
        colours = surface.colours(linear=True)
        self._primitives = [self._primitive(submesh, colours[span]) for submesh, span in surface.spanned()]

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        builder = self.scene(vertices)[0]
        return {path: builder.glb() if path.suffix.lower() == ".glb" else builder.gltf()}

    def scene(self, vertices: Array) -> tuple[GltfBuilder, list[dict[str, Any]]]:
        """A complete file for vertices (N, 3), and its primitives in the order of `surface.submeshes`.

        The primitives, meshes, nodes and scene are this call's own, so a skin or morph targets can be added to them.
        """
        surface, builder, primitives = self.surface, self._fixed.copy(), []
        points = vertices[surface.sources]
        normals = surface.normals(vertices) if surface.has("normals") else None
        for fixed, (submesh, span) in zip(self._primitives, surface.spanned(), strict=True):
            attributes = {"POSITION": builder.accessor(points[span], VERTICES, bounds=True)}
            if normals is not None and submesh.normals is not None:
                attributes["NORMAL"] = builder.accessor(normals[span], VERTICES)
            primitives.append(fixed | {"attributes": attributes | fixed["attributes"]})
        nodes = []
        for name, submeshes in surface.objects():
            mesh = builder.add("meshes", {"name": name, "primitives": [primitives[index] for index in submeshes]})
            nodes.append(builder.add("nodes", {"name": name, "mesh": mesh}))
        builder.add("scenes", {"nodes": nodes})
        return builder, primitives

    def _primitive(self, submesh: Submesh, colours: Array) -> dict[str, Any]:
        builder, count = self._fixed, len(submesh.vertices)
        uv_sets = [] if submesh.uv is None else [submesh.uv, *submesh.further_uv]
        uv_sets += [np.zeros((count, 2))] * (_uv_sets_needed(submesh) - len(uv_sets))
        attributes = {
            f"TEXCOORD_{index}": builder.accessor(uv * [1, -1] + [0, 1], VERTICES) for index, uv in enumerate(uv_sets)
        }
        if submesh.colours is not None:
            attributes["COLOR_0"] = builder.accessor(colours[:, : submesh.colours.shape[1]], VERTICES)
        indices = submesh.faces.ravel().astype("<u2" if count < 2**16 else "<u4")
        primitive = {"attributes": attributes, "indices": builder.accessor(indices, INDICES)}
        return primitive | ({"material": builder.material(submesh.material)} if submesh.material else {})


def _uv_sets_needed(submesh: Submesh) -> int:
    """A file is invalid if a texture has no UVs to read."""
    uses = texture_uses(submesh.material.gltf) if submesh.material else []
    return max((int(part.get("texCoord", 0)) + 1 for table, key in uses for part in tables_in(table[key])), default=0)
