"""Tools with which a vision model edits a mesh, served over MCP or called in a closed loop."""

from importlib.util import find_spec

from ...checks.errors import FishboneError


def require_extra(library: str) -> None:
    """Fail in one line, before any work, if a library of the `agent` extra is missing."""
    for name in (library, "jsonschema"):
        if find_spec(name) is None:
            raise FishboneError(f"This command needs {name}; in Fishbone's folder, run: pip install '.[agent]'")
