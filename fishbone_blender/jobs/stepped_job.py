"""Long work on the scene, done a slice at a time so that Blender can draw and listen in between."""

import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import Any

from ..scene.data.steps import NO_RETURN, Steps, Task, finish
from . import task_worker

SLICE_SECONDS = 0.06  # of work between two looks at the keyboard
LONGEST_SLICES = 2.5  # times that
NAP_SECONDS = 0.02  # while only the worker works

# On disabling, Blender drops a modal operator without calling its `cancel`, so the jobs are listed here.
_running: list["SteppedJob"] = []


class SteppedJob:
    """Holds unfinished steps until it is closed.

    `done` (0 to 1) is the progress at the last `advance`, and `result` what the steps have returned.
    """

    def __init__(self, steps: Steps[Any], stage: str) -> None:
        self.stage, self.done, self.can_cancel = stage, 0.0, True
        self.works_on_scene = True
        self.result: Any = None
        self._paused_at = time.monotonic()
        self._slices, self._resources = self._sliced(steps), ExitStack()
        self.on_close(self._slices.close)
        _running.append(self)

    @property
    def closed(self) -> bool:
        return self not in _running

    def on_close(self, release: Callable[[], object]) -> None:
        """Call `release` when the job ends, however it ends."""
        self._resources.callback(release)

    def close(self) -> None:
        """Unfinished steps put the scene back as it was, or are finished if it is too late for that."""
        if not self.closed:
            _running.remove(self)
            self._resources.close()

    def advance(self) -> bool:
        """Work for one slice, and say whether all is done. An error closes the job."""
        # Where Blender takes long to show each slice, short ones would only make the work crawl.
        now = time.monotonic()
        deadline = now + min(max(now - self._paused_at, SLICE_SECONDS), LONGEST_SLICES * SLICE_SECONDS)
        try:
            for is_waiting in self._slices:
                if is_waiting:
                    time.sleep(NAP_SECONDS)
                if is_waiting or time.monotonic() >= deadline:
                    self._paused_at = time.monotonic()
                    return False
        except BaseException:
            self.close()
            raise
        return True

    def _sliced(self, steps: Steps[Any]) -> Generator[bool, None, None]:
        with closing(steps):
            try:
                while True:
                    step = next(steps)
                    if isinstance(step, float | int):
                        self.done = max(self.done, step)
                    self.can_cancel &= step is not NO_RETURN
                    yield from task_worker.perform(step) if isinstance(step, Task) else (False,)
            except StopIteration as end:
                self.result = end.value
            except GeneratorExit:
                if not self.can_cancel:
                    finish(steps)
                raise


def running() -> SteppedJob | None:
    """The one that works on the scene."""
    return next((job for job in _running if job.works_on_scene), None)


def holds_the_scene() -> bool:
    """Whether unfinished steps have left the scene in a state that nothing else should act on."""
    return running() is not None


def cancel_all() -> None:
    while _running:
        _running[-1].close()
    task_worker.stop()
