"""What a user can choose about variants."""

from dataclasses import dataclass

from ..checks.errors import FishboneError
from ..checks.options import tuple_of
from ..checks.ownership import KeepsCopies
from ..edits.arguments import number, numbers


@dataclass(frozen=True, kw_only=True)
class Variation(KeepsCopies):
    """How far variants stray from the mesh.

    strength: from 0 to 4; multiplies all the ranges below.
    symmetric: vary the limbs of a pair alike, and keep a mirror-symmetric mesh symmetric.
    scale, stretch: the least and most factor for a rib, and for a branch's length. A tall vessel stretches less.
    bend, twist: the largest angles, in radians. A stubby branch bends and twists less.
    reshape: from 0 to 1, the largest blend toward another cross-section.
    locked: names of parts or branches that neither move nor change.
    """

    strength: float = 1.0
    symmetric: bool = True
    scale: tuple[float, float] = (0.7, 1.45)
    stretch: tuple[float, float] = (0.75, 1.35)
    bend: float = 0.6
    twist: float = 0.4
    reshape: float = 0.45
    locked: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, most in (("strength", 4), ("bend", 7), ("twist", 7), ("reshape", 1)):
            number(getattr(self, name), name, 0, most)
        for name in ("scale", "stretch"):
            least, largest = numbers(getattr(self, name), name, (2,), 0.1, 10)
            if least > largest:
                raise FishboneError(f"{name} runs from {least:g} down to {largest:g}; give the smaller factor first.")
        locked = tuple_of(self.locked, "locked", str, "names of parts or branches, such as ['tail']")
        object.__setattr__(self, "locked", locked)
