"""Writes OBJ, with the vertices in their own order, and its materials and textures beside it."""

import re
from pathlib import Path

import numpy as np

from ...geometry.vectors import Array
from .materials import Material, Texture
from .mtl import library_text
from .text import credit_comment, one_line
from .writable import WritableMesh

_ROWS_AT_ONCE = 50_000
_NO_MATERIAL = Material("none")  # OBJ has no other way to end a material


class ObjWriter:
    def __init__(self, surface: WritableMesh, library: str | None = None) -> None:
        self.surface, self._library = surface, library
        names = _material_names(surface)
        self._materials = library_text((name, material) for material, name in names.items())
        maps = [value for material in names for value in material.mtl.values() if isinstance(value, Texture)]
        self._textures = {texture.file_name: texture.portable[0] for texture in maps}
        self._colours = np.ones((len(surface.rest), 3 * surface.has("colours")))
        self._colours[surface.sources] = surface.colours(linear=False)[:, : self._colours.shape[1]]
        self._fixed = _uv_and_faces(surface, names)

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        files, text = {path.with_name(name): data for name, data in self._textures.items()}, []
        text += [f"# {credit_comment(self.surface.credit)}\n".encode()] * bool(self.surface.credit)
        if self._materials:
            library = re.sub(r"[^\w.-]", "_", self._library or path.stem) + ".mtl"
            files[path.with_name(library)] = self._materials
            text.append(f"mtllib {library}\n".encode())
        text.append(_lines(b"v %.9g %.9g %.9g" + b" %.5g" * self._colours.shape[1], np.c_[vertices, self._colours]))
        if self.surface.has("normals"):
            text.append(_lines(b"vn %.5f %.5f %.5f", self.surface.normals(vertices)))
        return files | {path: b"".join([*text, self._fixed])}


def _material_names(surface: WritableMesh) -> dict[Material, str]:
    bare = [_NO_MATERIAL] if surface.materials and not all(submesh.material for submesh in surface.submeshes) else []
    return dict(zip(surface.materials + bare, _distinct([m.name for m in surface.materials + bare]), strict=True))


def _distinct(names: list[str]) -> list[str]:
    """OBJ tells objects and materials apart by name alone."""
    taken: dict[str, int] = {}
    for given in names:
        name = stem = one_line(given) or "unnamed"
        while name in taken:
            taken[stem] += 1
            name = f"{stem}.{taken[stem]:03}"
        taken[name] = 0
    return list(taken)


def _uv_and_faces(surface: WritableMesh, materials: dict[Material, str]) -> bytes:
    text, objects = [], surface.objects()
    uv_rows = np.zeros(len(surface.sources), int)
    if surface.has("uv"):
        # Importers join faces into UV islands by these indices, so a hard edge must not split them.
        keys = np.c_[surface.sources, surface.joined("uv", 2)]
        _, firsts, uv_rows = np.unique(keys.view("V24").ravel(), return_index=True, return_inverse=True)
        text.append(_lines(b"vt %.8g %.8g", keys[firsts, 1:]))
    for name, (_, indices) in zip(_distinct([name for name, _ in objects]), objects, strict=True):
        text.append(f"o {name}\n".encode())
        for index in indices:
            submesh = surface.submeshes[index]
            if materials:
                text.append(f"usemtl {materials[submesh.material or _NO_MATERIAL]}\n".encode())
            points = submesh.faces + surface.spans[index].start
            has_uv, has_normals = submesh.uv is not None, submesh.normals is not None
            columns = [surface.sources[points]] + [uv_rows[points]] * has_uv + [points] * has_normals
            corner = (b" %d/" + b"%d" * has_uv + b"/%d" * has_normals).rstrip(b"/")
            text.append(b"s 1\n" if has_normals else b"s off\n")
            text.append(_lines(b"f" + corner * 3, np.stack(columns, axis=-1) + 1))
    return b"".join(text)


def _lines(pattern: bytes, rows: Array) -> bytes:
    chunks = (rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE))
    return b"".join((pattern + b"\n") * len(chunk) % tuple(chunk.ravel().tolist()) for chunk in chunks)
