"""From a path to a checked mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import check_limit
from .gltf import read_gltf
from .mesh_file import MeshFile, Submesh
from .obj import read_obj
from .ply import read_ply
from .side_files import read_bytes
from .stl import read_stl

_READERS = {".obj": read_obj, ".glb": read_gltf, ".gltf": read_gltf, ".ply": read_ply, ".stl": read_stl}
SUFFIXES = tuple(_READERS)
THROUGH_BLENDER = (".fbx", ".blend", ".dae", ".abc", ".usd", ".usda", ".usdc", ".usdz")
NOT_READ = (
    *(".3dm", ".3ds", ".3mf", ".ac", ".amf", ".b3d", ".c4d", ".drc", ".dxf", ".iges", ".igs", ".lwo", ".ma", ".max"),
    *(".mb", ".md2", ".md3", ".md5mesh", ".mesh", ".ms3d", ".msh", ".off", ".pmx", ".skp", ".smd", ".step", ".stp"),
    *(".u3d", ".vox", ".vrm", ".vrml", ".vtk", ".vtp", ".vtu", ".wrl", ".x", ".x3d", ".ztl"),
)


def read_mesh(path: str | PathLike[str], *, within: Path | None = None) -> MeshFile:
    """Read a whole file as one mesh, in the file's units and axes, with its nodes and instances applied.

    within: a resolved folder outside which no buffer, material or texture is read, even through a link.
    """
    with explained(path):
        mesh = _read(Path(path), within)

    def submeshes() -> list[Submesh]:
        with explained(path):
            return mesh.submeshes()

    def contents() -> list[str]:
        with explained(path):
            return mesh.contents()

    return replace(mesh, submeshes=submeshes, contents=contents)


@contextmanager
def explained(path: str | PathLike[str]) -> Iterator[None]:
    """Turns whatever a damaged file raises into one sentence."""
    try:
        with np.errstate(all="ignore"):  # numbers that are not finite are reported when the mesh is cleaned
            yield
    except FishboneError as error:
        raise FishboneError(f"Can't read {path}: {error}") from None
    except OSError as error:
        raise FishboneError(f"Can't read {path}: {error.strerror}; check the path.") from error
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = " ".join(str(error).split())[:100]
        raise FishboneError(f"Can't read {path}: it is damaged or cut off ({cause}); export it again.") from error


def _read(path: Path, within: Path | None) -> MeshFile:
    suffix = path.suffix.lower()
    if suffix in THROUGH_BLENDER:
        raise FishboneError(f"a {suffix} file goes through Blender; rig it there, or export it from there as GLB.")
    if suffix not in _READERS:
        raise FishboneError(f"its name does not end in {', '.join(SUFFIXES)}; export the mesh as one of these.")
    data = read_bytes(path)
    if not data.strip():
        raise FishboneError("it is empty; export the mesh again.")
    mesh = _READERS[suffix](data, path, within)
    if not len(mesh.faces):
        raise FishboneError("it has no faces; export a surface, not points or lines.")
    check_limit(len(mesh.vertices), "vertices")
    check_limit(len(mesh.faces), "triangles")
    return replace(mesh, vertices=np.ascontiguousarray(mesh.vertices, float), faces=mesh.faces.astype(np.int64))
