"""A call of one of the core's functions, passed to the worker through its private folder, and the answer."""

import io
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.errors import FishboneError

TASK, ANSWER = "task.pickle", "answer.pickle"
CHUNK = 1 << 23  # bytes written between two looks at the keyboard
PACKAGE = __name__.rsplit(".", 2)[0]


def send_task(folder: Path, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Iterator[None]:
    """Write the call, a bit at a time. Its arrays go into files of their own, so that they are never copied."""
    buffers: list[pickle.PickleBuffer] = []
    call = pickle.dumps((function, arguments), 5, buffer_callback=lambda each: _stays_inside(each, buffers))
    for index, buffer in enumerate(buffers):
        with (folder / f"array-{index}").open("wb") as stream:
            for start in range(0, buffer.raw().nbytes, CHUNK):
                stream.write(buffer.raw()[start : start + CHUNK])
                yield
    (folder / TASK).write_bytes(pickle.dumps((call, len(buffers))))


def answer_task(folder: Path) -> None:
    """Make the call. An error that is meant for the user is an answer too."""
    answer: object
    try:
        answer = _call(folder)
    except FishboneError as error:
        answer = FishboneError(str(error))
    except MemoryError:
        answer = FishboneError("There is not enough memory for this; use a lighter mesh or close other programs.")
    (draft := folder / "draft").write_bytes(pickle.dumps(answer, 5))
    draft.replace(folder / ANSWER)


def has_answer(folder: Path) -> bool:
    return (folder / ANSWER).exists()


def take_answer(folder: Path) -> Any:
    """What the function returned. Raises the FishboneError that it raised."""
    answer = _Reader(io.BytesIO((folder / ANSWER).read_bytes())).load()
    (folder / ANSWER).unlink()
    if isinstance(answer, FishboneError):
        raise answer
    return answer


def _stays_inside(buffer: pickle.PickleBuffer, outside: list[pickle.PickleBuffer]) -> bool:
    if is_small := buffer.raw().nbytes < CHUNK:
        return is_small
    outside.append(buffer)
    return False


def _call(folder: Path) -> Any:
    call, count = pickle.loads((folder / TASK).read_bytes())
    buffers = [np.fromfile(folder / f"array-{index}", np.uint8) for index in range(count)]
    for path in (folder / TASK, *folder.glob("array-*")):
        path.unlink()
    function, arguments = _Reader(io.BytesIO(call), buffers=buffers).load()
    return function(*arguments)


class _Reader(pickle.Unpickler):
    """Inside Blender the core's package has a longer name than in the worker."""

    def find_class(self, module: str, name: str) -> Any:
        _, core, inner = module.rpartition("fishbone_core")
        return super().find_class(PACKAGE + inner if core else module, name)
