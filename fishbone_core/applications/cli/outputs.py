"""Checks on the paths that a command will write."""

from pathlib import Path

from ...model.errors import FishboneError

PICTURE_SIZE = 1024


def check_output(path: Path | None, *suffixes: str, other_than: Path | None = None) -> None:
    """Holding outputs to their suffixes also keeps a slip of the hand from overwriting the input."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise FishboneError(f"Can't write {path}: give a name that ends in {' or '.join(suffixes)}.")
    if path is not None and other_than is not None and path.resolve() == other_than.resolve():
        raise FishboneError(f"Can't write {path}: it is the mesh being read; give another name.")
