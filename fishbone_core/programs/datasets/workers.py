"""Handing jobs to rigging processes, here or on a cluster, and outliving those that hang or die."""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import IO, cast

from ...checks.errors import FishboneError
from ...geometry.devices import may_use_gpu
from ..cluster import run_on_cluster
from ..threads import ONE_THREAD
from .index import Record, record_of
from .jobs import Job

START_WITHIN = 300  # seconds

_of_thread = threading.local()


class WorkerError(FishboneError):
    """A fault of the machine, which no mesh should be blamed for."""


class Worker:
    """One rigging process, kept from mesh to mesh and replaced when it is lost."""

    def __init__(self, gpu: str | None = None) -> None:
        self._variables = ONE_THREAD | ({} if gpu is None else {"CUDA_VISIBLE_DEVICES": gpu})
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._dismissed = threading.Lock(), False

    def rig(self, job: Job) -> Record:
        process = self._process if self._process and self._process.poll() is None else self._start()
        start = time.monotonic()
        if answer := _ask(process, pickle.dumps(job), job.timeout):
            return json.loads(answer)
        seconds = time.monotonic() - start
        for stale in (job.receipt, job.output / job.rig):
            with suppress(OSError):
                if not self._dismissed:
                    stale.unlink()
        if seconds >= job.timeout:
            error = f"It took longer than {job.timeout:g} s; give a longer --timeout with --retry-failed."
        else:
            error = f"Its process died with status {process.returncode}; if memory ran out, use fewer --workers."
        return record_of(job, "failed", seconds=round(seconds, 3), error=error)

    def dismiss(self) -> None:
        """End the process for good. Any thread may call this."""
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()
                self._process.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        paths = os.pathsep.join([*sys.path, *filter(None, [os.environ.get("PYTHONPATH")])])
        command = [sys.executable, "-P", "-m", f"{__package__}.rigger"]
        with self._lock:
            if self._dismissed:
                raise WorkerError("The batch was stopped; run the command again to resume.")
            self._process = process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | self._variables | {"PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C is no failure of a mesh
            )
        if not _ask(process, b"", START_WITHIN):
            raise WorkerError(f"A rigging process could not start; to see why, run: {' '.join(command)}")
        return process


def _ask(process: subprocess.Popen[bytes], request: bytes, seconds: float) -> bytes:
    """The process's next line; or nothing, and then the process has ended."""
    requests, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    alarm, answer = threading.Timer(seconds, process.kill), b""
    alarm.daemon = True
    alarm.start()
    with suppress(OSError):
        requests.write(request)
        requests.flush()
        answer = answers.readline()
    alarm.cancel()
    alarm.join()
    if answer.endswith(b"\n"):
        return answer
    process.kill()
    process.communicate()
    return b""


def local_workers(count: int | None, device: str) -> list[Worker]:
    """`count` workers that share out the GPUs. By default one for each core, since most meshes need no GPU."""
    gpus = _gpus() if device in ("auto", "cuda") else []
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return [Worker(gpus[index % len(gpus)] if gpus else None) for index in range(count or max(cores, len(gpus)))]


def _gpus() -> list[str]:
    if may_use_gpu():
        with suppress(Exception):  # a broken driver: the rigs' notes will say that numpy did the work
            import torch

            count, visible = torch.cuda.device_count(), os.environ.get("CUDA_VISIBLE_DEVICES")
            return visible.split(",")[:count] if visible else [str(index) for index in range(count)]
    return []


def rig_locally(jobs: Sequence[Job], workers: Sequence[Worker]) -> Generator[tuple[Job, Record], None, None]:
    """Each job with its record, in the order of finishing. Closing this ends the workers."""
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def rig(job: Job) -> tuple[Job, Record]:
        worker = idle.get()
        try:
            return job, worker.rig(job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(rig, job) for job in jobs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.dismiss()
        threads.shutdown()


def rig_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Record], None, None]:
    """Each job with its record, in the order of finishing."""
    for job, outcome in run_on_cluster(address, _rig_for_dask, jobs):
        if isinstance(outcome, WorkerError):
            raise outcome
        if isinstance(outcome, FishboneError):
            yield job, record_of(job, "failed", error=str(outcome))
        elif isinstance(outcome, Exception):
            raise FishboneError(f"A Dask worker failed ({outcome!r:.200}); install this Fishbone on every machine.")
        else:
            yield job, outcome


def _rig_for_dask(job: Job) -> Record:
    """Dask cannot stop a task that hangs, so each of its threads has a process that can be killed."""
    if not (job.source.is_dir() and job.receipt.parent.is_dir()):
        raise WorkerError(f"A Dask worker can't see {job.source} or {job.output}; share both at the same paths.")
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = Worker()
    return _of_thread.worker.rig(job)
