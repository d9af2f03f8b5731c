"""What a solver is given for one short step, and what it must offer. All is in the rod's units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..geometry.vectors import Array
from .material import Elasticity


@dataclass(frozen=True, eq=False)
class Step:
    """At the step's end: the pose's nodes `target` (K, 3) and the `accelerations` (K, 3) from outside.

    contacts, given positions (K, 3), returns each node's gap (C, K) to each collider and the normals (C, K, 3).
    """

    target: Array
    accelerations: Array
    material: Elasticity
    contacts: Callable[[Array], tuple[Array, Array]] | None


class Solver(Protocol):
    """`positions` (K, 3) of the nodes, and how each edge has `turned` (K, 3, 3) from the pose's."""

    positions: Array

    @property
    def turned(self) -> Array: ...

    def advance(self, step: Step) -> None: ...
