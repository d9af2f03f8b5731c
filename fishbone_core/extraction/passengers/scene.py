"""What a detector of passengers is shown, and what it hands back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...geometry.vectors import Array
from ..surface.cleaning import CleanMesh
from ..surface.guide import Guide
from ..surface.proxy import Proxy, build_proxy
from .picking import parts_at

# auto: "surface" for a large part that lies on the carriers, else "rigid".
# surface: follows what lies under it, point by point.
# rigid: moves as one with the place that holds it, and with the other such parts that it touches.
# alone: as "rigid", but each part on its own. It costs next to nothing, however many there are.
# still: stays where it is, on a node of its own.
Way = Literal["auto", "surface", "rigid", "alone", "still"]


@dataclass(frozen=True, eq=False)
class Found:
    """`parts` is a mask over the parts of the scene's mesh. `what` starts a note, as in "Leaf cards"."""

    what: str
    parts: Array
    way: Way = "auto"


@dataclass(frozen=True, eq=False)
class Scene:
    """The `mesh` of all that no earlier detector has set aside. What is worked out here is kept for later stages."""

    mesh: CleanMesh
    guide: Guide

    @cached_property
    def proxy(self) -> Proxy:
        return build_proxy(self.mesh)

    @cached_property
    def part_areas(self) -> Array:
        return np.bincount(self.mesh.part, self.mesh.areas)

    @cached_property
    def holds_a_tip(self) -> Array:
        """Which parts the user has marked a limb on. These never ride."""
        return parts_at(self.mesh, np.array([tip.at for tip in self.guide.tips]).reshape(-1, 3))
