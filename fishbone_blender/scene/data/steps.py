"""Long work as a generator, so that one piece of code serves a click, which shows progress, and a script."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


@dataclass
class Task:
    """A call that whoever runs the steps may have the worker make, and then puts in `answers`."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    answers: list[Any] = field(default_factory=list)


class NoReturn:
    """Yielded before the first change that can't be taken back. The steps after it are never given up."""


NO_RETURN = NoReturn()
# Yields the share that is done, or None where it has no news. Closing it early leaves the scene as it was.
Steps = Generator[float | Task | NoReturn | None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Do all the steps at once, and give their result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def work_until(deadline: float, steps: Steps[Any]) -> float:
    """Do steps until a time of `time.monotonic`, give up the rest, and say what share was done: 1 only if all."""
    done = 0.0
    with closing(steps):
        for step in steps:
            done = min(step, 0.99) if isinstance(step, float) else done
            if time.monotonic() >= deadline:
                return done
    return 1.0


class stepwise(Generic[Arguments, Result]):
    """Makes a plain function of a generator function, which stays at hand as its `steps`."""

    def __init__(self, steps: Callable[Arguments, Steps[Result]]) -> None:
        self.steps = steps
        update_wrapper(self, steps)

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return finish(self.steps(*arguments, **keywords))


def between(start: float, end: float, steps: Steps[Result]) -> Steps[Result]:
    """Steps as a part of longer work, whose share goes from `start` to `end` meanwhile."""
    with closing(steps):
        yield start
        while True:
            try:
                step = next(steps)
            except StopIteration as last:
                return last.value
            yield start + step * (end - start) if isinstance(step, float | int) else step


def in_worker(function: Callable[..., Result], *arguments: Any) -> Steps[Result]:
    """Call a slow function of the core. After a click the worker does that, so it must not change its arguments."""
    yield (task := Task(function, arguments))
    return task.answers.pop() if task.answers else function(*arguments)


@contextmanager
def on_failure(undo: Callable[[], object], value: Any = None) -> Iterator[Any]:
    """Give `value`, and call `undo` if the block fails or its steps are given up."""
    try:
        yield value
    except BaseException:
        undo()
        raise


def set_until(undo: ExitStack, owner: Any, name: str, value: Any) -> None:
    """Change a property until the stack closes."""
    undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)
