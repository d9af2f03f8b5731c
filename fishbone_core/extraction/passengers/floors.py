"""The ground under a model."""

import numpy as np

from ..surface.proxy import SPECK
from .scene import Found, Scene

FLOOR_SHARE = 0.5  # of all the area: a smaller plate is the model's own base
FLOOR_THICKNESS = 0.05  # of its width and of the model's height: anything thicker is a body
FLOOR_SINKING = 0.2  # of the model's height: feet and roots may reach this far below the ground


def find_floor(scene: Scene) -> list[Found]:
    """A flat part under the model, larger than all that stands on it."""
    mesh, part_areas = scene.mesh, scene.part_areas
    floor = np.zeros(len(part_areas), bool)
    largest = part_areas.argmax()
    if FLOOR_SHARE * part_areas.sum() < part_areas[largest] < (1 - SPECK) * part_areas.sum():
        heights, own = mesh.points @ scene.guide.up, mesh.part == largest
        above = heights[~own] - heights[own].max()
        is_flat = np.ptp(heights[own]) < FLOOR_THICKNESS * min(np.sqrt(part_areas[largest]), np.ptp(above))
        floor[largest] = is_flat and above.min() > -FLOOR_SINKING * above.max()
    return [Found("Floors", floor, "still")]
