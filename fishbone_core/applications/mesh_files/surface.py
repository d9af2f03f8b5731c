"""A mesh file's pieces, made ready for writing. What does not change with the pose is found once."""

from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np

from ...model.errors import FishboneError
from ...model.vectors import Array
from .mesh_file import MeshFile, Piece
from .normals import NormalCarrier


class Surface:
    """A point is a vertex as one piece uses it. The pieces' points stand in a row.

    rest: the file's vertices (N, 3). One that is not finite is put at the origin, and its faces are left out.
    sources: the vertex (n,) of each point. spans: each piece's slice of the points. faces: (F, 3) points.
    """

    def __init__(self, mesh: MeshFile) -> None:
        finite = mesh.finite
        self.rest = np.where(finite[:, None], mesh.vertices, 0.0)
        self.pieces = [kept for piece in mesh.pieces() if len((kept := _cleaned(piece, finite)).faces)]
        if not self.pieces:
            raise FishboneError("The mesh has no face with finite corners; export it again.")
        ends = np.cumsum([len(piece.vertices) for piece in self.pieces]).tolist()
        self.spans = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.sources = np.concatenate([piece.vertices for piece in self.pieces])
        self.faces = np.concatenate([piece.faces + span.start for piece, span in self.spanned()])
        self.materials = list(dict.fromkeys(piece.material for piece in self.pieces if piece.material))

    def spanned(self) -> list[tuple[Piece, slice]]:
        return list(zip(self.pieces, self.spans, strict=True))

    def objects(self) -> list[tuple[str, list[int]]]:
        """Each object's name and the indices of its pieces."""
        groups = groupby(range(len(self.pieces)), lambda index: (self.pieces[index].name, self.pieces[index].owner))
        return [(name, list(indices)) for (name, _), indices in groups]

    def has(self, field: str) -> bool:
        return any(getattr(piece, field) is not None for piece in self.pieces)

    def joined(self, field: str, width: int) -> Array:
        """A field (n, width) of all pieces, with zeros where one lacks it."""
        values = np.zeros((len(self.sources), width))
        for piece, span in self.spanned():
            if getattr(piece, field) is not None:
                values[span] = getattr(piece, field)
        return values

    def colours(self, *, linear: bool) -> Array:
        """Red, green, blue and alpha (n, 4), linear or as sRGB; white where a piece has none."""
        colours = np.ones((len(self.sources), 4))
        for piece, span in self.spanned():
            if piece.colours is not None:
                colours[span, : piece.colours.shape[1]] = piece.colours.clip(0, 1)
                if piece.linear_colours != linear:
                    colours[span, :3] = (_to_linear if linear else _to_srgb)(colours[span, :3])
        return colours

    def normals(self, vertices: Array) -> Array:
        """Unit normals (n, 3) of the points, for posed vertices (N, 3)."""
        return self._carrier(vertices[self.sources])

    @cached_property
    def _carrier(self) -> NormalCarrier:
        return NormalCarrier(self.rest[self.sources], self.faces, self.joined("normals", 3))


def _cleaned(piece: Piece, finite: Array) -> Piece:
    def usable(values: Array | None, *widths: int) -> Array | None:
        if values is not None and (len(values) != len(piece.vertices) or values.shape[1] not in widths):
            raise FishboneError(f"The UVs, normals or colours of {piece.name!r:.60} do not fit it; export it again.")
        return None if values is None else np.where(np.abs(values) < 1e30, values, 0.0)

    return replace(
        piece,
        faces=piece.faces[finite[piece.vertices][piece.faces].all(axis=1)],
        uv=usable(piece.uv, 2),
        normals=usable(piece.normals, 3),
        colours=usable(piece.colours, 3, 4),
        further_uv=tuple(uv for given in piece.further_uv if (uv := usable(given, 2)) is not None),
    )


def _to_linear(colours: Array) -> Array:
    return np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)


def _to_srgb(colours: Array) -> Array:
    return np.where(colours <= 0.0031308, colours * 12.92, 1.055 * colours ** (1 / 2.4) - 0.055)
