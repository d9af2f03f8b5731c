"""A mesh file's submeshes, made ready for writing. What does not change with the pose is found once."""

from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from .mesh_file import MeshFile, Submesh
from .normals import NormalCarrier


class WritableMesh:
    """A point is a vertex as one submesh uses it. The submeshes' points stand in a row.

    rest: the file's vertices (N, 3). One that is not finite is put at the origin, and its faces are left out.
    sources: the vertex (n,) of each point. spans: each submesh's slice of the points. faces: (F, 3) points.
    """

    def __init__(self, mesh: MeshFile) -> None:
        finite, self.credit = mesh.finite, mesh.credit
        self.rest = np.where(finite[:, None], mesh.vertices, 0.0)
        self.submeshes = [kept for submesh in mesh.submeshes() if len((kept := _cleaned(submesh, finite)).faces)]
        if not self.submeshes:
            raise FishboneError("The mesh has no face with finite corners; export it again.")
        ends = np.cumsum([len(submesh.vertices) for submesh in self.submeshes]).tolist()
        self.spans = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.sources = np.concatenate([submesh.vertices for submesh in self.submeshes])
        self.faces = np.concatenate([submesh.faces + span.start for submesh, span in self.spanned()])
        self.materials = list(dict.fromkeys(submesh.material for submesh in self.submeshes if submesh.material))

    def spanned(self) -> list[tuple[Submesh, slice]]:
        return list(zip(self.submeshes, self.spans, strict=True))

    def objects(self) -> list[tuple[str, list[int]]]:
        """Each object's name and the indices of its submeshes."""
        groups = groupby(
            range(len(self.submeshes)), lambda index: (self.submeshes[index].name, self.submeshes[index].owner)
        )
        return [(name, list(indices)) for (name, _), indices in groups]

    def has(self, field: str) -> bool:
        return any(getattr(submesh, field) is not None for submesh in self.submeshes)

    def joined(self, field: str, width: int) -> Array:
        """A field (n, width) of all submeshes, with zeros where one lacks it."""
        values = np.zeros((len(self.sources), width))
        for submesh, span in self.spanned():
            if getattr(submesh, field) is not None:
                values[span] = getattr(submesh, field)
        return values

    def colours(self, *, linear: bool) -> Array:
        """Red, green, blue and alpha (n, 4), linear or as sRGB; white where a submesh has none."""
        colours = np.ones((len(self.sources), 4))
        for submesh, span in self.spanned():
            if submesh.colours is not None:
                colours[span, : submesh.colours.shape[1]] = submesh.colours.clip(0, 1)
                if submesh.linear_colours != linear:
                    colours[span, :3] = (_to_linear if linear else _to_srgb)(colours[span, :3])
        return colours

    def normals(self, vertices: Array) -> Array:
        """Unit normals (n, 3) of the points, for posed vertices (N, 3)."""
        return self._carrier(vertices.take(self.sources, axis=0))

    @cached_property
    def _carrier(self) -> NormalCarrier:
        return NormalCarrier(self.rest[self.sources], self.faces, self.joined("normals", 3))


def _cleaned(submesh: Submesh, finite: Array) -> Submesh:
    def usable(values: Array | None, *widths: int) -> Array | None:
        if values is not None and (len(values) != len(submesh.vertices) or values.shape[1] not in widths):
            raise FishboneError(f"The UVs, normals or colours of {submesh.name!r:.60} do not fit it; export it again.")
        return None if values is None else np.where(np.abs(values) < 1e30, values, 0.0)

    return replace(
        submesh,
        faces=submesh.faces[finite[submesh.vertices][submesh.faces].all(axis=1)],
        uv=usable(submesh.uv, 2),
        normals=usable(submesh.normals, 3),
        colours=usable(submesh.colours, 3, 4),
        further_uv=tuple(uv for given in submesh.further_uv if (uv := usable(given, 2)) is not None),
    )


def _to_linear(colours: Array) -> Array:
    return np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)


def _to_srgb(colours: Array) -> Array:
    return np.where(colours <= 0.0031308, colours * 12.92, 1.055 * colours ** (1 / 2.4) - 0.055)
