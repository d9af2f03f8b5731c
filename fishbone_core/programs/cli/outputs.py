"""Checks on the paths that a command will write."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...checks.errors import FishboneError
from ...io.atomic import same_file

if TYPE_CHECKING:
    from ...io.meshes import MeshFile

PICTURE_SIZE = 1024


def check_output(path: Path | None, *suffixes: str, other_than: Path | None = None) -> None:
    """Holding outputs to their suffixes also keeps a slip of the hand from overwriting the input."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise FishboneError(f"Can't write {path}: give a name that ends in {' or '.join(suffixes)}.")
    if path is not None and other_than is not None and same_file(path, other_than):
        raise FishboneError(f"Can't write {path}: it is the mesh being read; give another name.")


def check_picture(path: Path | None, source: "MeshFile", remedy: str = "give the picture another name") -> None:
    """The obvious name for a picture of cat.obj is cat.png, which is often its texture."""
    if path is None:
        return
    with suppress(FishboneError):  # a picture needs no materials, so damaged ones don't stop it
        source.submeshes()
    if any(same_file(path, used) for used in source.side_files):
        raise FishboneError(f"Can't write {path}: it is a texture of the mesh being read; {remedy}.")
