"""Long work as a generator, so that one piece of code serves a click, which shows progress, and a script."""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
# Yields the share that is done. Closing it early leaves the scene as it was.
Steps = Generator[float, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Do all the steps at once, and give their result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
