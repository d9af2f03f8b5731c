"""Takes a deformed primitive from the world back into the space in which its file stores it."""

from typing import Any

import numpy as np

from ...geometry.vectors import Array, across, length, perpendicular, rotate, unit
from .gltf import Placed, vertex_matrices
from .gltf_builder import VERTICES, GltfBuilder
from .gltf_document import Document
from .surface_maps import carried_normals, carried_tangents

SHAPED = ("POSITION", "NORMAL", "TANGENT")
PINCHED = 1e-3  # a skin that the default pose squeezes to less is not moved that way, or it would fly off in others
_CARRIERS = {"NORMAL": carried_normals, "TANGENT": carried_tangents}


class StoredShape:
    """What one placed primitive stores that a deformation changes. `span` is its slice of the writable points.

    morphs: by target and attribute, the rows that it changes and their offsets (r, 3).
    """

    def __init__(self, document: Document, item: Placed, vertices: Array, span: slice) -> None:
        self.item, self.vertices, self.span = item, vertices, span
        attributes = item.primitive["attributes"]
        self._rest = {name: _read(document, attributes[name], len(vertices)) for name in SHAPED if name in attributes}
        self._to_world = vertex_matrices(document, item)[..., :3, :3]
        self._to_own = np.linalg.pinv(self._to_world, 1e-15 if item.joints is None else PINCHED)
        self.morphs, self._sparse = dict[tuple[int, str], tuple[Array, Array]](), set[tuple[int, str]]()
        for index, target in enumerate(item.primitive.get("targets", [])):
            for name in [name for name in self._rest if name in target]:
                offsets = _read(document, target[name], len(vertices))
                if len(rows := np.flatnonzero(offsets.any(axis=1))):
                    self.morphs[index, name] = rows, offsets[rows]
                    if "bufferView" not in document.item("accessors", target[name]):
                        self._sparse.add((index, name))
        self.needs_maps = bool(self.morphs) or "TANGENT" in self._rest

    def morph_lengths(self) -> Array:
        """How far, in the world, each of its morph targets moves each vertex that it moves."""
        stretch = np.abs(np.linalg.det(self._to_world)).mean() ** (1 / 3)
        found = [length(offsets) for (_, name), (_, offsets) in self.morphs.items() if name == "POSITION"]
        return stretch * np.concatenate([np.zeros(0), *found])

    def strip(self, primitive: dict[str, Any]) -> None:
        """Take from a copy of the primitive all that `stored` gives anew."""
        for name in self._rest:
            primitive["attributes"].pop(name, None)
        for index, name in self.morphs:
            primitive["targets"][index].pop(name, None)

    def own_offsets(self, moved: Array) -> Array:
        """Offsets (n, 3) in the world, in the primitive's space."""
        return _mapped(self._to_own, moved)

    def stored(
        self, builder: GltfBuilder, bare: dict[str, Any], moved: Array, normals: Array, maps: Array, scale: float
    ) -> dict[str, Any]:
        """The stripped primitive, complete again.

        moved: (n, 3) from `own_offsets`. normals (N, 3) and maps (N, 3, 3): of all writable points, in the world.
        """
        rest, morphs = self._rest, {}
        values: dict[str, Array] = {"POSITION": rest["POSITION"] + moved}
        own = self._to_own @ maps[self.span] @ self._to_world if self.needs_maps else maps
        if "NORMAL" in rest:
            turned = unit(_mapped(self._to_world.swapaxes(-1, -2), normals[self.span]))
            values["NORMAL"] = _or(turned, rest["NORMAL"])
        for (index, name), (rows, offsets) in self.morphs.items():
            if name == "POSITION":
                morphs[index, name] = rotate(own[rows], offsets)
            else:
                carry, base = _CARRIERS[name], rest[name][rows, :3]
                morphs[index, name] = carry(own[rows], base + offsets) - carry(own[rows], base)
            # What was deformed is the mesh as it is shown, with its default weights.
            if weight := (self.item.morph_weights[index : index + 1] or [0])[0]:
                if name == "POSITION":
                    values[name][rows] += weight * (offsets - morphs[index, name])
                elif name == "NORMAL":
                    values[name][rows] = _or(carried_normals(own[rows], rest[name][rows]), values[name][rows])
        if "TANGENT" in rest:
            along = rotate(own, rest["TANGENT"][:, :3])
            if "NORMAL" in values:
                along = across(unit(along), values["NORMAL"])
                flat = length(along) < 1e-6
                along[flat] = perpendicular(values["NORMAL"][flat])
            values["TANGENT"] = np.c_[_or(unit(along), along), np.where(rest["TANGENT"][:, 3] < 0, -1.0, 1.0)]

        values["POSITION"] = scale * values["POSITION"]
        made = {name: builder.accessor(rows, VERTICES, bounds=name == "POSITION") for name, rows in values.items()}
        targets = [dict(target) for target in bare.get("targets", [])]
        for (index, name), offsets in morphs.items():
            whole, is_place = np.zeros((len(moved), 3)), name == "POSITION"
            whole[rows := self.morphs[index, name][0]] = offsets * (scale if is_place else 1)
            only = rows if (index, name) in self._sparse else None
            targets[index][name] = builder.accessor(whole, VERTICES, bounds=is_place, only=only)
        return bare | {"attributes": made | bare["attributes"]} | ({"targets": targets} if targets else {})


def _read(document: Document, accessor: int, count: int) -> Array:
    values = document.accessor(accessor).astype(float)
    if len(values) != count or values.shape[1] < 3:
        raise ValueError("an attribute does not fit its mesh")
    return np.where(np.isfinite(values), values, 0.0)


def _mapped(matrices: Array, vectors: Array) -> Array:
    return vectors @ matrices.T if matrices.ndim == 2 else rotate(matrices, vectors)


def _or(directions: Array, others: Array) -> Array:
    """Unit vectors, with others in place of those that are zero, as under a node of no size."""
    if (lost := length(directions) < 0.5).any():
        directions[lost] = unit(np.where(others[lost].any(axis=1, keepdims=True), others[lost], [0.0, 0.0, 1.0]))
    return directions
