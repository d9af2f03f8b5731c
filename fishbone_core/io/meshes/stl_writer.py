"""Writes binary STL, which holds triangles and nothing else."""

from pathlib import Path

import numpy as np

from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, unit
from .stl import TRIANGLE


class StlWriter:
    def __init__(self, faces: Array) -> None:
        self._faces = faces

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        triangles = np.zeros(len(self._faces), TRIANGLE)
        triangles["normal"], triangles["corners"] = unit(area_vectors(vertices, self._faces)), vertices[self._faces]
        return {path: b"Fishbone".ljust(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()}
