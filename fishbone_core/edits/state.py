"""A pose as a state: an array for each row of the table of sliders, and the joints' turns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.vectors import Array
from ..model.chains import Chains
from ..model.rig import RIB_POINTS, RigData
from ..model.sliders import Owner, sliders_of
from .templates import PROFILE_SAMPLES

SHAPES = {"number": (), "vector": (3,), "points": (RIB_POINTS, 3), "profile": (PROFILE_SAMPLES,)}


class _Arrays:
    if TYPE_CHECKING:  # a type checker can't read the fields from the table

        def __getattr__(self, name: str) -> Array: ...
        def __setattr__(self, name: str, value: Array) -> None: ...


@dataclass(eq=False)
class RibSliders(_Arrays):
    """Each has a row for each rib. Vectors are in the rib's own axes, and `rotation` holds XYZ Euler angles."""

    __annotations__ = {slider.name: Array for slider in sliders_of("rib")}


@dataclass(eq=False)
class SpineSliders(_Arrays):
    """Each has a row for each node, or for each branch. Offsets are in rig space."""

    __annotations__ = {slider.name: Array for slider in sliders_of("node", "branch")}


@dataclass(eq=False)
class JointPose:
    """Rotation vectors and shifts (3,) by joint, in rig space at rest; and by branch, the point that it reaches for."""

    turns: dict[int, Array] = field(default_factory=dict)
    shifts: dict[int, Array] = field(default_factory=dict)
    reaches: dict[int, Array] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.turns or self.shifts or self.reaches)

    def arrays(self, count: int) -> Array:
        """The turns and the shifts (2, J, 3) of so many joints."""
        arrays = np.zeros((2, count, 3))
        for array, values in zip(arrays, (self.turns, self.shifts), strict=True):
            array[list(values)] = np.reshape(list(values.values()), (-1, 3))
        return arrays


@dataclass(eq=False)
class PoseState:
    ribs: RibSliders
    spine: SpineSliders
    joints: JointPose = field(default_factory=JointPose)


def rest_state(rig: RigData, chains: Chains) -> PoseState:
    """The sliders that leave the mesh as it is."""
    counts = {"rib": len(rig.ribs), "node": len(rig.spine.points), "branch": len(rig.spine.branches)}

    def at_rest(*owners: Owner) -> dict[str, Array]:
        return {
            slider.name: chains.along[chains.pivot]
            if slider.rests_at_pivot
            else np.full((counts[slider.owner], *SHAPES[slider.form]), slider.default, float)
            for slider in sliders_of(*owners)
        }

    return PoseState(RibSliders(**at_rest("rib")), SpineSliders(**at_rest("node", "branch")))
