"""Tell one version of the code from another, so that no stored rig outlives the code that made it."""

import hashlib
from functools import cache
from pathlib import Path

CORE = Path(__file__).parent.parent
# All that decides a rig and its file. A test holds this against what extraction imports.
RIGGING_SOURCE = ("checks", "geometry", "model", "extraction", "io/archive.py", "io/rig_file.py", "rig.py")


def source_files() -> list[Path]:
    """The Python files of RIGGING_SOURCE, in one order on every system."""
    places = [CORE / part for part in RIGGING_SOURCE]
    files = (file for place in places for file in (place.rglob("*.py") if place.is_dir() else [place]))
    return sorted(files, key=Path.as_posix)


@cache
def source_digest() -> str:
    """SHA-256 of that source, wherever it is installed and whichever line ends its checkout has."""
    digest = hashlib.sha256()
    for file in source_files():
        digest.update(f"{file.relative_to(CORE).as_posix()}\0{file.read_text(encoding='utf-8')}\0".encode())
    return digest.hexdigest()
