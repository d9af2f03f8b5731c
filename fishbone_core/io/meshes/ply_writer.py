"""Writes binary PLY: one mesh, with its normals, UVs and colours on the vertices."""

from pathlib import Path

import numpy as np

from ...geometry.vectors import Array
from .text import credit_comment
from .writable import WritableMesh

_TYPE_NAMES = {"<f4": "float", "<f8": "double", "|u1": "uchar"}
_FAR = 16  # sizes from the origin, past which single precision would show


class PlyWriter:
    """Vertices keep their order. Where one has several normals, UVs or colours, its copies come after them all."""

    def __init__(self, surface: WritableMesh) -> None:
        self.surface = surface
        looks = {
            "normals": ("nx ny nz", "<f4", surface.joined("normals", 3)),
            "uv": ("s t", "<f4", surface.joined("uv", 2)),
            "colours": ("red green blue alpha", "u1", (255 * surface.colours(linear=False)).round()),
        }
        given = [look for field, look in looks.items() if surface.has(field)]
        self._points, rows = _rows(surface, np.column_stack([surface.sources, *(values for _, _, values in given)]))
        self._vertices = np.r_[np.arange(len(surface.rest)), surface.sources[self._points[len(surface.rest) :]]]
        far = np.abs(surface.rest).max() > _FAR * np.ptp(surface.rest, axis=0).max()
        fields = [(axis, "<f8" if far else "<f4") for axis in "xyz"]
        fields += [(name, kind) for names, kind, _ in given for name in names.split()]
        self._records = np.zeros(len(self._points), fields)
        for names, _, values in given:
            _fill(self._records, names, values[self._points])

        faces = np.zeros(len(surface.faces), [("size", "u1"), ("corners", "<i4", 3)])
        faces["size"], faces["corners"] = 3, rows[surface.faces]
        self._faces = faces.tobytes()
        lines = ["ply", "format binary_little_endian 1.0"]
        lines += [f"comment {credit_comment(surface.credit)}"] * bool(surface.credit)
        lines += [f"element vertex {len(self._records)}"]
        lines += [f"property {_TYPE_NAMES[np.dtype(kind).str]} {name}" for name, kind in fields]
        lines += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header\n"]
        self._header = "\n".join(lines).encode()

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        records = self._records.copy()
        _fill(records, "x y z", vertices[self._vertices])
        if self.surface.has("normals"):
            _fill(records, "nx ny nz", self.surface.normals(vertices)[self._points])
        return {path: b"".join([self._header, records.tobytes(), self._faces])}


def _rows(surface: WritableMesh, keys: Array) -> tuple[Array, Array]:
    """A point for each row of the file, and each point's row. Points with equal `keys` (n, k) share a row."""
    keys = np.ascontiguousarray(keys, float)
    _, distinct, kind = np.unique(keys.view(f"V{8 * keys.shape[1]}").ravel(), return_index=True, return_inverse=True)
    row, count = surface.sources[distinct], len(surface.rest)
    is_copy = np.ones(len(row), bool)
    is_copy[np.unique(row, return_index=True)[1]] = False
    row[is_copy] = count + np.arange(is_copy.sum())
    points = np.zeros(count + is_copy.sum(), int)
    points[row] = distinct
    return points, row[kind]


def _fill(records: Array, names: str, values: Array) -> None:
    for name, column in zip(names.split(), values.T, strict=True):
        records[name] = column
