"""The process that rigs meshes: pickled jobs come on standard input, and a JSON line answers each."""

import faulthandler
import json
import os
import pickle
import queue
import threading
import time
from contextlib import suppress

from ...checks.errors import FishboneError
from ...extraction import pipeline  # noqa: F401  # loaded now, so that no mesh's time limit pays for it
from ...io.meshes import read_mesh
from ...rig import extract
from .figures import figures_of
from .index import Record, record_of
from .jobs import Job

GRACE = 10  # seconds past the time limit at which this process ends itself


def _rig(job: Job) -> Record:
    start, target = time.perf_counter(), job.output / job.rig
    with suppress(OSError, ValueError):
        if target.is_file():
            return json.loads(job.receipt.read_bytes())  # finished just before a kill
    try:
        target.unlink(missing_ok=True)  # of an older mesh, or of other settings
        mesh = read_mesh(job.source / job.mesh)
        rig = extract(mesh.vertices, mesh.faces, job.settings)
        figures, draft = figures_of(rig), job.receipt.with_suffix(".draft")
        rig.save(draft)
        record = record_of(job, "ok", rig=job.rig, seconds=round(time.perf_counter() - start, 3), **figures)
        job.receipt.write_text(json.dumps(record), encoding="ascii")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)
        return record
    except Exception as error:
        return record_of(job, "failed", seconds=round(time.perf_counter() - start, 3), error=_explained(error))


def _explained(error: Exception) -> str:
    if isinstance(error, FishboneError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory; decimate the mesh, or use fewer --workers."
    if isinstance(error, OSError):
        return f"Can't write its rig: {error.strerror}; check the output folder."
    return f"Fishbone failed on this mesh ({error!r:.200}); please report it."


def _follow_parent(pipe: int, jobs: queue.SimpleQueue[Job]) -> None:
    try:
        stream = os.fdopen(pipe, "rb")
        while True:
            jobs.put(pickle.load(stream))
    finally:
        os._exit(0)  # the pipe closes when the parent ends, however it ends


def main() -> None:
    # Private copies: a library may print, and on Windows loading a DLL waits for a pending read of standard input.
    pipe, answers = os.dup(0), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_follow_parent, args=(pipe, jobs), daemon=True).start()
    print("ready", file=answers, flush=True)
    while True:
        job = jobs.get()
        # Native code that hangs can block every Python thread, but not this watchdog.
        faulthandler.dump_traceback_later(job.timeout + GRACE, exit=True)
        print(json.dumps(_rig(job)), file=answers, flush=True)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main()
