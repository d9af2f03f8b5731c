"""Someone else's skeleton in motion, as plain arrays."""

from dataclasses import dataclass

from ..geometry.vectors import Array


@dataclass(frozen=True, eq=False)
class Performance:
    """B bones over F frames, all in one space of any unit.

    parents (B,): -1 at a root. heads (B, 3): at rest. tails (B, 3): where each bone ends, or NaN where that is unknown.
    deforms (B,): which of them move a surface; the others are controls and ends.
    motions (F, B, 4, 4): from rest to each frame, in that space.
    up (3,): as the file says; the skeleton's own shape overrules it.
    is_placed: whether the rest pose stands where the motion happens. In a BVH file it floats at the origin.
    """

    names: list[str]
    parents: Array
    heads: Array
    tails: Array
    deforms: Array
    motions: Array
    up: Array
    is_placed: bool = True
