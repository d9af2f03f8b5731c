"""The pieces of build.py. None of them ships to users."""

from __future__ import annotations

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class BuildError(Exception):
    """A step failed. The message says which, and what to do."""


def run_step(purpose: str, *command: str | Path, timeout: float = 600) -> None:
    """Run a command quietly. If it fails, the error says "Could not `purpose`" and shows its output."""
    try:
        done = subprocess.run(
            [str(word) for word in command], capture_output=True, text=True, errors="replace", timeout=timeout
        )
    except subprocess.TimeoutExpired:
        raise BuildError(f"Could not {purpose} in {timeout:.0f} s; check the network and try again.") from None
    if done.returncode:
        raise BuildError(f"Could not {purpose}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
