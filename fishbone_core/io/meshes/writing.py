"""Deformed copies of a mesh file."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ..atomic import replacing, same_file
from .gltf_keeper import GltfKeeper
from .gltf_writer import GltfWriter, upright
from .losses import loss_notes
from .mesh_file import MeshFile, Submesh
from .obj_writer import ObjWriter
from .ply_writer import PlyWriter
from .reading import SUFFIXES, explained
from .stl_writer import StlWriter
from .writable import WritableMesh

_LARGEST = float(np.finfo(np.float32).max)


class MeshWriter:
    """Writes copies of one mesh in the format of `suffix`. All that the copies share is prepared here, once.

    library: a name, without suffix, for one material file that all OBJ copies share. By default each has its own.
    up: the mesh's up axis. A GLB or glTF is turned so that this becomes its +Y; other formats keep the mesh's axes.
    scale: multiplies every length in the copies.
    `notes` are sentences for the user on what the copies lack.
    """

    def __init__(
        self, mesh: MeshFile, suffix: str, *, library: str | None = None, up: str = "y", scale: float = 1.0
    ) -> None:
        self.suffix, self.notes = suffix.lower(), list[str]()
        if self.suffix not in SUFFIXES:
            raise FishboneError(f"Can't write a {suffix!r:.20} file; choose one of {', '.join(SUFFIXES)}.")
        is_gltf = self.suffix in (".glb", ".gltf")
        turn, self._scale = upright(up) if is_gltf else np.eye(3), scale
        self._linear, self._finite, self._side_files = scale * turn, mesh.finite, mesh.side_files
        self._format: GltfKeeper | GltfWriter | ObjWriter | PlyWriter | StlWriter
        if is_gltf and mesh.scene and self._finite.all():
            surface = WritableMesh(mesh)
            with explained(mesh.scene.document.files.mesh_path):
                self._format = GltfKeeper(mesh.scene, surface, turn, scale)
            self.notes, self._linear = self._format.notes + missing_notes(self._format.missing), np.eye(3)
        elif self.suffix == ".stl":
            self._format = StlWriter(mesh.faces[self._finite[mesh.faces].all(axis=1)])
            submeshes = []
            with suppress(FishboneError):  # a damaged material is no reason to refuse bare triangles
                submeshes = mesh.submeshes()
            self.notes = rebuilt_notes(mesh, submeshes, "STL")
        else:
            surface = WritableMesh(mesh)
            if is_gltf:
                self._format = GltfWriter(surface)
            else:
                self._format = ObjWriter(surface, library) if self.suffix == ".obj" else PlyWriter(surface)
            self.notes = rebuilt_notes(mesh, surface.submeshes, "GLB" if is_gltf else self.suffix[1:].upper())

    def write(self, path: str | PathLike[str], vertices: Array, *, vet: Callable[[Path], Path] = Path) -> None:
        """Write the mesh with other vertices (N, 3), in its own space. No file appears until all are complete.

        vet: is given each file's path, materials and textures included, and returns it or raises.
        """
        path = Path(path)
        if path.suffix.lower() != self.suffix:
            raise FishboneError(f"Can't write {path}: give a name that ends in {self.suffix}.")
        if np.shape(vertices) != (len(self._finite), 3):
            raise FishboneError(f"Can't write {path}: give {len(self._finite):,} x 3 numbers, as the mesh has.")
        vertices = np.where(self._finite[:, None], vertices, 0.0)
        if not np.abs(vertices).max() * self._scale < _LARGEST:
            raise FishboneError(f"Can't write {path}: the shape is too large or not finite; use smaller edits.")
        with ExitStack() as stack:
            # Files are moved into place last to first, so the mesh appears after those that it names.
            for place, data in reversed(self._format.files(path, vertices @ self._linear.T).items()):
                if place == path or place.is_symlink() or not _holds(place, data):
                    if any(same_file(place, used) for used in self._side_files) and place.is_file():
                        raise FishboneError(
                            f"Can't write {path}: it would replace {place.name}, which the mesh being read uses; "
                            "give another name or folder."
                        )
                    stack.enter_context(replacing(vet(place))).write_bytes(data)


def rebuilt_notes(mesh: MeshFile, submeshes: list[Submesh], kind: str) -> list[str]:
    """Sentences on what a "GLB", "OBJ", "PLY" or "STL" lacks that is built from a mesh's submeshes."""
    notes = ["Vertices that are not finite were put at the origin, and their faces left out."] * (not mesh.finite.all())
    notes += loss_notes(kind, [*mesh.contents(), *["copyright"] * bool(mesh.credit)], submeshes, bool(mesh.scene))
    materials = [submesh.material for submesh in submeshes if submesh.material and kind in ("GLB", "OBJ")]
    return notes + missing_notes(name for material in materials for name in material.missing)


def missing_notes(names: Iterable[str]) -> list[str]:
    return [f"{name!r:.80} is not in the mesh's folder, so the copy lacks it." for name in dict.fromkeys(names)]


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False
