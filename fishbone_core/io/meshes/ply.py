"""Stanford PLY, as text or binary."""

import codecs
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import check_limit
from ...geometry.vectors import Array
from .mesh_file import MeshFile, Submesh
from .polygons import triangulate, vertex_indices
from .text import credit_in, parse_numbers, plain_text

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_READ = {"x", "y", "z", "nx", "ny", "nz", "red", "green", "blue", "alpha", "s", "t", "u", "v", "texture_u", "texture_v"}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Property(NamedTuple):
    name: str
    item: np.dtype[Any]
    counter: np.dtype[Any] | None  # of a list


def read_ply(data: bytes, path: Path, _within: Path | None = None) -> MeshFile:
    data = plain_text(data) if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else data
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*(?:\r?\n|\r)", data)
    if end is None:
        raise ValueError("it has no PLY header")
    is_text, elements = _header(plain_text(data[: end.start()]).decode(errors="replace"))
    body = data[end.end() :]
    if is_text:
        body = parse_numbers(re.sub(rb"(?:#|comment)[^\n]*", b"", plain_text(body))).tobytes()
    tables, offset = {}, 0
    for name, count, properties in elements:
        if not 0 <= count <= len(body) - offset:
            raise ValueError("it ends before its last element")
        check_limit(count if name == "vertex" else 0, "vertices")
        if properties:
            tables[name], offset = _element(body, offset, count, properties)
    if is_text and offset < len(body):  # one number too many shifts all that follow it
        raise ValueError("it holds more numbers than its header says")
    if "tristrips" in tables and "face" not in tables:
        raise FishboneError("it holds triangle strips; export it again with plain faces.")

    vertex, face = tables["vertex"], tables.get("face", {})
    vertices = np.stack([vertex[axis][0] for axis in "xyz"], axis=1).astype(float)
    corners, sizes = face.get("vertex_indices") or face.get("vertex_index") or (np.zeros(0, int),) * 2
    corners = vertex_indices(corners, len(vertices))
    triangles = triangulate(vertices, corners, sizes)[0]
    return MeshFile(
        vertices,
        corners[triangles],
        lambda: [_submesh(path.stem, vertex, face, corners, triangles)],
        credit=credit_in(data[: end.start()], b"comment "),
        contents=lambda: _contents(tables, data[: end.start()]),
    )


def _contents(tables: dict[str, Any], header: bytes) -> list[str]:
    found = {
        "further vertex data": tables["vertex"].keys() - _READ,
        "face colours or data": tables["face"].keys() - {"vertex_indices", "vertex_index", "texcoord"},
        "edges or other elements": tables.keys() - {"vertex", "face"},
        "link to a texture": b"texturefile" in header.lower(),
    }
    return [name for name, there in found.items() if there]


def _header(text: str) -> tuple[bool, list[tuple[str, int, list[_Property]]]]:
    """Whether the body is text, whose numbers all become doubles, and each element's name, count and properties."""
    order, elements = "", list[tuple[str, int, list[_Property]]]()

    def dtype(name: str) -> np.dtype[Any]:
        return np.dtype(order + np.dtype(_TYPES.get(name, name)).str[1:] if order else "f8")

    for line in text.split("\n"):
        match line.split():
            case ["format", kind, *_]:
                order = _BYTE_ORDERS[kind]
            case ["element", name, count]:
                elements.append((name, int(count), []))
            case ["property", "list", counter, item, name]:
                elements[-1][2].append(_Property(name, dtype(item), dtype(counter)))
            case ["property", item, name]:
                elements[-1][2].append(_Property(name, dtype(item), None))
    return not order, elements


def _element(
    body: bytes, offset: int, count: int, properties: list[_Property]
) -> tuple[dict[str, tuple[Array, Array]], int]:
    """Each property's values in a row and their number in each record; and the offset of the next element."""
    starts = _record_starts(body, offset, count, properties)
    table = {}
    for name, item, counter in properties:
        sizes = np.ones(count, int)
        if counter is not None:
            sizes, starts = _at_every_byte(body, counter)[starts].astype(int), starts + counter.itemsize
            if sizes.min(initial=0) < 0 or sizes.sum(dtype=float) > len(body):
                raise ValueError("a list is longer than the file")
        before = np.cumsum(sizes) - sizes
        places = np.repeat(starts - before * item.itemsize, sizes) + np.arange(sizes.sum()) * item.itemsize
        table[name] = _at_every_byte(body, item)[places], sizes
        starts = starts + sizes * item.itemsize
    return table, int(starts[-1]) if count else offset


def _record_starts(body: bytes, offset: int, count: int, properties: list[_Property]) -> Array:
    layout = [
        (item.itemsize, None if counter is None else _at_every_byte(body, counter)) for _, item, counter in properties
    ]

    def after(at: Any) -> Any:
        for width, sizes in layout:
            at = at + (width if sizes is None else sizes.itemsize + np.abs(sizes[at].astype(int)) * width)
        return at

    try:
        stride = after(offset) - offset if count else 0
        starts = offset + stride * np.arange(count + 1)
        try:
            with np.errstate(invalid="ignore"):
                even = (after(starts[:-1]) == starts[1:]).all()
        except IndexError:
            even = False
        for index in range(0 if even else count):  # with mixed polygons, only one record tells where the next starts
            starts[index + 1] = after(starts[index])
        body[starts[-1] - 1]
    except IndexError:
        raise ValueError("it ends before its last element") from None
    return starts[:-1]


def _at_every_byte(body: bytes, dtype: np.dtype[Any]) -> Array:
    """A view whose item i is the number that starts at byte i."""
    if dtype.kind not in "iuf":
        raise ValueError("a property is not a number")
    return np.ndarray((max(len(body) - dtype.itemsize + 1, 0),), dtype, body, strides=(1,))


def _submesh(name: str, vertex: dict[str, Any], face: dict[str, Any], corners: Array, triangles: Array) -> Submesh:
    own, faces = np.arange(len(vertex["x"][0])), corners[triangles]
    uv = None
    if "texcoord" in face and len(face["texcoord"][0]) == 2 * len(corners):
        own, faces, uv = corners, triangles, face["texcoord"][0].reshape(-1, 2)

    def columns(*choices: str) -> Array | None:
        found = [names.split() for names in choices if set(names.split()) <= set(vertex)]
        return np.stack([vertex[key][0][own] for key in found[0]], axis=1).astype(float) if found else None

    colours = columns("red green blue alpha", "red green blue")
    if colours is not None and colours.max() > 1:
        colours /= 255
    return Submesh(
        name,
        own,
        faces,
        columns("s t", "u v", "texture_u texture_v") if uv is None else uv,
        columns("nx ny nz"),
        colours,
    )
