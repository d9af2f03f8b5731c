"""Holds a render at its start until the main thread has prepared the scene, so that its own thread writes nothing."""

import threading
import time
from collections.abc import Callable
from math import inf

SLICE_SECONDS = 0.06
PATIENCE = 10.0  # seconds without a sign of the main thread, after which it is taken to be waiting for the render
# Works until a time of `time.monotonic`, and says whether it has finished.
Preparation = Callable[[float], bool]

_waiting: list[Preparation] = []
_turn = threading.Lock()
_last_sign = 0.0


def wait_for(preparation: Preparation) -> None:
    """On a render's thread: return when the main one has finished the preparation, or has given it up."""
    global _last_sign
    _last_sign = time.monotonic()
    _waiting.append(preparation)
    while _waiting:
        time.sleep(0.005)
        if not _turn.locked() and time.monotonic() > _last_sign + PATIENCE:
            serve(inf)


def serve(seconds: float = SLICE_SECONDS) -> bool:
    """Work for a render that waits, and say whether it still does."""
    global _last_sign
    if not _waiting:
        return False
    with _turn:
        is_over = True  # also after an error, or the render would wait for ever
        try:
            is_over = all(preparation(time.monotonic() + seconds) for preparation in _waiting)
        finally:
            _last_sign = time.monotonic()
            if is_over:
                release()
    return bool(_waiting)


def release() -> None:
    _waiting.clear()
