"""Recorded motion made fit for copies: a loop without a jump, and the part of it that is a lean in the wind."""

import numpy as np

from ..geometry.vectors import Array, length

CLOSED = 1e-3  # of the farthest that any vertex travels: a smaller gap between two rounds can't be seen
KINK = 2.0  # times the sharpest change of velocity within a round; a sharper one at its end is a seam


def closed_loop(shapes: Array, period: int) -> Array:
    """One round (period, N, 3) of shapes (F, N, 3). Unless it closes already, the shapes after it fade into its start.

    F is more than `period` and at most twice as many.
    """
    loop, after = shapes[:period].copy(), shapes[period:]
    if not _closes(loop, after[0]):
        shares = np.arange(len(after)) / len(after)
        eased = (shares * shares * (3 - 2 * shares)).astype(shapes.dtype)[:, None, None]
        loop[: len(after)] = after + eased * (loop[: len(after)] - after)
    return loop


def _closes(loop: Array, following: Array) -> bool:
    if len(loop) < 3 or length(following - loop[0]).max() > CLOSED * length(np.ptp(loop, axis=0)).max():
        return False
    kinks = [
        length(loop[index - 1] - 2 * loop[index] + loop[(index + 1) % len(loop)]).max() for index in range(len(loop))
    ]
    return bool(kinks[0] <= KINK * max(kinks[1:]))


def lean_of(loop: Array, calm: Array) -> tuple[Array, Array]:
    """The level lean (F, 3) of shapes (F, N, 3) from the `calm` one (N, 3), and how much each vertex gives to it (N,).

    With z up, their product is as near to the level offsets as any such product with this lean. The mean give is 1.
    """
    lean = (loop.mean(axis=1, dtype=float) - calm.mean(axis=0, dtype=float)) * (1, 1, 0)
    along: Array = np.sum([(shape - calm) @ now for shape, now in zip(loop, lean, strict=True)], axis=0)
    return lean, along / max(float(np.sum(lean**2)), float(np.finfo(float).tiny))
