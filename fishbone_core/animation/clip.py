"""A motion as a list of poses."""

from collections.abc import Iterable

import numpy as np

from ..edits.compose import Edit
from ..geometry.vectors import Array


class Clip(list[list[Edit]]):
    """A list of edits for each frame.

    velocity: for a clip on the spot, how far (3,) it must travel in a frame, in rig space, for its feet to hold.
    notes: sentences for the user on what was guessed or left out.
    matching: of a retargeted clip, for each branch by name, one of the bones that drive it, or None.
    """

    def __init__(
        self,
        poses: Iterable[list[Edit]],
        velocity: Array | None = None,
        notes: Iterable[str] = (),
        matching: dict[str, str | None] | None = None,
    ) -> None:
        super().__init__(poses)
        self.velocity = np.zeros(3) if velocity is None else velocity
        self.notes, self.matching = tuple(notes), matching or {}
