"""One noisy depth picture from straight above, the grasps that it suggests, and what the scorer sees of each."""

import numpy as np
from scipy.ndimage import map_coordinates

from fishbone_core.geometry.vectors import Array

from .table import FINGER_LENGTH, FINGER_THICKNESS, FINGER_WIDTH, OPENING

PIXEL, NOISE, CROP = 0.005, 0.001, 32  # metres, metres, and pixels a side
MARGIN = CROP  # pixels of table around the objects, so that no crop leaves the picture
LOWEST, LEAST_BITE = 0.003, 0.005  # the fingertips' least height above the table, and depth below the surface
SCATTER = 0.01  # of a grasp's centre about its pixel
DRAWS = 24  # for each grasp that is kept


class HeightMap:
    """Orthographic `heights` above the table of triangles (F, 3, 3). Pixel (i, j) is at `corner` + (i, j) * PIXEL."""

    def __init__(self, triangles: Array, random: np.random.Generator) -> None:
        self.corner = triangles[..., :2].min(axis=(0, 1)) - MARGIN * PIXEL
        heights = _rasterised((triangles[..., :2] - self.corner) / PIXEL, triangles[..., 2])
        self.heights = heights + random.normal(0, NOISE, heights.shape)

    def grasps(self, count: int, random: np.random.Generator) -> Array:
        """Random grasps (count, 4) as x, y, z and yaw. Those for which the picture shows room come first."""
        pixels = np.argwhere(self.heights >= min(LOWEST + LEAST_BITE, self.heights.max()))
        pixels = random.choice(pixels, count * DRAWS)
        centres = self.corner + pixels * PIXEL + random.normal(0, SCATTER, pixels.shape)
        tips = self.heights[tuple(pixels.T)] - random.uniform(LEAST_BITE, FINGER_LENGTH, len(pixels))
        grasps = np.c_[centres, np.maximum(tips, LOWEST), random.uniform(0, np.pi, len(pixels))]
        width, outer = np.linspace(-0.5, 0.5, 3) * FINGER_WIDTH, OPENING / 2 + FINGER_THICKNESS
        fingers = self._under(grasps, np.array([-outer, -OPENING / 2, OPENING / 2, outer]), width).max(axis=(1, 2))
        between = self._under(grasps, np.linspace(-0.5, 0.5, 15) * OPENING, width).max(axis=(1, 2))
        room = (fingers < 0) & (between > LEAST_BITE) & (between < FINGER_LENGTH)
        return grasps[np.argsort(~room, kind="stable")[:count]]

    def crops(self, grasps: Array) -> Array:
        """Heights (G, CROP, CROP) above the fingertips, around each grasp. The jaws close along the first axis."""
        offsets = (np.arange(CROP) - (CROP - 1) / 2) * PIXEL
        return self._under(grasps, offsets, offsets).astype(np.float16)

    def _under(self, grasps: Array, along: Array, across: Array) -> Array:
        x, y, z, yaw = grasps.T[..., None, None]
        points = x + 1j * y + np.exp(1j * yaw) * (along[:, None] + 1j * across) - complex(*self.corner)
        return map_coordinates(self.heights, [points.real / PIXEL, points.imag / PIXEL], order=1) - z


def _rasterised(corners: Array, heights: Array) -> Array:
    """The highest of triangles with corners (F, 3, 2), in pixels, at heights (F, 3)."""
    picture = np.zeros(np.ceil(corners.max(axis=(0, 1))).astype(int) + MARGIN)
    # A cup's rim is thinner than a pixel, and would fall between their centres.
    np.maximum.at(picture, tuple(np.rint(corners).astype(int).reshape(-1, 2).T), heights.ravel())
    a, b, c = corners.transpose(1, 0, 2)
    first = np.ceil(np.minimum(np.minimum(a, b), c)).astype(int)
    spans = np.floor(np.maximum(np.maximum(a, b), c)).astype(int) - first + 1
    areas = _cross(b - a, c - a)
    counts = spans[:, 0] * spans[:, 1] * (areas != 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    pixels = first[owner] + np.column_stack(np.divmod(within, spans[owner, 1]))
    a, b, c = a[owner] - pixels, b[owner] - pixels, c[owner] - pixels
    weights = np.c_[_cross(b, c), _cross(c, a), _cross(a, b)] / areas[owner, None]
    inside = (weights >= 0).all(axis=1)
    np.maximum.at(picture, tuple(pixels[inside].T), (weights * heights[owner]).sum(axis=1)[inside])
    return picture


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
