"""Writes binary STL, which holds triangles and nothing else."""

from pathlib import Path

import numpy as np

from ...model.vectors import Array, unit
from .normals import face_areas

_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


class StlWriter:
    def __init__(self, faces: Array) -> None:
        self._faces = faces

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        triangles = np.zeros(len(self._faces), _TRIANGLE)
        triangles["normal"], triangles["corners"] = unit(face_areas(vertices, self._faces)), vertices[self._faces]
        return {path: b"Fishbone".ljust(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()}
