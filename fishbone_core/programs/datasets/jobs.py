"""Finding the meshes in a tree, and knowing when one has changed."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote

from ...checks.errors import FishboneError
from ...io.meshes.reading import NOT_READ, SUFFIXES, THROUGH_BLENDER
from ...io.meshes.side_files import SideFiles
from ...model.settings import Settings
from ..source_digest import source_digest

PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip")
UNFINISHED = ".fishbone-unfinished"  # in the output folder; holds all that a kill can leave behind


@dataclass(frozen=True)
class Job:
    """One mesh to rig. `mesh` is its path inside `source`; both folders are absolute. `timeout` is in seconds."""

    source: Path
    output: Path
    mesh: str
    fingerprint: str
    settings: Settings
    timeout: float

    @property
    def rig(self) -> str:
        """The rig's path inside `output`. It keeps the mesh's suffix, so that cat.obj and cat.glb differ."""
        return f"{self.mesh}.fishbone"

    @property
    def receipt(self) -> Path:
        """Holds the mesh's record from just before its rig appears until the index has it."""
        return self.output / UNFINISHED / f"{self.fingerprint}.json"

    @property
    def why_skipped(self) -> str | None:
        suffix = _suffix(self.mesh)
        if suffix in THROUGH_BLENDER:
            return "This format goes through Blender; rig it there, or export it from there as GLB."
        if suffix != Path(self.mesh).suffix.lower():
            return "It is compressed; unpack it first."
        return None if suffix in SUFFIXES else f"Fishbone does not read {suffix} files; convert it to GLB, OBJ or PLY."


def find_jobs(source: Path, output: Path, settings: Settings, timeout: float) -> list[Job]:
    """A job for each mesh file under `source`, in the order of their paths."""
    if not source.is_dir():
        raise FishboneError(f"{source} is not a folder; give a folder of meshes, or use fishbone rig for one mesh.")
    recipe = [source_digest(), asdict(settings) | {"device": None}]
    folders, jobs = (source.resolve(), output.resolve()), []
    for path in sorted(_mesh_files(source)):
        mesh = path.relative_to(source).as_posix()
        facts = json.dumps([recipe, mesh, [_stamp(file) for file in (path, *_buffers(path))]], sort_keys=True)
        jobs.append(Job(*folders, mesh, hashlib.sha256(facts.encode()).hexdigest()[:32], settings, timeout))
    if not jobs:
        raise FishboneError(f"{source} holds no meshes; give a folder with {', '.join(SUFFIXES)} files in it.")
    return jobs


def _mesh_files(source: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> NoReturn:
        raise FishboneError(f"Can't list {error.filename}: {error.strerror}; make it readable, or move it away.")

    for folder, inner, names in os.walk(source, onerror=refuse):
        inner[:] = [name for name in inner if not name.startswith(".")]
        paths = (Path(folder, name) for name in names if not name.startswith("."))
        yield from (path for path in paths if _suffix(path.name) in SUFFIXES + THROUGH_BLENDER + NOT_READ)


def _suffix(name: str) -> str:
    """That of the mesh, also in a name such as cat.ply.gz."""
    path = Path(name.lower())
    return Path(path.stem).suffix if path.suffix in PACKED else path.suffix


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _buffers(path: Path) -> list[Path]:
    """The files beside a glTF that hold its geometry."""
    if path.suffix.lower() == ".gltf":
        with suppress(Exception):  # the worker explains a damaged file
            if path.is_file() and path.stat().st_size < 2**24:  # a larger one holds its own geometry
                uris = (buffer["uri"] for buffer in json.loads(path.read_bytes())["buffers"])
                return [SideFiles(path).find(unquote(uri)) for uri in uris if not uri.startswith("data:")]
    return []
