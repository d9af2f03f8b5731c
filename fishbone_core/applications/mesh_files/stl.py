"""STL, as text or binary. Every triangle has three vertices of its own."""

from io import BytesIO
from pathlib import Path

import numpy as np

from .mesh_file import MeshFile, Piece
from .text import plain_text

_HEADER, _TRIANGLE = 84, 50  # bytes


def read_stl(data: bytes, path: Path) -> MeshFile:
    from trimesh.exchange.stl import load_stl

    length = _HEADER + _TRIANGLE * int.from_bytes(data[80:_HEADER], "little")
    if length <= len(data):  # text in place of the count reads as gigabytes
        data = bytes(80) + data[80:length]
    else:
        data = plain_text(data).decode("ascii", "ignore").encode()
        if not data.lower().rstrip().rpartition(b"\n")[2].lstrip().startswith(b"endsolid"):
            raise ValueError("it ends before its last triangle")
    loaded = load_stl(BytesIO(data))
    solids = loaded.get("geometry", {path.stem: loaded})
    vertices = np.concatenate([np.zeros((0, 3)), *(solid["vertices"] for solid in solids.values())])
    pieces, start = [], 0
    for name, solid in solids.items():
        own = np.arange(len(solid["vertices"]))
        pieces.append(Piece(name, start + own, own.reshape(-1, 3)))
        start += len(own)
    return MeshFile(vertices, np.arange(len(vertices)).reshape(-1, 3), lambda: pieces)
