"""The worker that makes slow calls of the core for stepped jobs. It is kept a while, since starting it takes long."""

import sys
from collections.abc import Generator
from contextlib import ExitStack

from ..scene.data.steps import Task
from .worker_process import WorkerProcess, last_output_line, worker_process

_kept = ExitStack()
_workers: list[WorkerProcess] = []


def start() -> WorkerProcess:
    """The worker, which is started unless it runs."""
    if not _workers or _workers[0].process.poll() is not None:
        stop()
        _workers.append(_kept.enter_context(worker_process()))
    return _workers[0]


def stop() -> None:
    _workers.clear()
    _kept.close()


def perform(task: Task) -> Generator[bool, None, None]:
    """Have the task answered. Yields whether there is only waiting to do. Closing it early ends the worker."""
    from ..core import FishboneError, has_answer, send_task, take_answer

    worker = start()
    try:
        for _ in send_task(worker.folder, task.function, task.arguments):
            yield False
        worker.announce_request()
        while not has_answer(worker.folder):
            if (exit_code := worker.process.poll()) is not None:
                print(output := worker.output(), file=sys.stderr)
                cause = last_output_line(output, exit_code)
                raise FishboneError(f"The work stopped unexpectedly ({cause}); try again, or try a lighter mesh.")
            yield True
    except BaseException:
        stop()
        raise
    task.answers.append(take_answer(worker.folder))
