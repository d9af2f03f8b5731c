"""The real size and mass that the user asks for, as one scale and one density."""

from dataclasses import dataclass

import numpy as np

from ...checks.errors import FishboneError
from ...edits.arguments import number
from ...rig import Rig
from .mass import Scales, usable_surface

WATER = 1000.0
LIKELY_SIZES, LIKELY_DENSITIES = (0.002, 20.0), (1.0, 25_000.0)  # in metres; from air to beyond any metal


@dataclass(frozen=True)
class Dimensions:
    """unit: the metres in one unit of the mesh. density: in kilograms a cubic metre.

    size and mass are the source's longest side and its mass, in metres and kilograms.
    """

    unit: float
    density: float
    size: float
    mass: float

    def doubts(self) -> list[str]:
        """Sentences on what a simulator's user is unlikely to mean."""
        found = []
        if not LIKELY_SIZES[0] <= self.size <= LIKELY_SIZES[1]:
            found.append(f"The object is {self.size:.3g} m long; --size METRES sets its real size.")
        if not LIKELY_DENSITIES[0] <= self.density <= LIKELY_DENSITIES[1]:
            found.append(f"The density is {self.density:.3g} kg a cubic metre; check the size and the mass.")
        return found


@dataclass(frozen=True)
class Asked:
    """The options of these names, or None for one that was not given."""

    size: float | None = None
    unit: float | None = None
    mass: float | None = None
    density: float | None = None

    def __post_init__(self) -> None:
        if self.size is not None and self.unit is not None:
            raise FishboneError("--size and --unit both set the size; give only one of them.")
        if self.mass is not None and self.density is not None:
            raise FishboneError("--mass and --density both set the mass; give only one of them.")
        ranges = {"size": (1e-4, 1e4), "unit": (1e-6, 1e3), "mass": (1e-9, 1e9), "density": (0.01, 1e5)}
        for name, (least, most) in ranges.items():
            if getattr(self, name) is not None:
                number(getattr(self, name), f"--{name}", least, most)

    def of(self, rig: Rig) -> Dimensions:
        longest = float(np.ptp(rig.vertices[usable_surface(rig.vertices, rig.faces)[0]], axis=0).max())
        unit = self.size / longest if self.size else self.unit or 1.0
        volume = Scales(rig.vertices, rig.faces).bulk(rig.vertices * unit).volume
        density = self.mass / volume if self.mass else self.density or WATER
        return Dimensions(unit, density, self.size or longest * unit, self.mass or density * volume)
