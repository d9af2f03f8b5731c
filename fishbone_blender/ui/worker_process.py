"""Start and stop the core's worker, with the folder through which it is spoken to."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

LOG = "log.txt"


@dataclass(frozen=True)
class WorkerProcess:
    process: subprocess.Popen[bytes]
    folder: Path

    def announce_request(self) -> None:
        """Tell the worker that its request is in the folder. A worker that has died is found by polling."""
        if self.process.stdin:
            with suppress(OSError):
                self.process.stdin.write(b"\n")

    def output(self) -> str:
        """All that the worker has printed."""
        return (self.folder / LOG).read_text(encoding="utf-8", errors="replace")


@contextmanager
def worker_process() -> Iterator[WorkerProcess]:
    """A running worker. Leaving the context ends it and deletes its folder."""
    with (
        tempfile.TemporaryDirectory(prefix="fishbone-job-", ignore_cleanup_errors=True) as folder,
        Path(folder, LOG).open("wb") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-s", "-m", "fishbone_core.applications.worker", folder],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=_environment(),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process,
    ):
        try:
            yield WorkerProcess(process, Path(folder))
        finally:
            process.kill()


def _environment() -> dict[str, str]:
    """Ours, set so that the worker imports the very packages that Blender does."""
    specs = (importlib.util.find_spec(name) for name in ("fishbone_core", "scipy", "numpy"))
    homes = {str(Path(spec.origin).parent.parent) for spec in specs if spec and spec.origin}
    in_order = sorted(homes, key=lambda home: sys.path.index(home) if home in sys.path else -1)
    # Blender ignores the user's PYTHON* variables. One of them would recompile scipy for every rig.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return {**inherited, "PYTHONPATH": os.pathsep.join(in_order)}
