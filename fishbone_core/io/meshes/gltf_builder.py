"""Puts a glTF 2 file together."""

import base64
import json
import struct
from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from .gltf_document import COMPONENTS, WIDTHS, glb_chunks
from .materials import Material, Texture

VERTICES, INDICES = 34962, 34963  # what a buffer view is for
WORTH_SPARSE = 2**18  # bytes saved; simple readers know only dense keys
_KINDS = {np.dtype(name): code for code, name in COMPONENTS.items()}
_STAND_INS: dict[str, dict[str, Any]] = {
    "accessors": {"componentType": 5126, "count": 1, "type": "SCALAR"},
    "bufferViews": {"buffer": 0, "byteLength": 4},
}
_TYPES = {width: name for name, width in WIDTHS.items()}


class GltfBuilder:
    """`lists` holds the file's top-level lists, such as "nodes", "skins" and "animations"."""

    def __init__(self) -> None:
        self.lists: dict[str, list[Any]] = {}
        self._head: dict[str, Any] = {"asset": {"version": "2.0", "generator": "Fishbone"}, "scene": 0}
        self._chunks: list[bytes] = []
        self._length = 0
        self._shared: dict[tuple[str, Any], int] = {}
        self._vacant: dict[str, list[int]] = {}

    @classmethod
    def around(cls, tree: dict[str, Any], vacant: dict[str, set[int]]) -> "GltfBuilder":
        """A builder of a file's tree, whose views are yet to be filled. New entries take the `vacant` indices."""
        builder = cls()
        builder.lists = {kind: list(entries) for kind, entries in tree.items() if isinstance(entries, list) and entries}
        builder._head = {key: value for key, value in tree.items() if not isinstance(value, list)}
        for kind, indices in vacant.items():
            builder._vacant[kind] = sorted(indices, reverse=True)
            for index in indices:
                builder.lists[kind][index] = _STAND_INS[kind]
        return builder

    @classmethod
    def reopened(cls, glb: bytes) -> "GltfBuilder":
        """A builder that holds all of a finished GLB, which has no buffer but its own."""
        builder, (text, binary) = cls(), glb_chunks(glb)
        tree = json.loads(text)
        builder.lists = {kind: entries for kind, entries in tree.items() if isinstance(entries, list)}
        builder._head = {key: value for key, value in tree.items() if key not in builder.lists}
        builder._chunks, builder._length = [binary], len(binary)
        return builder

    def copy(self) -> "GltfBuilder":
        """A builder that can be added to without changing this one. The entries so far are shared, not copied."""
        other = GltfBuilder()
        other._head, other._vacant = self._head, {kind: list(indices) for kind, indices in self._vacant.items()}
        other.lists = {kind: list(entries) for kind, entries in self.lists.items()}
        other._chunks, other._length, other._shared = list(self._chunks), self._length, dict(self._shared)
        return other

    def add(self, kind: str, entry: Any) -> int:
        """Append to a list, and give the entry's index."""
        if self._vacant.get(kind):
            self.lists[kind][index := self._vacant[kind].pop()] = entry
            return index
        self.lists.setdefault(kind, []).append(entry)
        return len(self.lists[kind]) - 1

    def change(self, kind: str, index: int, changes: dict[str, Any]) -> int:
        """Give an entry other values, in this builder alone."""
        self.lists[kind][index] = self.lists[kind][index] | changes
        return index

    def credit(self, line: str) -> None:
        self._head = self._head | {"asset": self._head["asset"] | ({"copyright": line} if line else {})}

    def accessor(
        self, values: Array, target: int | None = None, *, bounds: bool = False, only: Array | None = None
    ) -> int:
        """Store rows (count, width) or numbers (count,). Floats become single; integers keep their type.

        Positions, their morph targets and an animation's times need `bounds`.
        only: the rows, in rising order, that are not zero. The accessor is then sparse.
        """
        return self.add("accessors", self.described(values, target, bounds=bounds, only=only))

    def described(
        self, values: Array, target: int | None, *, bounds: bool, only: Array | None = None
    ) -> dict[str, Any]:
        """Store values as `accessor` does, and give the entry instead of adding it."""
        values = np.ascontiguousarray(values, "<f4" if values.dtype.kind == "f" else None).reshape(len(values), -1)
        entry = {"componentType": _KINDS[values.dtype], "count": len(values), "type": _TYPES[values.shape[1]]}
        if bounds:
            entry |= {"min": [row.min().item() for row in values.T], "max": [row.max().item() for row in values.T]}
        if only is not None:
            rows = only.astype("<u2" if len(values) < 2**16 else "<u4")
            indices = {"bufferView": self.view(rows.tobytes()), "componentType": _KINDS[rows.dtype]}
            found = {"bufferView": self.view(values[only].tobytes())}
            return entry | {"sparse": {"count": len(rows), "indices": indices, "values": found}}
        details = {"target": target} if target else {}
        if target == VERTICES and values[0].nbytes % 4:  # each vertex starts on a whole word
            values = np.pad(values.view("u1"), ((0, 0), (0, -values[0].nbytes % 4)))
            details["byteStride"] = values.shape[1]
        return {"bufferView": self.view(values.tobytes(), details)} | entry

    def sparse_accessor(self, numbers: Array) -> int:
        """Store floats (count,), and leave out the zeros if that saves much room."""
        found = np.flatnonzero(numbers).astype("<u2" if len(numbers) < 2**16 else "<u4")
        if not len(found):
            found = np.zeros(1, found.dtype)  # some readers refuse an accessor with no data at all
        if 4 * (len(numbers) - len(found)) - found.nbytes < WORTH_SPARSE:
            return self.accessor(numbers)
        return self.accessor(numbers.astype(float), only=found)

    def view(self, data: bytes, details: dict[str, Any] | None = None) -> int:
        return self.fill_view(self.add("bufferViews", {}), data, details)

    def fill_view(self, index: int, data: bytes, details: dict[str, Any] | None = None) -> int:
        place = {"buffer": 0, "byteOffset": self._length, "byteLength": len(data)}
        self._chunks += [data, bytes(-len(data) % 4)]
        self._length += len(data) + len(self._chunks[-1])
        self.lists["bufferViews"][index] = place | (details or {})
        return index

    def material(self, material: Material) -> int:
        if ("materials", material) not in self._shared:
            self._add_once("materials", material, {"name": material.name, **self._resolved(material.gltf)})
        return self._shared["materials", material]

    def glb(self) -> bytes:
        text = self._json({})
        text += b" " * (-len(text) % 4)
        total = 28 + len(text) + self._length
        if total >= 2**32:
            raise FishboneError("A GLB file holds at most 4 GiB; use a lighter mesh or smaller textures.")
        header = struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON")
        return b"".join([header, text, struct.pack("<I4s", self._length, b"BIN"), *self._chunks])

    def gltf(self) -> bytes:
        """The text form, with its buffer inside it."""
        encoded = base64.b64encode(b"".join(self._chunks)).decode()
        return self._json({"uri": f"data:application/octet-stream;base64,{encoded}"})

    def _json(self, buffer: dict[str, str]) -> bytes:
        tree = self._head | self.lists
        for kind, indices in self._vacant.items():
            tree[kind] = list(tree.get(kind, []))
            for index in indices:  # highest first; those at the end need no stand-in
                del tree[kind][index if index == len(tree[kind]) - 1 else len(tree[kind]) :]
        tree["buffers"] = [{"byteLength": self._length, **buffer}]
        return json.dumps(tree, separators=(",", ":"), allow_nan=False).encode()

    def _add_once(self, kind: str, key: Any, entry: Any) -> int:
        if (kind, key) not in self._shared:
            self._shared[kind, key] = self.add(kind, entry)
        return self._shared[kind, key]

    def _resolved(self, value: Any) -> Any:
        """Part of a material, with its textures stored and its extensions declared."""
        if isinstance(value, Texture):
            return self._texture(value)
        if not isinstance(value, dict):
            return value
        for extension in value.get("extensions", {}):
            self._add_once("extensionsUsed", extension, extension)
        return {key: self._resolved(item) for key, item in value.items()}

    def _texture(self, texture: Texture) -> int:
        if ("images", texture.data) not in self._shared:
            data, kind = texture.portable
            name = texture.name.replace("\\", "/").rpartition("/")[2]
            image = {"name": name, "mimeType": f"image/{kind}", "bufferView": self.view(data)}
            self._add_once("images", texture.data, image)
        entry = {"source": self._shared["images", texture.data]}
        if texture.sampler:
            entry["sampler"] = self._add_once("samplers", str(texture.sampler), texture.sampler)
        return self._add_once("textures", str(entry), entry)
