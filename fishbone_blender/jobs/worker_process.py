"""Start and stop the core's worker, with the folder through which it is spoken to."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ..scene.data.steps import Steps

START_SECONDS = 90  # for the user's Python to load torch
RELEASE_SECONDS = 5  # for an ended worker's files to be let go
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@dataclass(frozen=True)
class WorkerProcess:
    process: subprocess.Popen[bytes]
    folder: Path
    log: IO[bytes]

    def announce_request(self) -> None:
        """Tell the worker that its request is in the folder. A worker that has died is found by polling."""
        if self.process.stdin:
            with suppress(OSError):
                self.process.stdin.write(b"\n")

    def output(self) -> str:
        """All that the worker has printed, once it has ended."""
        return _text_of(self.log)


@contextmanager
def worker_process(python: str = "") -> Iterator[WorkerProcess]:
    """A worker running in the user's Python, or in Blender's. Leaving the context ends it and deletes its folder."""
    with (
        _job_files() as (folder, log),
        subprocess.Popen(
            [*_command(python), str(folder)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=_environment(),
            creationflags=NO_WINDOW,
        ) as process,
    ):
        try:
            yield WorkerProcess(process, folder, log)
        finally:
            process.kill()


@contextmanager
def _job_files() -> Iterator[tuple[Path, IO[bytes]]]:
    """A folder, and a log beside it that the system deletes when its last user ends, even after a crash."""
    folder = Path(tempfile.mkdtemp(prefix="fishbone-job-"))
    try:
        with tempfile.TemporaryFile(prefix=f"{folder.name}-log-", dir=folder.parent) as log:
            yield folder, log
    finally:
        # Windows deletes no open file. A killed worker's console, or the Python behind a venv's, ends a moment later.
        deadline = time.monotonic() + RELEASE_SECONDS
        shutil.rmtree(folder, ignore_errors=True)
        while any(folder.parent.glob(f"{folder.name}*")) and time.monotonic() < deadline:
            time.sleep(0.01)
            shutil.rmtree(folder, ignore_errors=True)


def check_python(python: str, device: str) -> Steps[tuple[bool, str]]:
    """Whether the worker can run in the user's Python, and a sentence on its device or on what is wrong."""
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                [*_command(python), "--describe", device],
                stdin=subprocess.DEVNULL,
                stdout=answer,
                stderr=log,
                env=_environment(),
                creationflags=NO_WINDOW,
            )
        except OSError as error:
            return False, fallback_notice(why_not_started(error))
        with process:
            try:
                deadline = time.monotonic() + START_SECONDS
                while process.poll() is None:
                    if time.monotonic() > deadline:
                        return False, fallback_notice("it does not answer")
                    time.sleep(0.005)
                    yield None
            finally:
                process.kill()
        if process.returncode or not _text_of(answer).strip():
            return False, fallback_notice(last_output_line(_text_of(log), process.returncode))
        return True, last_output_line(_text_of(answer), 0)


def fallback_notice(cause: str) -> str:
    return f"The Python in the preferences failed ({cause}), so Blender's own rigs with numpy."


def why_not_started(error: OSError) -> str:
    return "it was not found" if isinstance(error, FileNotFoundError) else str(error.strerror)


def last_output_line(output: str, exit_code: int | None) -> str:
    """The last line that a process printed, or else how it ended."""
    return output.strip().splitlines()[-1][:200] if output.strip() else f"exit code {exit_code}"


def _text_of(stream: IO[bytes]) -> str:
    stream.seek(0)
    return stream.read().decode(errors="replace")


def _command(python: str) -> list[str]:
    launcher = str(Path(__file__).with_name("launcher.py"))
    if python:
        return [python, launcher, "[]"]
    return [sys.executable, "-P", "-S", launcher, json.dumps(_library_folders())]


def _environment() -> dict[str, str]:
    """Blender ignores the user's PYTHON* variables. They would change what the worker imports."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    # numpy's idle threads would spin on the cores that Blender draws with, and make a rig no quicker.
    return {"OPENBLAS_NUM_THREADS": "1", **inherited, "PYTHONUTF8": "1"}


def _library_folders() -> list[str]:
    """Where Blender finds numpy and scipy, in its own order. Found without importing scipy, which is slow."""
    folders = {str(Path(importlib.util.find_spec(name).origin).parent.parent) for name in ("numpy", "scipy")}
    return sorted(folders, key=lambda folder: sys.path.index(folder) if folder in sys.path else -1)
