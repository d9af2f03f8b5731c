"""The JSON and buffers of a glTF 2 or GLB file."""

import base64
import json
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ...model.errors import FishboneError
from ...model.vectors import Array
from .mesh_file import SideFiles, check_limit

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_COMPRESSIONS = {"draco": "Draco", "meshopt": "meshopt"}
_UNDERSTOOD = ("mesh_quantization", "mesh_gpu_instancing")
_LOOKS_ONLY = ("material", "texture", "light", "xmp", "animation")


class Document:
    """`tree` is the file's JSON. Buffers are read when they are first needed."""

    def __init__(self, data: bytes, path: Path) -> None:
        text, self._binary = _chunks(data) if data.startswith(b"glTF") else (data, b"")
        self.tree: dict[str, Any] = json.loads(text)
        self._path, self._buffers = path, dict[int, bytes]()
        if not str(self.tree["asset"]["version"]).startswith("2"):
            raise FishboneError("it is not glTF 2; export it again as glTF 2.")
        for extension in self.tree.get("extensionsRequired", []):
            if not any(word in extension for word in _UNDERSTOOD + _LOOKS_ONLY):
                raise refusal(extension)

    def item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self.tree.get(kind, [])):
            raise ValueError(f"an index into its {kind} is out of range")
        return self.tree[kind][index]

    def accessor(self, index: int) -> Array:
        """An accessor's values (count, width), with sparse ones put in and normalised integers as fractions."""
        entry = self.item("accessors", index)
        kind, count, width = entry["componentType"], entry["count"], _WIDTHS[entry["type"]]
        check_limit(count * width // 6, "vertices")
        if "bufferView" in entry:
            values = self._values(entry, kind, count, width)
        else:
            values = np.zeros((count, width), _COMPONENTS[kind])
        if sparse := entry.get("sparse"):
            rows = self._values(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values[rows[:, 0]] = self._values(sparse["values"], kind, sparse["count"], width)
        return np.maximum(values / np.iinfo(values.dtype).max, -1.0) if entry.get("normalized") else values

    def materials(self) -> list[Any]:
        """The file's materials as trimesh reads them, from a copy of the file with one blank triangle for each."""
        from trimesh.exchange.gltf import load_gltf

        count, used = len(self.tree.get("materials", [])), len(self.tree.get("buffers", []))
        held = {f"buffer {index}": self._buffer(index) for index in range(used)}
        images = [
            {**image, "uri": unquote(image["uri"])} if "uri" in image else image
            for image in self.tree.get("images", [])
        ]
        blanks = {
            "buffers": [{"uri": name} for name in held],
            "images": images,
            "accessors": [{"count": 3, "type": "VEC3", "componentType": 5126}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": index}]} for index in range(count)],
        }
        kept = {key: self.tree[key] for key in ("bufferViews", "materials", "textures", "samplers") if key in self.tree}
        files: Any = SideFiles(self._path, held)
        loaded = load_gltf(BytesIO(json.dumps(kept | blanks).encode()), files)
        return [mesh["visual"].material for mesh in loaded["geometry"].values()]

    def _values(self, place: dict[str, Any], kind: int, count: int, width: int) -> Array:
        view, dtype = self.item("bufferViews", place["bufferView"]), np.dtype(_COMPONENTS[kind])
        for extension in view.get("extensions", {}):
            if "uri" not in self.item("buffers", view["buffer"]) and (view["buffer"] or not self._binary):
                raise refusal(extension)
        data = memoryview(self._buffer(view["buffer"]))[view.get("byteOffset", 0) :][: view["byteLength"]]
        offset, stride = place.get("byteOffset", 0), view.get("byteStride") or width * dtype.itemsize
        if min(offset, stride) < 0 or offset + (count - 1) * stride + width * dtype.itemsize > len(data):
            raise ValueError("an accessor runs past the end of its buffer")
        return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize)).copy()

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            if uri is None:
                self._buffers[index] = b"" if index else self._binary
            elif uri.startswith("data:"):
                self._buffers[index] = base64.b64decode(uri.partition(",")[2])
            else:
                self._buffers[index] = SideFiles(self._path).get(unquote(uri))
        return self._buffers[index]


def refusal(extension: str) -> FishboneError:
    for word, name in _COMPRESSIONS.items():
        if word in extension:
            return FishboneError(f"it uses {name} compression ({extension:.60}); export it again without compression.")
    return FishboneError(f"it needs the glTF extension {extension!r:.60}; export it again without that.")


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    version, total, text_length = np.frombuffer(data[4:16].ljust(12, b"\xff"), "<u4").tolist()
    if total > len(data):
        raise ValueError("it is shorter than its header says")
    if version != 2:
        raise FishboneError("it is not glTF 2; export it again as glTF 2.")
    return data[20 : 20 + text_length], data[28 + text_length : total]
