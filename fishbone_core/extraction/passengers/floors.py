"""The ground under a model."""

import numpy as np

from ...geometry.graphs import group_least
from ...geometry.vectors import Array, across, length
from ..surface.assembly import is_several_plants
from ..surface.proxy import SPECK
from .scene import Found, Scene

FLOOR_SHARE = 0.5  # of all the area: a smaller plate is the model's own base
FLOOR_THICKNESS = 0.05  # of its width and of the model's height: anything thicker is a body
FLOOR_SINKING = 0.2  # of the model's height: feet and roots may reach this far below the ground
BED_SHARE = 0.05  # of all the area: less is a leaf that lies on the ground
BED_THICKNESS, BED_HEIGHT = 0.15, 0.4  # of its width, and of the model's height: anything thicker is a pot


def find_floor(scene: Scene) -> list[Found]:
    """A flat part under the model, larger than all that stands on it, or the bed of several plants."""
    mesh, part_areas = scene.mesh, scene.part_areas
    floor = np.zeros(len(part_areas), bool)
    largest = part_areas.argmax()
    if FLOOR_SHARE * part_areas.sum() < part_areas[largest] < (1 - SPECK) * part_areas.sum():
        heights, own = mesh.points @ scene.guide.up, mesh.part == largest
        above = heights[~own] - heights[own].max()
        is_flat = np.ptp(heights[own]) < FLOOR_THICKNESS * min(np.sqrt(part_areas[largest]), np.ptp(above))
        floor[largest] = is_flat and above.min() > -FLOOR_SINKING * above.max()
    return [Found("Floors", floor if floor.any() else _bed(scene), "still")]


def _bed(scene: Scene) -> Array:
    """Which part, if any, is the widest of the low, flat ones and bears nothing but plants."""
    mesh, up, count = scene.mesh, scene.guide.up, len(scene.part_areas)
    heights = mesh.points @ up - (mesh.points @ up).min()
    tops, bottoms = (heights[group_least(mesh.part, way * heights)] for way in (-1, 1))
    is_flat = (tops - bottoms < BED_THICKNESS * np.sqrt(scene.part_areas)) & (tops < BED_HEIGHT * heights.max())
    bed = is_flat & (np.arange(count) == (scene.part_areas * is_flat).argmax())
    own = bed[mesh.part]
    if not bed.any() or scene.part_areas[~bed].sum() < SPECK * scene.part_areas.sum():
        return np.zeros(count, bool)
    plan = across(mesh.points - mesh.points[own].mean(axis=0), up)
    is_under = length(mesh.areas[~own] @ plan[~own]) < length(plan[own]).max() * mesh.areas[~own].sum()
    is_under &= (
        bottoms[bed][0] < FLOOR_SINKING * heights.max() and scene.part_areas[bed][0] > BED_SHARE * mesh.areas.sum()
    )
    return bed & (is_under and is_several_plants(scene.only(~bed).proxy, scene.guide))
