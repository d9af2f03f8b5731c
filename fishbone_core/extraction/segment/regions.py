"""The patches of one branch."""

from dataclasses import dataclass, field

import numpy as np

from ...geometry.vectors import Array


@dataclass(eq=False)
class Region:
    """patches, and for each a guess `along` that grows away from the parent.

    base: which of the patches border on the parent; socket: the parent's patches that they border on.
    partner: the region that is its mirror image, which may be itself.
    is_straight: sliced along one axis, as a bulky or hollow shape must be.
    root: the point (3,) that the user chose, on the body that holds it.
    role, side: as on a `Branch`, from the user or from anatomy. is_chosen: the user marked its tip, so it stays.
    head_at: on a body, the patch that the user marked as its head. skull: on a head, which patches move as one.
    """

    patches: Array
    along: Array
    parent: "Region | None" = None
    base: Array = field(default_factory=lambda: np.zeros(0, bool))
    socket: Array = field(default_factory=lambda: np.zeros(0, int))
    partner: "Region | None" = None
    is_straight: bool = False
    is_plant: bool = False
    root: Array | None = None
    role: str | None = None
    side: str | None = None
    is_chosen: bool = False
    head_at: int | None = None
    skull: Array | None = None


def family(regions: list[Region], region: Region) -> list[Region]:
    """A region and all that it carries, among regions that each come after their parent."""
    found = [region]
    for other in regions:
        if other.parent in found:
            found.append(other)
    return found
