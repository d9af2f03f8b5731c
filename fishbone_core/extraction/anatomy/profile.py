"""How thick a region is along its length, sharply enough to show a neck."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...geometry.vectors import Array, length
from ..fit.courses import Course

SAMPLES = 48  # a short neck is a twentieth of a body
BLUR = 0.7  # samples; hides those that hold few patches
NECK = 1.15  # radius on both sides of a place over its own, above which it is a neck
CLEAR_NECK = 1.35  # the same, for a neck that alone shows a shape to be a creature
END_SHARE = 0.15  # of the length


@dataclass(frozen=True, eq=False)
class Profile:
    """The surface's mean distance `radii` from the centreline, at even `places` along it."""

    places: Array
    radii: Array

    @classmethod
    def of(cls, course: Course) -> Self:
        places = np.linspace(*course.span, SAMPLES)
        sample = np.rint((course.patch_places - places[0]) / course.length * (SAMPLES - 1)).astype(int)
        sums, areas = (
            gaussian_filter1d(np.bincount(sample, course.areas * values, SAMPLES), BLUR)
            for values in (length(course.offsets), 1)
        )
        return cls(places, np.interp(places, places[areas > 0], sums[areas > 0] / areas[areas > 0]))

    def narrowness(self) -> Array:
        """At each place, the lesser of the largest radii before and after it, over its own."""
        before, after = np.maximum.accumulate(self.radii), np.maximum.accumulate(self.radii[::-1])[::-1]
        return np.minimum(before, after) / np.maximum(self.radii, 1e-12)

    def has_neck(self) -> bool:
        return bool(self.narrowness().max() > CLEAR_NECK)

    def end_radii(self) -> tuple[float, float]:
        count = round(END_SHARE * SAMPLES)
        return float(self.radii[:count].mean()), float(self.radii[-count:].mean())

    def radius_at(self, place: float) -> float:
        return float(np.interp(place, self.places, self.radii))
