"""Writes GLB and glTF: one node for each object, in world space, and one primitive for each piece."""

from pathlib import Path
from typing import Any

import numpy as np

from ...model.vectors import Array
from .gltf_builder import INDICES, VERTICES, GltfBuilder
from .materials import tables_in, texture_uses
from .mesh_file import Piece
from .surface import Surface


class GltfWriter:
    def __init__(self, surface: Surface) -> None:
        self.surface, self._fixed = surface, GltfBuilder()
        colours = surface.colours(linear=True)
        self._primitives = [self._primitive(piece, colours[span]) for piece, span in surface.spanned()]

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        builder = self.scene(vertices)[0]
        return {path: builder.glb() if path.suffix.lower() == ".glb" else builder.gltf()}

    def scene(self, vertices: Array) -> tuple[GltfBuilder, list[dict[str, Any]]]:
        """A complete file for vertices (N, 3), and its primitives in the order of `surface.pieces`.

        The primitives, meshes, nodes and scene are this call's own, so a skin or morph targets can be added to them.
        """
        surface, builder, primitives = self.surface, self._fixed.copy(), []
        points = vertices[surface.sources]
        normals = surface.normals(vertices) if surface.has("normals") else None
        for fixed, (piece, span) in zip(self._primitives, surface.spanned(), strict=True):
            attributes = {"POSITION": builder.accessor(points[span], VERTICES, bounds=True)}
            if normals is not None and piece.normals is not None:
                attributes["NORMAL"] = builder.accessor(normals[span], VERTICES)
            primitives.append(fixed | {"attributes": attributes | fixed["attributes"]})
        nodes = []
        for name, pieces in surface.objects():
            mesh = builder.add("meshes", {"name": name, "primitives": [primitives[index] for index in pieces]})
            nodes.append(builder.add("nodes", {"name": name, "mesh": mesh}))
        builder.add("scenes", {"nodes": nodes})
        return builder, primitives

    def _primitive(self, piece: Piece, colours: Array) -> dict[str, Any]:
        builder, count = self._fixed, len(piece.vertices)
        uv_sets = [] if piece.uv is None else [piece.uv, *piece.further_uv]
        uv_sets += [np.zeros((count, 2))] * (_uv_sets_needed(piece) - len(uv_sets))
        attributes = {
            f"TEXCOORD_{index}": builder.accessor(uv * [1, -1] + [0, 1], VERTICES) for index, uv in enumerate(uv_sets)
        }
        if piece.colours is not None:
            attributes["COLOR_0"] = builder.accessor(colours[:, : piece.colours.shape[1]], VERTICES)
        indices = piece.faces.ravel().astype("<u2" if count < 2**16 else "<u4")
        primitive = {"attributes": attributes, "indices": builder.accessor(indices, INDICES)}
        return primitive | ({"material": builder.material(piece.material)} if piece.material else {})


def _uv_sets_needed(piece: Piece) -> int:
    """A file is invalid if a texture has no UVs to read."""
    uses = texture_uses(piece.material.gltf) if piece.material else []
    return max((int(part.get("texCoord", 0)) + 1 for table, key in uses for part in tables_in(table[key])), default=0)
