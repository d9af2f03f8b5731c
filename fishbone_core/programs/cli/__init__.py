"""The `fishbone` command: one module for each of its commands."""

from collections.abc import Sequence
from typing import NoReturn

from ..threads import leave_cores_free


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command, and exit with 0, 1 for bad input, 2 for a wrong command line, or 130 when interrupted."""
    leave_cores_free()
    from .app import run

    run(arguments)
