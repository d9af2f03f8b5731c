"""Rigs kept on disk, so that a mesh is rigged once. Convex pieces share the folder."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..checks.errors import FishboneError
from ..geometry.devices import FALLBACK_NOTE, may_use_gpu
from ..io.atomic import TEMPORARY_PREFIX
from ..model.settings import Settings
from ..rig import Rig, extract, load_rig
from .source_digest import source_digest

MAX_BYTES = 2 * 2**30
ABANDONED_AFTER = 3600  # seconds, for the temporary file of a process that was killed
PIECES_SUFFIX = ".pieces"
_ENTRIES = ["[0-9a-f]" * 64 + end for end in (".fishbone", PIECES_SUFFIX)]  # nothing else in the folder is ever deleted


def cached_extract(
    vertices: ArrayLike,
    faces: ArrayLike,
    settings: Settings | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Rig:
    """`extract`, through a cache that processes can share. A damaged or unwritable cache only costs time."""
    settings = settings or Settings()
    try:
        entry = Path(folder or cache_folder()) / f"{cache_key(vertices, faces, settings)}.fishbone"
    except (TypeError, ValueError, RuntimeError):  # not a mesh, which `extract` explains, or no home folder
        return extract(vertices, faces, settings, progress=progress)
    with suppress(FishboneError):
        rig = load_rig(entry)
        with suppress(OSError):
            os.utime(entry)
        return rig
    rig = extract(vertices, faces, settings, progress=progress)
    if any(note.startswith(FALLBACK_NOTE) for note in rig.notes):
        return rig  # the device may work next time
    with suppress(FishboneError, OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        rig.save(entry)
        trim_cache(entry.parent)
    return rig


def cache_folder() -> Path:
    """FISHBONE_CACHE, or else the user's cache folder on this platform."""
    if chosen := os.environ.get("FISHBONE_CACHE"):
        return Path(chosen).expanduser()
    variable, usual = {"win32": ("LOCALAPPDATA", "AppData/Local"), "darwin": ("", "Library/Caches")}.get(
        sys.platform, ("XDG_CACHE_HOME", ".cache")
    )
    return Path(os.environ.get(variable) or Path.home() / usual) / "fishbone"


def cache_key(vertices: ArrayLike, faces: ArrayLike, settings: Settings) -> str:
    """SHA-256 of everything that decides a rig, whatever the arrays' precision and layout."""
    arrays = [np.ascontiguousarray(vertices, "<f8"), np.asarray(faces).astype("<i8", order="C", casting="same_kind")]
    on_gpu = settings.device == "auto" and may_use_gpu()  # devices round differently
    code = [source_digest(), np.__version__, scipy.__version__]
    recipe = [code, asdict(settings), on_gpu, [array.shape for array in arrays]]
    digest = hashlib.sha256(json.dumps(recipe, sort_keys=True, default=lambda value: value.tolist()).encode())
    for array in arrays:
        digest.update(array.data)
    return digest.hexdigest()


def trim_cache(folder: Path) -> None:
    """Delete the entries used longest ago until the rest fit. Other processes may be doing the same."""
    total = 0
    for path, status in _newest_first(folder, *_ENTRIES):
        total += status.st_size
        if total > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
    for path, status in _newest_first(folder, f"{TEMPORARY_PREFIX}*"):
        if status.st_mtime < time.time() - ABANDONED_AFTER:
            path.unlink(missing_ok=True)


def _newest_first(folder: Path, *patterns: str) -> list[tuple[Path, os.stat_result]]:
    found = []
    for path in (path for pattern in patterns for path in folder.glob(pattern)):
        with suppress(OSError):
            found.append((path, path.stat()))
    return sorted(found, key=lambda item: -item[1].st_mtime_ns)
