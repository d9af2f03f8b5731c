"""The rest rig in the armature's space: rig space, shifted so that single precision serves far from the origin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import Array, Chains, RestRibs, RigData, chains_of, stack_ribs, vertex_parts


@dataclass(frozen=True, eq=False)
class Layout:
    """`origin` (3,) is the armature's place in rig space, and `size` the diagonal of the ribs and spine."""

    rig: RigData
    chains: Chains
    ribs: RestRibs
    origin: Array
    size: float

    @property
    def nodes(self) -> Array:
        """The nodes (K, 3) in the armature's space."""
        return self.chains.points - self.origin

    @property
    def handle_points(self) -> Array:
        """The nodes (K, 3) in the spaces of their branches' curves, whose origins are their first nodes."""
        return self.chains.points - self.chains.points[self.chains.first[self.chains.branch]]

    @cached_property
    def vertex_parts(self) -> Array:
        """Each vertex's part (N,), or -1."""
        return vertex_parts(self.rig)


def layout_of(rig: RigData) -> Layout:
    points = np.concatenate([rig.spine.points, *(rib.points for rib in rig.ribs)])
    low, high = points.min(axis=0), points.max(axis=0)
    size = float(np.linalg.norm(high - low)) or 1.0
    return Layout(rig, chains_of(rig.spine), stack_ribs(rig.ribs), (low + high) / 2, size)
