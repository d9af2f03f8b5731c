"""Wavefront OBJ. The vertices are the file's `v` lines, in order."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from ...checks.limits import check_limit
from ...geometry.vectors import Array
from .mesh_file import MeshFile, Submesh
from .mtl import read_materials
from .polygons import triangulate, vertex_indices
from .side_files import SideFiles
from .text import credit_in, decoded, parse_numbers, plain_text, without_comment

_STATEMENT = re.compile(rb"^ *((?:v[tn]?|[fog]|usemtl|mtllib)(?: [^\n]*|$))", re.MULTILINE)
_HEADER = 4096  # bytes in which a copyright is looked for
_NAMING = (b"o ", b"g ", b"usemtl ", b"mtllib ")


def _without_comments(text: bytes) -> bytes:
    def kept(found: re.Match[bytes]) -> bytes:
        start = text[text.rfind(b"\n", 0, found.start()) + 1 : found.start()]
        if not start.lstrip().startswith(_NAMING):
            return b""
        word, _, name = (start + found[0]).lstrip().decode("latin-1").partition(" ")
        return f"{word} {without_comment(name)}".encode("latin-1")[len(start.lstrip()) :]

    return re.sub(rb"#[^\n]*", kept, text)


class _Statements:
    """The lines that matter, by their first word."""

    def __init__(self, data: bytes) -> None:
        text = _without_comments(plain_text(data))  # first, as a comment may end in a backslash
        self.lines = np.array(_STATEMENT.findall(text.replace(b"\\\n", b" ")), object)
        self._starts = np.char.strip(self.lines.astype("S2"))

    def where(self, word: bytes) -> Array:
        return np.flatnonzero(self._starts == word[:2])

    def names(self, word: bytes) -> list[str]:
        return [decoded(line[len(word) :].strip()) for line in self.lines[self.where(word)]]

    def numbers(self, word: bytes) -> tuple[Array, Array, Array]:
        """The numbers on all such lines, the line of each, and whether it follows a slash."""
        text = b"\n".join([b"", *self.lines[self.where(word)]]).replace(b"\n" + word, b"\n").replace(b"//", b"/0/")
        letters = np.frombuffer(text, np.uint8)
        gaps = (letters <= ord(" ")) | (letters == ord("/"))
        before = np.flatnonzero(gaps[:-1] & ~gaps[1:])
        values = parse_numbers(text.replace(b"/", b" "))
        if len(values) != len(before):
            raise ValueError("a number is malformed")
        return (
            values,
            np.searchsorted(np.flatnonzero(letters == ord("\n")), before, "right") - 1,
            letters[before] == ord("/"),
        )

    def table(self, word: bytes, least: int, most: int) -> Array:
        """The first `most` numbers of each line, with zeros for those that it lacks."""
        values, line, _ = self.numbers(word)
        counts = np.bincount(line, minlength=len(self.where(word)))
        if (counts < least).any():
            raise ValueError(f"a {word.decode()} line has fewer than {least} numbers")
        columns = np.arange(min(most, counts.max(initial=least)))
        at = (np.cumsum(counts) - counts)[:, None] + columns
        return np.where(columns < counts[:, None], values.take(at, mode="clip"), 0.0)


def read_obj(data: bytes, path: Path, within: Path | None = None) -> MeshFile:
    statements = _Statements(data)
    check_limit(len(statements.where(b"v")), "vertices")
    points = statements.table(b"v", 3, 6)
    corners, line = _corners(statements)
    face_lines = statements.where(b"f")
    sizes = np.bincount(line, minlength=len(face_lines))
    if len(sizes) and sizes[-1] < 3:
        raise ValueError("its last face is incomplete")
    indices = vertex_indices(corners[:, 0], len(points))
    triangles, polygon = triangulate(points[:, :3], indices, sizes)
    files = SideFiles(path, within)
    submeshes = partial(_submeshes, statements, path, files, points, corners, triangles, face_lines[polygon])
    credit, contents = credit_in(data[:_HEADER], b"#"), partial(_contents, data)
    return MeshFile(points[:, :3], indices[triangles], submeshes, files.named, credit=credit, contents=contents)


def _contents(data: bytes) -> list[str]:
    words = set(re.findall(rb"\n *([lpo]|g|curv|surf) ", b"\n" + plain_text(data)))
    found = {
        "points and lines": bool(words & {b"l", b"p"}),
        "curves": bool(words & {b"curv", b"surf"}),
        "groups": words >= {b"o", b"g"},
    }
    return [name for name, there in found.items() if there]


def _corners(statements: _Statements) -> tuple[Array, Array]:
    """Indices (C, 3), from 0, of each face corner's position, UV and normal, or -1; and the corner's face."""
    values, line, follows_slash = statements.numbers(b"f")
    firsts, corner = np.flatnonzero(~follows_slash), np.cumsum(~follows_slash) - 1
    corners = np.zeros((len(firsts), 3))
    corners[corner, np.arange(len(values)) - firsts[corner]] = values
    for column, word in zip(corners.T, (b"v", b"vt", b"vn"), strict=True):
        relative = column < 0  # counts back from the face's own line
        column[relative] += np.searchsorted(statements.where(word), statements.where(b"f")[line[firsts[relative]]]) + 1
    return corners - 1, line[firsts]


def _submeshes(
    statements: _Statements, path: Path, files: SideFiles, points: Array, corners: Array, triangles: Array, lines: Array
) -> list[Submesh]:
    objects, object_of = _in_force(statements, b"o" if len(statements.where(b"o")) else b"g", lines)
    used, material_of = _in_force(statements, b"usemtl", lines)
    groups, sizes = np.unique(object_of * len(used) + material_of, return_counts=True)
    check_limit(len(groups), "submeshes")
    order = np.lexsort((material_of, object_of))
    materials = read_materials(statements.names(b"mtllib"), used, files)
    uv, normals = _optional_table(statements, b"vt", 2), _optional_table(statements, b"vn", 3)
    submeshes = []
    for group, chosen in zip(groups, np.split(order, np.cumsum(sizes)[:-1]), strict=True):
        own, faces = np.unique(corners[triangles[chosen].ravel()].astype(np.int64), axis=0, return_inverse=True)
        name, material = objects[group // len(used)] or path.stem, materials.get(used[group % len(used)])
        colours = points[own[:, 0], 3:] if points.shape[1] == 6 else None
        looks = _rows(uv, own[:, 1]), _rows(normals, own[:, 2]), colours
        submeshes.append(Submesh(name, own[:, 0], faces.reshape(-1, 3), *looks, material))
    return submeshes


def _in_force(statements: _Statements, word: bytes, lines: Array) -> tuple[list[str], Array]:
    """The distinct names that a statement gives, "" first, and which of them holds at each line."""
    given = ["", *statements.names(word)]
    index_of = {name: index for index, name in enumerate(dict.fromkeys(given))}
    return list(index_of), np.array([index_of[name] for name in given])[np.searchsorted(statements.where(word), lines)]


def _optional_table(statements: _Statements, word: bytes, width: int) -> Array:
    try:
        table = statements.table(word, 1, width)
    except ValueError:
        return np.zeros((0, width))
    return np.pad(table, ((0, 0), (0, width - table.shape[1])))


def _rows(table: Array, indices: Array) -> Array | None:
    given = (indices >= 0) & (indices < len(table))
    return table.take(indices, axis=0, mode="clip") * given[:, None] if given.any() else None
