"""The JSON and buffers of a glTF 2 or GLB file."""

import base64
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import check_limit, parse_json
from ...geometry.vectors import Array
from .gltf_draco import DRACO, as_declared, decode, take_packed
from .side_files import SideFiles

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_UNDERSTOOD = ("mesh_quantization", "mesh_gpu_instancing", DRACO)
_LOOKS_ONLY = ("material", "texture", "light", "xmp", "animation")


class Document:
    """`tree` is the file's JSON. Buffers are read when they are first needed.

    `packed` are the accessors whose values Draco holds. They are read like any other.
    """

    def __init__(self, data: bytes, path: Path, within: Path | None = None) -> None:
        text, self._binary = glb_chunks(data) if data.startswith(b"glTF") else (data, b"")
        self.tree: dict[str, Any] = parse_json(text)
        self.files, self._buffers = SideFiles(path, within), dict[int, bytes]()
        if not str(self.tree["asset"]["version"]).startswith("2"):
            raise FishboneError("it is not glTF 2; export it again as glTF 2.")
        for extension in self.tree.get("extensionsRequired", []):
            if not any(word in extension for word in _UNDERSTOOD + _LOOKS_ONLY):
                raise refusal(extension)
        self.packed, self._decoded = take_packed(self.tree), dict[int, dict[int, Array]]()

    def item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self.tree.get(kind, [])):
            raise ValueError(f"an index into its {kind} is out of range")
        return self.tree[kind][index]

    def count(self, accessor: int) -> int:
        """How many values an accessor declares. None of them is read."""
        count = self.item("accessors", accessor)["count"]
        if not isinstance(count, int) or count < 0:
            raise ValueError("an accessor's count is wrong")
        return count

    def accessor(self, index: int) -> Array:
        """An accessor's values (count, width), with sparse ones put in and normalised integers as fractions."""
        values, is_share = self.stored(index), self.item("accessors", index).get("normalized")
        return np.maximum(values / np.iinfo(values.dtype).max, -1.0) if is_share else values

    def stored(self, index: int) -> Array:
        """An accessor's values (count, width) in its own type."""
        entry = self.item("accessors", index)
        kind, count, width = entry["componentType"], self.count(index), WIDTHS[entry["type"]]
        check_limit(count * width // 6, "vertices")
        if "bufferView" in entry:
            values = self._values(entry, kind, count, width)
        elif index in self.packed:
            view, number, name = self.packed[index]
            if view not in self._decoded:
                self._decoded[view] = decode(bytes(self.view(view)))
            values = self._decoded[view][number][:, :width]
            values = as_declared(values, name, np.dtype(COMPONENTS[kind]), bool(entry.get("normalized")))
        else:
            values = np.zeros((count, width), COMPONENTS[kind])
        if sparse := entry.get("sparse"):
            rows = self._values(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values[rows[:, 0]] = self._values(sparse["values"], kind, sparse["count"], width)
        return values

    def view(self, index: int) -> memoryview:
        view = self.item("bufferViews", index)
        for extension in view.get("extensions", {}):
            if "uri" not in self.item("buffers", view["buffer"]) and (view["buffer"] or not self._binary):
                raise refusal(extension)
        return memoryview(self._buffer(view["buffer"]))[view.get("byteOffset", 0) :][: view["byteLength"]]

    def linked(self, uri: str) -> bytes:
        """The bytes inside a URI, or of the file beside this one that it names."""
        return base64.b64decode(uri.partition(",")[2]) if uri.startswith("data:") else self.files.get(unquote(uri))

    def _values(self, place: dict[str, Any], kind: int, count: int, width: int) -> Array:
        view, dtype = self.item("bufferViews", place["bufferView"]), np.dtype(COMPONENTS[kind])
        data = self.view(place["bufferView"])
        offset, stride = place.get("byteOffset", 0), view.get("byteStride") or width * dtype.itemsize
        if min(offset, stride) < 0 or offset + (count - 1) * stride + width * dtype.itemsize > len(data):
            raise ValueError("an accessor runs past the end of its buffer")
        return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize)).copy()

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            if uri is None:
                self._buffers[index] = b"" if index else self._binary
            else:
                self._buffers[index] = self.linked(uri)
        return self._buffers[index]


def refusal(extension: str) -> FishboneError:
    if "meshopt" in extension:
        return FishboneError(
            f"it uses meshopt compression ({extension:.60}); export it again without compression, "
            "or unpack it with `npx gltfpack -noq -kn -ke -i IN.glb -o OUT.glb`."
        )
    return FishboneError(f"it needs the glTF extension {extension!r:.60}; export it again without that.")


def glb_chunks(data: bytes) -> tuple[bytes, bytes]:
    """A GLB's JSON and its buffer."""
    version, total, text_length = np.frombuffer(data[4:16].ljust(12, b"\xff"), "<u4").tolist()
    if total > len(data):
        raise ValueError("it is shorter than its header says")
    if version != 2:
        raise FishboneError("it is not glTF 2; export it again as glTF 2.")
    return data[20 : 20 + text_length].rstrip(b"\0"), data[28 + text_length : total]
