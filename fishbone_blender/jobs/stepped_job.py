"""Long work on the scene, done a slice at a time so that Blender can draw and listen in between."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from ..scene.data.steps import Steps

SLICE_SECONDS = 0.1  # of work between two looks at the keyboard

# On disabling, Blender drops a modal operator without calling its `cancel`, so the jobs are listed here.
_running: list["SteppedJob"] = []


class SteppedJob:
    """Holds unfinished steps until it is closed. `done` (0 to 1) is the progress at the last `advance`."""

    def __init__(self, steps: Steps[None]) -> None:
        self.done, self._steps, self._resources = 0.0, steps, ExitStack()
        self.on_close(steps.close)
        _running.append(self)

    @property
    def closed(self) -> bool:
        return self not in _running

    def on_close(self, release: Callable[[], object]) -> None:
        """Call `release` when the job ends, however it ends."""
        self._resources.callback(release)

    def close(self) -> None:
        """Steps that are unfinished put the scene back as it was."""
        if not self.closed:
            _running.remove(self)
            self._resources.close()

    def advance(self) -> bool:
        """Work for one slice, and say whether all is done."""
        deadline = time.monotonic() + SLICE_SECONDS
        for done in self._steps:
            self.done = done
            if time.monotonic() >= deadline:
                return False
        return True


def holds_the_scene() -> bool:
    """Whether unfinished steps have left the scene in a state that nothing else should act on."""
    return bool(_running)


def cancel_all() -> None:
    while _running:
        _running[-1].close()
