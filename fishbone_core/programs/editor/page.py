"""The page's files. They are a distribution of their own, because building them takes node."""

import json
import shlex
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ...checks.errors import FishboneError

PROTOCOL = 1  # rises, with that in editor/package.json, when an older page could not talk to this server
CHECKOUT = Path(__file__).resolve().parents[3] / "editor"
TYPES = {
    "index.html": "text/html; charset=utf-8",
    "main.js": "text/javascript; charset=utf-8",
    "main.css": "text/css; charset=utf-8",
    "icon.svg": "image/svg+xml",
}


def page_files() -> dict[str, tuple[bytes, str]]:
    """Each file's bytes and type, by name: those built in this checkout, or else the installed ones."""
    spec = find_spec("fishbone_editor")
    packages = [CHECKOUT / "fishbone_editor", *map(Path, (spec and spec.submodule_search_locations) or ())]
    folder = next((package / "page" for package in packages if (package / "page" / "protocol").is_file()), None)
    if folder is None:
        raise FishboneError(f"The editor's page is not installed; {install_advice()}")
    if (folder / "protocol").read_text(encoding="utf-8") != str(PROTOCOL):
        raise FishboneError(f"The editor's page in {folder} is of another release; remove it, and {install_advice()}")
    return {name: ((folder / name).read_bytes(), kind) for name, kind in TYPES.items()}


def install_advice() -> str:
    """The command that installs the page from wherever Fishbone itself came."""
    source = _source()
    words = [sys.executable, "-m", "pip", "install", source or "./editor"]
    command = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
    return f"run: {command}" if source else f"install the wheel fishbone_editor, or in Fishbone's folder run: {command}"


def _source() -> str | None:
    if (CHECKOUT / "hatch_build.py").is_file():
        return str(CHECKOUT)
    try:
        origin = json.loads(metadata.distribution("fishbone-core").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    if "vcs_info" in origin:
        return f"git+{origin['url']}@{origin['vcs_info']['commit_id']}#subdirectory=editor"
    if not origin.get("url", "").startswith("file:"):
        return None
    place = Path(url2pathname(urlsplit(origin["url"]).path))
    beside = place.with_name(place.name.replace("fishbone_core", "fishbone_editor"))
    found = place / "editor" if "dir_info" in origin else beside
    return str(found) if found != place and found.exists() else None
