"""Primitives that Draco has compressed."""

from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import check_limit
from ...geometry.vectors import Array

DRACO = "KHR_draco_mesh_compression"
INDICES = "indices"
Packed = tuple[int, int, str]  # a buffer view, the number of an attribute in it, and that attribute's name


def take_packed(tree: dict[str, Any]) -> dict[int, Packed]:
    """Take the extension out of the tree's primitives, and give the accessors whose values lie in its streams."""
    packed, accessors = dict[int, Packed](), tree.get("accessors", [])

    def claimed(index: int, place: Packed) -> int:
        if "bufferView" in accessors[index]:  # the file holds a plain copy too
            return index
        if packed.setdefault(index, place) != place:
            accessors.append(dict(accessors[index]))
            return claimed(len(accessors) - 1, place)
        return index

    for primitive in (primitive for mesh in tree.get("meshes", []) for primitive in mesh.get("primitives", [])):
        if (stream := primitive.get("extensions", {}).pop(DRACO, None)) is None:
            continue
        if not primitive["extensions"]:
            del primitive["extensions"]
        attributes = primitive["attributes"]
        for name in [name for name in attributes if name in stream["attributes"]]:
            attributes[name] = claimed(attributes[name], (stream["bufferView"], stream["attributes"][name], name))
        if attributes.get("POSITION") in packed and primitive.get("mode", 4) >= 4:
            if "indices" not in primitive:
                accessors.append({"componentType": 5125, "count": 0, "type": "SCALAR"})
            index = primitive.get("indices", len(accessors) - 1)
            primitive |= {"mode": 4, "indices": claimed(index, (stream["bufferView"], -1, INDICES))}
    return packed


def decode(data: bytes) -> dict[int, Array]:
    """A stream's attributes (count, width) by number, and under -1 the corners (3F, 1) of its triangles."""
    try:
        import DracoPy
    except ImportError:
        raise FishboneError(
            "it uses Draco compression, and DracoPy is not installed; run `pip install DracoPy`, "
            "or export it again without compression."
        ) from None
    try:
        mesh = DracoPy.decode(data)
        found = {each["unique_id"]: np.asarray(each["data"]) for each in mesh.attributes}
        corners = np.reshape(getattr(mesh, "faces", ()), (-1, 1))
    except MemoryError:
        raise
    except Exception as error:  # DracoPy's own errors share no base class
        raise ValueError("its Draco data can't be decoded") from error
    check_limit(len(corners) // 3, "triangles")
    return {number: values.reshape(len(values), -1) for number, values in found.items()} | {-1: corners}


def as_declared(values: Array, name: str, dtype: np.dtype[Any], normalized: bool) -> Array:
    """Decoded values in their accessor's type. Rounding leaves weights and colours a little out of range."""
    if name == INDICES:  # decoding may add vertices, past what the declared type can count
        return values.astype(dtype if values.max(initial=0) < np.iinfo(dtype).max else "<u4")
    if values.dtype.kind == "f" and name.startswith(("COLOR", "WEIGHTS")):
        values = values.clip(0, 1)
    if values.dtype.kind == "f" and dtype.kind != "f":
        are_shares = normalized and (values % 1).any()  # DracoPy gives some kinds of whole number as floats too
        values = (values * (np.iinfo(dtype).max if are_shares else 1)).round()
    elif values.dtype.kind != "f" and dtype.kind == "f" and name.startswith(("COLOR", "WEIGHTS")):
        values = values / np.iinfo(values.dtype).max
    return values.astype(dtype)
