"""The wire shapes that the joints' bones are drawn with."""

from typing import Any

import numpy as np

from ...core import Array
from .handles import BlenderRig
from .objects import add_table

SHAPE = "fishbone_shape"  # on such a helper


def _ring(height: float, radius: float = 1.0, sides: int = 24) -> Array:
    """A closed line (sides + 1, 3) round the y axis."""
    angles = np.linspace(0, 2 * np.pi, sides + 1) + np.pi / 4
    return np.c_[radius * np.cos(angles), np.full(sides + 1, height), radius * np.sin(angles)]


def _level(line: Array) -> Array:
    return line[:, [0, 2, 1]]


STEM = np.array([[0, 0, 0], [0, 1, 0]])
# A flat sole could not be picked from the side.
HEEL = [[-1, -0.2, 0], [-1, 1, 1], [-1, 1, 0], [1, 1, 0], [1, 1, 1], [1, -0.2, 0]]
SQUARE = np.sqrt(2)  # the radius of a ring of four sides that is 2 wide
LINES: dict[str, list[Any]] = {
    "joint": [_ring(0.5), STEM],
    "hips": [_ring(0, SQUARE, 4), STEM],
    "root": [_level(_ring(0, sides=48)), [[-0.15, -1.05, 0], [0, -1.25, 0], [0.15, -1.05, 0]]],
    "sole": [[[-1, 1, 0], [1, 1, 0], [1, -0.7, 0], [0.5, -1, 0], [-0.5, -1, 0], [-1, -0.7, 0], [-1, 1, 0]], HEEL],
    "box": [*(ends := [_ring(-1, SQUARE, 4), _ring(1, SQUARE, 4)]), *np.stack(ends, axis=1)[:4]],
    "pole": [np.roll(_ring(0, sides=12), turn, axis=1) for turn in range(3)],
}


def add_shapes(blender_rig: BlenderRig, names: set[str]) -> dict[str, Any]:
    """A hidden mesh for each of some names in LINES."""
    shapes = {}
    for name in sorted(names):
        points, lasts = np.concatenate(LINES[name]), np.cumsum([len(line) for line in LINES[name]]) - 1
        starts = np.setdiff1d(np.arange(len(points)), lasts)
        shapes[name] = shape = add_table(blender_rig, f"{name.title()} Shape", points.astype(float))
        shape.data.edges.add(len(starts))
        shape.data.edges.foreach_set("vertices", np.c_[starts, starts + 1].astype(np.int32).ravel())
        shape.data.update()
        shape[SHAPE] = name
    return shapes
