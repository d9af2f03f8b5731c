"""The buffers, materials and textures that a mesh file names."""

import os
import posixpath
from pathlib import Path, PureWindowsPath

from ...checks.errors import FishboneError
from ...checks.limits import check_limit


def read_bytes(path: Path) -> bytes:
    status = path.stat()
    if not path.is_file():
        raise FishboneError("it is a folder or a device; give a mesh file.")
    check_limit(status.st_size, "bytes")
    return path.read_bytes()


def names_a_host(name: str) -> bool:
    r"""Such as //host/share/x or \\host\x. Windows contacts the host as soon as such a path is looked at."""
    return name.replace("\\", "/").startswith(("//", "/??/"))


class SideFiles:
    """Only names in the mesh's own folder, and those below, are read. They may be links to anywhere.

    within: a resolved folder that links may not leave either.
    """

    def __init__(self, mesh_path: Path, within: Path | None = None) -> None:
        self.mesh_path, self._within, self._held = mesh_path, within, dict[Path, bytes]()
        self.named = set[Path]()  # whether or not they could be read
        # Where only the mesh is a link, its files lie beside what it points to.
        self._folders = [Path(os.path.realpath(mesh_path.parent)), Path(os.path.realpath(mesh_path)).parent]

    def find(self, name: str) -> Path:
        """The real place of a named file. A name is judged as text before the system sees it."""
        if names_a_host(name):
            raise FishboneError(f"it names {name!r:.80}, on another computer; put that file in its folder instead.")
        text = posixpath.normpath(name.replace("\\", "/"))
        for folder in (*self._folders, self.mesh_path.parent.absolute()):
            text = text.removeprefix(f"{folder.as_posix()}/")
        for folder in () if PureWindowsPath(text).anchor else self._folders:
            path = Path(os.path.normpath(folder / text))
            self.named.add(path)
            if not path.is_relative_to(folder):
                continue
            real = Path(os.path.realpath(path))
            if self._within and not real.is_relative_to(self._within):
                raise FishboneError(f"it needs {name!r:.80}, which leads out of the working folder; copy it in.")
            if real.is_file():
                self.named.add(real)
                return real
            if path.is_symlink():
                raise FishboneError(f"it needs {name!r:.80}, which is a link to no file; fetch what it points to.")
        raise FishboneError(f"it needs {name!r:.80}, which is not in its folder; put it there, or export as GLB.")

    def get(self, name: str) -> bytes:
        path = self.find(name)
        if path not in self._held:
            self._held[path] = read_bytes(path)
        return self._held[path]
