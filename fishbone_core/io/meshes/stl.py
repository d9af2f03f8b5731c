"""STL, as text or binary. Every triangle has three vertices of its own."""

import re
from pathlib import Path

import numpy as np

from ...checks.limits import check_limit
from ...geometry.vectors import Array
from .mesh_file import MeshFile, Submesh
from .text import decoded, parse_numbers, plain_text

_HEADER = 84  # bytes
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_SOLID, _END, _FACET, _VERTEX = (
    re.compile(rb"\n *" + word + rb"\b([^\n#]*)", re.IGNORECASE)
    for word in (b"solid", b"endsolid", b"facet", b"vertex")
)


def read_stl(data: bytes, path: Path, _within: Path | None = None) -> MeshFile:
    count = int.from_bytes(data[80:_HEADER], "little")
    if _HEADER + count * TRIANGLE.itemsize <= len(data):  # text in place of the count reads as gigabytes
        check_limit(3 * count, "vertices")
        triangles = np.frombuffer(data, TRIANGLE, count, _HEADER)
        solids, contents = (
            [("", triangles["corners"].reshape(-1, 3))],
            ["face colours"] * bool(triangles["colour"].any()),
        )
    else:
        solids, contents = _text_solids(b"\n" + plain_text(data)), []
    submeshes, start = [], 0
    for owner, (name, corners) in enumerate(solids):
        own = np.arange(len(corners))
        name = name if name and len(solids) > 1 else path.stem
        submeshes.append(Submesh(name, start + own, own.reshape(-1, 3), owner=owner))
        start += len(own)
    vertices = np.concatenate([corners for _, corners in solids])
    return MeshFile(vertices, np.arange(start).reshape(-1, 3), lambda: submeshes, contents=lambda: contents)


def _text_solids(text: bytes) -> list[tuple[str, Array]]:
    """Each solid's name and corners (3 F, 3)."""
    _, *parts = _SOLID.split(text)
    check_limit(len(parts) // 2, "submeshes")
    if not parts or not _END.search(parts[-1]):
        raise ValueError("it ends before its last triangle")
    solids = []
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        lines = _VERTEX.findall(body)
        values = parse_numbers(b" ".join(lines))
        if not len(values) == 3 * len(lines) == 9 * len(_FACET.findall(body)):
            raise ValueError("a facet does not have three corners of three numbers")
        solids.append((decoded(name.strip()), values.reshape(-1, 3)))
    return solids
