"""From a pixel of the last picture to the vertex that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length
from ...io.picture.camera import Camera
from ...io.picture.raster import rasterise

NEAR_MISS = 20  # pixels: a thin tip is easily missed


@dataclass(frozen=True, eq=False)
class Panel:
    """One square of a picture, and the `vertices` (N, 3) in rig space that it shows. Panels stand side by side."""

    camera: Camera
    vertices: Array


def vertex_at(panels: Sequence[Panel], faces: Array, pixel: Sequence[float]) -> int:
    """The nearest corner of the face that is seen at a pixel (x, y), or close to it."""
    panel, at = _within(panels, pixel)
    camera, vertices, finite = panel.camera, panel.vertices, np.isfinite(panel.vertices).all(axis=1)
    points, faces = camera.project(np.where(finite[:, None], vertices, 0.0)), faces[finite[faces].all(axis=1)]
    _, shown = rasterise(points, faces, camera.size)
    rows, columns = np.nonzero(shown >= 0)
    gaps = length(np.c_[columns, rows] - at)
    if gaps.min(initial=np.inf) > NEAR_MISS:
        raise FishboneError(f"The last picture shows no surface at {list(pixel)}; give [x, y] from its top left.")
    corners = faces[shown[rows[gaps.argmin()], columns[gaps.argmin()]]]
    return int(corners[length(points[corners, :2] - at).argmin()])


def point_at(panels: Sequence[Panel], pixel: Sequence[float], near: Array) -> Array:
    """The point (3,) in rig space behind a pixel (x, y) that lies as deep as another point (3,)."""
    panel, at = _within(panels, pixel)
    return near + panel.camera.axes[:, :2] @ (at - panel.camera.project(near)[:2]) / panel.camera.scale


def _within(panels: Sequence[Panel], pixel: Sequence[float]) -> tuple[Panel, Array]:
    if not panels:
        raise FishboneError("The last picture can't be pointed at; call screenshot, and give a pixel of that.")
    number = min(int(pixel[0] // (size := panels[0].camera.size)), len(panels) - 1)
    return panels[number], np.array([pixel[0] - number * size, pixel[1]])
