"""What gets one spine."""

from dataclasses import dataclass

from ...geometry.vectors import Array


@dataclass(frozen=True, eq=False)
class Piece:
    """Patches that hang together. `root` is the patch chosen as the root, or that a plant grows from."""

    patches: Array
    root: int | None
    is_plant: bool
    holds_root: bool  # the user's own
    is_crowded: bool = False  # a plant that touches others; its root is exactly its foot
