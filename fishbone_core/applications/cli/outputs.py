"""Checks on the paths that a command will write."""

from pathlib import Path

from ...model.errors import FishboneError


def check_output(path: Path | None, *suffixes: str) -> None:
    """Holding outputs to their suffixes also keeps a slip of the hand from overwriting the input."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise FishboneError(f"Can't write {path}: give a name that ends in {' or '.join(suffixes)}.")
