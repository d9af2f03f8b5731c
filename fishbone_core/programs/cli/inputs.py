"""The arguments that name a mesh and its rig, and how commands get both."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ...model.settings import Settings, axis_vector
from ...rig import Rig, extract, load_rig

if TYPE_CHECKING:
    from ...io.meshes import MeshFile

SAME_VERTEX = 1e-5  # of the mesh's size; allows for a mesh that was saved again as text
MeshArgument = Annotated[
    Path, typer.Argument(metavar="MESH", help="An OBJ, GLB, glTF, PLY or STL file. FBX goes through Blender.")
]
RigOption = Annotated[Path | None, typer.Option("--rig", metavar="RIG", help="Use this rig of the mesh.")]
NoCacheOption = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]


def rigged_mesh(
    mesh: Path, saved: Path | None, settings: Settings, no_cache: bool, progress: Callable[[str, float], None]
) -> tuple["MeshFile", Rig]:
    """A mesh file, and its rig: the `saved` one, else a cached or a new one."""
    from ...io.meshes import read_mesh
    from ..cache import cached_extract

    rig = load_rig(saved) if saved else None
    progress(f"Reading {mesh.name}", 0.0)
    source = read_mesh(mesh)
    if rig is None:
        rig = (extract if no_cache else cached_extract)(source.vertices, source.faces, settings, progress=progress)
    elif not _same_vertices(rig.vertices, source.vertices):
        raise FishboneError(f"{saved} is the rig of another mesh; leave out --rig, or rig {mesh} again.")
    return source, rig


def with_own_bones(mesh: Path, settings: Settings) -> Settings:
    """The settings with the spine of a skinned mesh file's bones."""
    from ...extraction.given.bones import spine_of_bones
    from ...io.meshes import read_mesh

    source = read_mesh(mesh)
    if (bones := source.bones()) is None:
        raise FishboneError(f"{mesh} has no skinned mesh; leave out --bones, or give a skinned GLB or glTF.")
    return replace(settings, spine=spine_of_bones(bones, source.vertices, source.faces, axis_vector(settings.up)))


def _same_vertices(first: Array, second: Array) -> bool:
    size = np.ptp(first[np.isfinite(first).all(axis=1)], axis=0).max()
    return first.shape == second.shape and np.allclose(first, second, 0, SAME_VERTEX * size, equal_nan=True)
