"""What is read from a mesh file."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.vectors import Array
from ...model.given_spine import Bones
from .materials import Material

if TYPE_CHECKING:
    from .gltf import Scene


@dataclass(frozen=True, eq=False)
class Submesh:
    """The faces of one object that share a material, with all that a copy of them needs.

    vertices: (n,) indices into the file's vertices; one may appear twice, at a seam.
    faces: (f, 3) indices into `vertices`.
    uv (n, 2) with v up, normals (n, 3) in world space, colours (n, 3 or 4) from 0 to 1: or None.
    further_uv: the UV sets after the first. linear_colours: whether colours are linear, as in glTF, or sRGB.
    owner: tells apart objects that have one name.
    """

    name: str
    vertices: Array
    faces: Array
    uv: Array | None = None
    normals: Array | None = None
    colours: Array | None = None
    material: Material | None = None
    further_uv: tuple[Array, ...] = ()
    linear_colours: bool = False
    owner: int = 0


@dataclass(frozen=True, eq=False)
class MeshFile:
    """All of a file's `vertices` (N, 3), in world space, and its triangles `faces` (F, 3).

    `submeshes()` reads the rest, which rigging does not need. With posed vertices, a submesh's deformed copy
    is `posed[submesh.vertices]` and the submesh's other fields.
    `side_files` are the paths that the file names, and are complete once `submeshes()` has run.
    `bones()` reads the joints of a skinned file, where they stand, with the weights of `vertices`.
    `credit` is its copyright line. `contents()` names what it holds that its submeshes don't, such as "skins".
    `scene` is all of a glTF file.
    """

    vertices: Array
    faces: Array
    submeshes: Callable[[], list[Submesh]]
    side_files: Collection[Path] = ()
    bones: Callable[[], Bones | None] = lambda: None
    credit: str = ""
    contents: Callable[[], list[str]] = list
    scene: "Scene | None" = None

    @property
    def finite(self) -> Array:
        """Which vertices (N,) have three finite coordinates."""
        return np.asarray(np.isfinite(self.vertices).all(axis=1))
