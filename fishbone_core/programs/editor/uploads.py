"""Dropped files, in a folder of their own, outside which nothing is read."""

import json
import posixpath
import re
import shutil
import struct
import weakref
from contextlib import suppress
from io import BufferedIOBase
from pathlib import Path
from tempfile import mkdtemp
from typing import Any
from urllib.parse import unquote

from ...checks.errors import FishboneError
from ...checks.limits import parse_json
from ...io.meshes import SUFFIXES, MeshFile, read_mesh
from ...io.meshes.reading import THROUGH_BLENDER

MOST_BYTES, MOST_FILES, LONGEST_LIST = 256 * 2**20, 500, 2**18
BLOCK = 2**20
DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # on Windows
FORBIDDEN = re.compile(r"[\\:\x00\ud800-\udfff]")
TOO_LARGE = f"The files are over {MOST_BYTES // 2**20} MB; start the editor with the mesh instead: fishbone edit MESH"
CUT_OFF = "The upload was cut off or damaged; drop the files again."


class Upload:
    """Reads `length` bytes: a list's length, a JSON list of names and sizes, and those files in a row.

    The folder lasts as long as this does.
    """

    def __init__(self, stream: BufferedIOBase, length: int) -> None:
        self.folder, self.files = Path(mkdtemp(prefix="fishbone-")).resolve(), list[Path]()
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        for name, size in _listed(stream, length):
            if not _is_plain(name):
                raise FishboneError(f"Can't take a file called {name!r:.80}; rename it.")
            try:
                (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    for start in range(0, size, BLOCK):
                        file.write(_read(stream, min(BLOCK, size - start)))
            except OSError as error:
                raise FishboneError(f"Can't take {name!r:.80}: {error.strerror}; rename it, or try again.") from None
            self.files.append(path)

    def main_file(self) -> Path:
        """The mesh, or else an edit list, or else the file whose reader will say what is wrong."""
        for suffixes in (SUFFIXES, THROUGH_BLENDER, (".json",)):
            if len(found := [path for path in self.files if path.suffix.lower() in suffixes]) > 1:
                raise FishboneError(f"Both {found[0].name} and {found[1].name} were given; open one at a time.")
            if found:
                return found[0]
        return self.files[0]

    def mesh(self, path: Path) -> MeshFile:
        if path.suffix.lower() == ".gltf":
            with suppress(ValueError, TypeError, AttributeError, OSError):  # the reader explains a damaged file
                self._put_in_place(path)
        source = read_mesh(path, within=self.folder)
        weakref.finalize(source, lambda held: None, self)  # materials are read again for each export
        return source

    def _put_in_place(self, path: Path) -> None:
        """Files that are chosen one by one lose their folders, such as textures/."""
        tree, by_name = parse_json(path.read_bytes()), {file.name: file for file in self.files}
        for entry in [*tree.get("buffers", []), *tree.get("images", [])][:MOST_FILES]:
            name = posixpath.normpath(unquote(entry.get("uri", "")[:4096]))
            if (
                _is_plain(name)
                and (given := by_name.get(posixpath.basename(name)))
                and not (path.parent / name).exists()
            ):
                (path.parent / name).parent.mkdir(parents=True, exist_ok=True)
                (path.parent / name).hardlink_to(given)


def _listed(stream: BufferedIOBase, length: int) -> list[Any]:
    (count,) = struct.unpack("<I", _read(stream, 4)) if length >= 4 else (0,)
    try:
        files = [(name, size) for name, size in json.loads(_read(stream, min(count, LONGEST_LIST, max(length - 4, 0))))]
    except (ValueError, TypeError, RecursionError):
        raise FishboneError(CUT_OFF) from None
    if len(files) > MOST_FILES:
        raise FishboneError(f"There are over {MOST_FILES} files; drop only the mesh and the files that it uses.")
    is_typed = all(isinstance(name, str) and type(size) is int and size >= 0 for name, size in files)
    if not (files and is_typed and 4 + count + sum(size for _, size in files) == length):
        raise FishboneError(CUT_OFF)
    return files


def _read(stream: BufferedIOBase, count: int) -> bytes:
    if len(data := stream.read(count)) < count:
        raise FishboneError(CUT_OFF)
    return data


def _is_plain(name: str) -> bool:
    """Whether a path stays inside its folder, and names no device, on any system."""
    return all(part.strip(". ") and not DEVICE.match(part) and not FORBIDDEN.search(part) for part in name.split("/"))
