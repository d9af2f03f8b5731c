"""Calls functions in another process, which may crash or hang, and which ends when this one does, however that ends."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from typing import IO, Any, TypeVar, cast

from ..threads import ONE_THREAD

Task = TypeVar("Task")
Result = TypeVar("Result")


class ChildLostError(Exception):
    """The process ended without an answer. Its text completes "It ..."."""


class Child:
    """`variables` are added to its environment. Use it with `contextlib.closing`."""

    def __init__(self, variables: dict[str, str] | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | (variables or {}) | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._requests, self._answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def call(self, function: Callable[..., Result], *arguments: object, seconds: float | None = None) -> Result:
        """What the function returns or raises there. The process is ended if it takes longer than `seconds`."""
        alarm = threading.Timer(seconds or threading.TIMEOUT_MAX / 2, self._process.kill)
        alarm.daemon = True
        alarm.start()
        try:
            self._requests.write(pickle.dumps((function, arguments)))
            self._requests.flush()
            result, error = pickle.load(self._answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            alarm.join(0.2)  # it has just ended, if it was the cause
            late = not alarm.is_alive()
            self._process.kill()
            status = self._process.wait()
            raise ChildLostError(f"took over {seconds:g} s" if late else f"ended with status {status}") from None
        finally:
            alarm.cancel()
        if error is not None:
            raise error
        return cast(Result, result)

    def close(self) -> None:
        """Any thread may call this."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()


def shared_out(
    tasks: Iterator[Task],
    here: Callable[[Task], None],
    there: Callable[[Task], None],
    children: int,
    first: Callable[[], None],
) -> Generator[Task, None, None]:
    """Do each task in this process or in one of some children, and yield it when it is done, in any order.

    This process does `first` before it joins in. Closing the generator ends the children.
    """
    lock, finished = threading.Lock(), queue.SimpleQueue[Task]()

    def take() -> Task | None:
        with lock:
            return next(tasks, None)

    def feed(child: Child) -> None:
        child.call(callable, there)  # it takes no task until it has loaded the code, so a short run never waits for it
        started.add(child)
        for task in iter(take, None):
            child.call(there, task)
            finished.put(task)

    started = set[Child]()
    with ThreadPoolExecutor(max(children, 1)) as threads, ExitStack() as stack:
        hired = [stack.enter_context(closing(Child(ONE_THREAD))) for _ in range(children)]
        feeds = {threads.submit(feed, child): child for child in hired}
        first()
        while (task := take()) is not None:
            here(task)
            finished.put(task)
            for ended in filter(Future.done, feeds):
                ended.result()
            yield from (finished.get() for _ in range(finished.qsize()))
        for feeding, child in feeds.items():
            if child in started:
                feeding.result()
        yield from (finished.get() for _ in range(finished.qsize()))


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libraries print
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)  # the parent has gone, so nobody waits for the work in hand

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            answer: tuple[object, Exception | None] = function(*arguments), None
        except Exception as error:
            answer = None, error
        answers.write(pickle.dumps(answer))
        answers.flush()


if __name__ == "__main__":
    _serve()
