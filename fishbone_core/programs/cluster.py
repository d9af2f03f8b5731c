"""Running one function over many tasks on a Dask cluster."""

import itertools
import queue
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from ..checks.errors import FishboneError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_WITHIN = 10  # seconds
WORKERS_WITHIN = 300  # seconds that a cluster may have no worker; they may be starting or restarting
TASKS_PER_THREAD = 3  # in flight, so that no worker waits for the next


def run_on_cluster(
    address: str, function: Callable[[Task], Result], tasks: Iterable[Task]
) -> Generator[tuple[Task, Result | Exception], None, None]:
    """Each task with its result, or with what it raised, in the order of finishing.

    `function` and the tasks are pickled, and tasks are drawn as workers need them. The task of a worker
    that dies runs again elsewhere, so running it twice must be harmless. Closing the iterator drops the rest.
    """
    tasks = iter(tasks)
    running: dict[Any, Task] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with _connect(address) as client:
        last_staffed = time.monotonic()
        while True:
            threads = _threads(client, address)
            if threads:
                last_staffed = time.monotonic()
            elif time.monotonic() - last_staffed > WORKERS_WITHIN:
                raise FishboneError(f"The cluster at {address} has no workers; start some with: dask worker {address}")
            for task in itertools.islice(tasks, max(TASKS_PER_THREAD * max(threads, 1) - len(running), 0)):
                # As an argument, a task would be searched for Dask's own keys and calls.
                future = client.submit(partial(function, task), pure=False)
                running[future] = task
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                continue
            outcome = _outcome(future, address)
            future.release()
            yield running.pop(future), outcome


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise FishboneError("A cluster needs Dask; in Fishbone's folder, run: pip install '.[cluster]'") from None
    try:
        return Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise FishboneError(
            f"No Dask scheduler answers at {address}; start one, and give its address as tcp://HOST:PORT."
        ) from error


def _threads(client: Any, address: str) -> int:
    try:
        if client.status == "running":
            return sum(client.nthreads().values())
    except (OSError, CancelledError):
        pass
    raise _lost(address)


def _outcome(future: Any, address: str) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return FishboneError("Every worker that took this task died; give the workers more memory.")
    except CancelledError:
        raise _lost(address) from None
    except Exception as error:
        if future.status != "error":  # the connection failed, not the task
            raise _lost(address) from error
        return error


def _lost(address: str) -> FishboneError:
    return FishboneError(f"The Dask scheduler at {address} was lost; start it and run the command again.")
