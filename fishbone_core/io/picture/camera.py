"""An orthographic camera that frames a shape."""

from dataclasses import dataclass

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ...model.settings import axis_vector

# Degrees around the up axis from the front, and above the horizon. As in Blender, "right" looks from +x.
_ANGLES = {"front": (0, 0), "back": (180, 0), "left": (-90, 0), "right": (90, 0), "top": (0, 90), "bottom": (0, -90)}
VIEWS = ("three-quarter", *_ANGLES)
MARGIN = 0.06


@dataclass(frozen=True, eq=False)
class Camera:
    """`axes` (3, 3) has the picture's right, down and away as columns. `scale` is pixels for a unit of length."""

    axes: Array
    centre: Array
    scale: float
    size: int

    def project(self, points: Array) -> Array:
        """Points (..., 3) in rig space as column, row and depth, all in pixels."""
        middle = np.array([self.size / 2, self.size / 2, 0])
        return np.asarray((points @ self.axes - self.centre) * self.scale + middle, np.float32)


def view_axes(view: str, up: str, points: Array, front: Array | None = None) -> Array:
    """The camera's axes for one of VIEWS. The finite points (N, 3) choose the three-quarter view.

    front: the level unit vector (3,) that the model faces, if not that of glTF or Blender.
    """
    if view not in VIEWS:
        raise FishboneError(f"There is no view {view!r:.60}; choose one of {', '.join(VIEWS)}.")
    above = axis_vector(up)
    front = axis_vector("-y" if up.endswith("z") else "z") if front is None else front
    side = np.cross(above, front)
    around, raised = np.radians(_ANGLES.get(view) or _three_quarter(points @ np.c_[side, above, front]))
    level = np.cos(around) * front + np.sin(around) * side
    toward, right = np.cos(raised) * level + np.sin(raised) * above, np.cross(above, level)
    return np.c_[right, np.cross(right, toward), -toward]


def frame(axes: Array, points: Array, size: int) -> Camera:
    """The camera that fits finite points (N, 3) into a square of `size` pixels."""
    seen = axes.T @ points.T
    low, high = seen.min(axis=1), seen.max(axis=1)
    width = max((high - low)[:2].max(), 0.01 * (high - low)[2]) or 1.0
    return Camera(axes, (low + high) / 2, size * (1 - 2 * MARGIN) / width, size)


def _three_quarter(points: Array) -> tuple[float, float]:
    """Look at the long side, a little from the front, and from higher up the flatter the shape lies."""
    sample = points[:: len(points) // 5000 + 1]
    sample = sample - sample.mean(axis=0)
    (narrow, wide), directions = np.linalg.eigh(sample[:, ::2].T @ sample[:, ::2])
    facing = np.degrees(np.arctan2(*directions[:, 0])) if wide > 1.3 * narrow else 0.0
    facing = (facing + 45) % 180 - 45
    flat = (sample[:, 1] ** 2).sum() < 0.4 * narrow
    return facing + (-32 if facing > 45 else 28), 42 if flat else 18
