"""A shape seen as a stack of level slices, from the ground up."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...geometry.graphs import components
from ...geometry.vectors import Array, perpendicular, principal_axes

SLICE = 1.5  # cells thick, and the width of a pixel: a thinner slice or a finer picture would have holes
MOST_PIXELS = 100  # across the shape, so that a wire needs no huge picture
MOST_STEPS = 50  # in the height: finer steps find no other base


@dataclass(frozen=True)
class Section:
    """The `centre` (2,) of some patches seen from above, and their `width` and `length` as if they were a ring."""

    centre: Array
    width: float
    length: float


class Levels:
    """Patches with `heights` (P,) above the lowest, and `plan` (P, 2), where they are seen from above."""

    def __init__(self, points: Array, areas: Array, edges: Array, cell: float, up: Array) -> None:
        self.areas, self.edges, self.cell = areas, edges, cell
        self.ground = float((points @ up).min())
        self.heights = points @ up - self.ground
        self.height = float(self.heights.max())
        self.plan = points @ np.c_[perpendicular(up), np.cross(up, perpendicular(up))]
        self.step = max(cell / 2, self.height / MOST_STEPS)
        self._pixel = max(SLICE * cell, np.ptp(self.plan, axis=0).max() / MOST_PIXELS)
        self._pixels = np.rint((self.plan - areas @ self.plan / areas.sum()) / self._pixel).astype(int).T.copy()

    def between(self, low: float, high: float) -> Array:
        return np.flatnonzero((self.heights >= low) & (self.heights < high))

    def slice_at(self, level: float) -> Array:
        """The patches just above a level."""
        return self.between(level, level + max(SLICE * self.cell, self.step))

    def cover(self, patches: Array) -> float:
        """The area that some patches cover or enclose, seen from above."""
        if not len(patches):
            return 0.0
        pixels = self._pixels[:, patches]
        pixels = pixels - pixels.min(axis=1, keepdims=True) + 1
        is_empty = np.ones(pixels.max(axis=1) + 2, bool)
        is_empty[tuple(pixels)] = False
        return float(np.count_nonzero(ndimage.label(is_empty)[0] != 1) * self._pixel**2)

    def section(self, patches: Array) -> Section:
        centre, spreads, _ = principal_axes(self.plan[patches], self.areas[patches])
        return Section(centre, *(2 * np.sqrt(2) * spreads + self.cell / 2))

    def pieces(self, patches: Array) -> list[Array]:
        """The connected groups among some patches, largest first."""
        number = np.full(len(self.heights), -1)
        number[patches] = np.arange(len(patches))
        edges = number[self.edges]
        label = components(edges[(edges[:, 0] >= 0) & (edges[:, 1] >= 0)], len(patches))
        areas = np.bincount(label, self.areas[patches])
        return [patches[label == index] for index in np.argsort(-areas.round(12), kind="stable")[:MOST_STEPS]]

    def blots(self, patches: Array, least: float) -> int:
        """How many separate blots some patches make, seen from above, of `least` times the largest one's area."""
        pixels = self._pixels[:, patches]
        pixels = pixels - pixels.min(axis=1, keepdims=True)
        picture = np.zeros(pixels.max(axis=1) + 1, bool)
        picture[tuple(pixels)] = True
        labels = ndimage.label(ndimage.binary_fill_holes(picture), np.ones((3, 3)))[0]
        areas = np.bincount(labels[tuple(pixels)], self.areas[patches])
        return int(np.count_nonzero(areas >= least * areas.max()))
