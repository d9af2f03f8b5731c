"""A mesh shaded as clay. Points are (column, row, depth) in pixels."""

from functools import cache

import numpy as np

from ...geometry.vectors import Array, unit
from .raster import rasterise

BACKGROUND = (255, 255, 255)
CREASE = np.cos(np.radians(38))  # a corner whose smooth normal is further from its face's is drawn sharp
SPHERE = 256  # pixels across the lit sphere in which normals look up their colour


def draw_surface(points: Array, faces: Array, size: int, tint: Array | None = None) -> tuple[Array, Array]:
    """Colours (size, size, 4) as bytes, of which the fourth is padding, and depths (size, size).

    tint: a colour (N, 3) from 0 to 1 for each point, which multiplies the clay's.
    """
    depth, face = rasterise(points, faces, size)
    pixels = np.flatnonzero(face >= 0)
    normals = _pixel_normals(points, faces, face.ravel()[pixels], pixels, size)
    column, row = ((normals[:2] + 1) * (SPHERE - 1) / 2 + 0.5).astype(np.int32)
    colours = np.full(size * size, np.array([*BACKGROUND, 255], np.uint8).view(np.uint32)[0])
    colours[pixels] = _lit_sphere()[row * SPHERE + column]
    picture = colours.view(np.uint8).reshape(size, size, 4)
    if tint is not None:
        shades = tint.astype(np.float32)[faces].mean(axis=1)[face.ravel()[pixels]]
        picture.reshape(-1, 4)[pixels, :3] = picture.reshape(-1, 4)[pixels, :3] * shades.clip(0, 1)
    outline = _outline(depth)
    picture[outline] = picture[outline] * [0.55, 0.56, 0.6, 1]
    return picture, depth


def _pixel_normals(points: Array, faces: Array, face: Array, pixels: Array, size: int) -> Array:
    """Unit normals (3, n), turned to the camera so that both sides of a face are lit."""
    first, second, third = (np.take(points.T, corner, axis=1) for corner in faces.T)
    flat = np.cross(second - first, third - first, axis=0)
    smooth = np.array([sum(np.bincount(corner, part, len(points)) for corner in faces.T) for part in flat], np.float32)
    shown = np.flatnonzero(np.bincount(face, minlength=len(faces)))
    slot = np.zeros(len(faces), np.intp)
    slot[shown] = np.arange(len(shown))

    area = flat[2, shown]
    flat, corners = _units(flat[:, shown])[:, None], _units(np.take(smooth, faces[shown].T, axis=1))
    corners = np.where((corners * flat).sum(axis=0) > CREASE, corners, flat)
    origin = first[:2, shown]
    (x1, y1), (x2, y2) = second[:2, shown] - origin, third[:2, shown] - origin
    rise1, rise2 = (corners[:, 1:] - corners[:, :1]).swapaxes(0, 1) / np.where(np.abs(area) > 1e-3, area, np.inf)
    planes = np.r_[origin, corners[:, 0], rise1 * y2 - rise2 * y1, rise2 * x1 - rise1 * x2].astype(np.float32)

    at = np.take(planes, slot[face], axis=1)
    row, column = (part.astype(np.float32) + 0.5 for part in np.divmod(pixels, size))
    normals = _units(at[2:5] + at[5:8] * (column - at[0]) + at[8:] * (row - at[1]))
    return normals * np.where(area > 0, -1, 1).astype(np.float32)[slot[face]]


def _units(vectors: Array) -> Array:
    """Unit vectors along the first axis, in single precision."""
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), np.float32(1e-20))


@cache
def _lit_sphere() -> Array:
    """A warm key light, a cool fill and a soft highlight, as one packed colour for each normal."""
    right, down = np.meshgrid(*[np.linspace(-1, 1, SPHERE)] * 2)
    normals = unit(np.stack([right, down, -np.sqrt(np.maximum(1 - right**2 - down**2, 0))], axis=-1)).reshape(-1, 3)

    def light(direction: list[float], wrap: float) -> Array:
        return np.maximum((normals @ unit(np.array(direction)) + wrap) / (1 + wrap), 0)[:, None]

    linear = [0.15, 0.16, 0.19] + light([-0.5, -0.65, -0.6], 0.25) * [0.62, 0.58, 0.51]
    linear += light([0.8, 0.2, -0.4], 0.0) * [0.09, 0.105, 0.13] + 0.08 * light([-0.28, -0.36, -0.9], 0.0) ** 30
    colours = np.c_[linear.clip(0, 1) ** (1 / 2.2), np.ones(len(linear))]
    return (255 * colours).astype(np.uint8).view(np.uint32).ravel()


def _outline(depth: Array) -> Array:
    """Pixels at which the surface ends in front of something else."""
    outline, jump = np.zeros(depth.shape, bool), 0.025 * len(depth)
    for marks, values in ((outline, depth), (outline.T, depth.T)):
        marks[1:] |= values[:-1] > values[1:] + jump
        marks[:-1] |= values[1:] > values[:-1] + jump
    return outline
