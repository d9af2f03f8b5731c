"""Rig one mesh in a process of its own: `python -m fishbone_core.programs.worker FOLDER`.

The parent starts the worker first, so that its imports overlap the parent's own work. It then calls
`write_request`, sends one byte to the worker's standard input, and polls `read_status`. The worker lives
until that pipe closes, and then deletes the folder, so nothing is left even if the parent is killed.

In place of a request, the parent may send one task after another (see `tasks`), with a byte for each.

With `--describe DEVICE` instead of a folder, it prints what would do the dense steps, and exits.
"""

import importlib
import json
import os
import shutil
import sys
import threading
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..checks.errors import FishboneError
from ..geometry.devices import describe_device
from ..geometry.vectors import Array
from ..model.settings import Settings
from ..rig import Rig, load_rig
from .cache import cached_extract
from .tasks import TASK, answer_task

REQUEST = "request.npz"
STATUS = "status.jsonl"
RESULT = "result.fishbone"


@dataclass(frozen=True)
class Status:
    """The worker's stage and the share done, from 0 to 1. At the end, either `finished` or an `error` for the user."""

    stage: str = "Starting"
    done: float = 0.0
    finished: bool = False
    error: str = ""


def write_request(
    folder: Path, vertices: Array, faces: Array, settings: Settings, cache: str | None, before: Settings | None = None
) -> None:
    """Ask for the rig of vertices (N, 3) and triangles (F, 3). `cache` is a folder, or None for the default.

    If limbs are being added, `before` has the settings without them.
    """
    options = json.dumps({"settings": asdict(settings), "cache": cache, "before": before and asdict(before)})
    np.savez(folder / REQUEST, vertices=vertices, faces=faces, options=options)


def read_status(folder: Path) -> Status:
    """The last status that the worker has written whole."""
    try:
        *lines, _unfinished = (folder / STATUS).read_bytes().split(b"\n")
    except FileNotFoundError:
        return Status()
    return Status(**json.loads(lines[-1])) if lines else Status()


def read_result(folder: Path) -> Rig:
    """The rig, once the status says that it is finished."""
    return load_rig(folder / RESULT)


def _report(folder: Path, status: Status) -> None:
    # Appended, because Windows cannot replace a file while the parent reads it.
    with (folder / STATUS).open("ab") as stream:
        stream.write(json.dumps(asdict(status)).encode() + b"\n")


def _answer_request(folder: Path) -> Status:
    try:
        with np.load(folder / REQUEST) as request:
            vertices, faces, options = request["vertices"], request["faces"], json.loads(request["options"].item())
        find = partial(
            cached_extract,
            vertices,
            faces,
            folder=options["cache"],
            progress=lambda stage, done: _report(folder, Status(stage, float(done))),
        )
        settings, before = Settings(**options["settings"]), options["before"]
        if before:
            from .rerigging import limbs_added  # Blender imports this module, and starts without extraction

            rig = limbs_added(find(Settings(**before)), settings, find)
        else:
            rig = find(settings)
        rig.save(folder / RESULT)
    except FishboneError as error:
        return Status(error=str(error))
    except MemoryError:
        return Status(error="There is not enough memory to rig this mesh; decimate it or close other programs.")
    return Status("Building the rig", 1.0, finished=True)


def _follow_parent(folder: Path, pipe: int, request_ready: threading.Event) -> None:
    while os.read(pipe, 1):
        request_ready.set()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main(folder: Path) -> None:
    # On Windows, loading a DLL waits for any pending read of standard input, so read a copy of it.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    request_ready = threading.Event()
    follower = threading.Thread(target=_follow_parent, args=(folder, pipe, request_ready), daemon=True)
    follower.start()
    importlib.import_module("..extraction.pipeline", __package__)
    while request_ready.wait() and (folder / TASK).exists():
        request_ready.clear()
        answer_task(folder)
    _report(folder, Status("Reading the mesh"))
    _report(folder, _answer_request(folder))
    follower.join()


if __name__ == "__main__":
    if sys.argv[1] == "--describe":
        print(describe_device(sys.argv[2]))
    else:
        main(Path(sys.argv[1]))
