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
_TYPES = {width: name for name, width in WIDTHS.items()}


class GltfBuilder:
    """`lists` holds the file's top-level lists, such as "nodes", "skins" and "animations"."""

    def __init__(self) -> None:
        self.lists: dict[str, list[Any]] = {}
        self._head: dict[str, Any] = {"asset": {"version": "2.0", "generator": "Fishbone"}, "scene": 0}
        self._chunks: list[bytes] = []
        self._length = 0
        self._shared: dict[tuple[str, Any], int] = {}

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
        other._head = self._head
        other.lists = {kind: list(entries) for kind, entries in self.lists.items()}
        other._chunks, other._length, other._shared = list(self._chunks), self._length, dict(self._shared)
        return other

    def add(self, kind: str, entry: Any) -> int:
        """Append to a list, and give the entry's index."""
        self.lists.setdefault(kind, []).append(entry)
        return len(self.lists[kind]) - 1

    def accessor(self, values: Array, target: int | None = None, *, bounds: bool = False) -> int:
        """Store rows (count, width) or numbers (count,). Floats become single; integers keep their type.

        Positions, their morph targets and an animation's times need `bounds`.
        """
        values = np.ascontiguousarray(values, "<f4" if values.dtype.kind == "f" else None).reshape(len(values), -1)
        entry = {
            "bufferView": self._view(values.tobytes(), target),
            "componentType": _KINDS[values.dtype],
            "count": len(values),
            "type": _TYPES[values.shape[1]],
        }
        if bounds:
            entry |= {"min": [row.min().item() for row in values.T], "max": [row.max().item() for row in values.T]}
        return self.add("accessors", entry)

    def sparse_accessor(self, numbers: Array) -> int:
        """Store floats (count,), and leave out the zeros if that saves much room."""
        found = np.flatnonzero(numbers).astype("<u2" if len(numbers) < 2**16 else "<u4")
        if not len(found):
            found = np.zeros(1, found.dtype)  # some readers refuse an accessor with no data at all
        if 4 * (len(numbers) - len(found)) - found.nbytes < WORTH_SPARSE:
            return self.accessor(numbers)
        sparse = {
            "count": len(found),
            "indices": {"bufferView": self._view(found.tobytes()), "componentType": _KINDS[found.dtype]},
            "values": {"bufferView": self._view(numbers[found].astype("<f4").tobytes())},
        }
        entry = {"componentType": _KINDS[np.dtype("<f4")], "count": len(numbers), "type": "SCALAR", "sparse": sparse}
        return self.add("accessors", entry)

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
        tree["buffers"] = [{"byteLength": self._length, **buffer}]
        return json.dumps(tree, separators=(",", ":"), allow_nan=False).encode()

    def _view(self, data: bytes, target: int | None = None) -> int:
        entry = {"buffer": 0, "byteOffset": self._length, "byteLength": len(data)}
        self._chunks += [data, bytes(-len(data) % 4)]
        self._length += len(data) + len(self._chunks[-1])
        return self.add("bufferViews", entry | ({"target": target} if target else {}))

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
            image = {"name": name, "mimeType": f"image/{kind}", "bufferView": self._view(data)}
            self._add_once("images", texture.data, image)
        entry = {"source": self._shared["images", texture.data]}
        if texture.sampler:
            entry["sampler"] = self._add_once("samplers", str(texture.sampler), texture.sampler)
        return self._add_once("textures", str(entry), entry)
