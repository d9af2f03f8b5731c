"""Directions and lengths in the model's own terms."""

import numpy as np

from ...checks.errors import FishboneError
from ...extraction.anatomy.stance import UPRIGHT
from ...geometry.vectors import Array, unit
from ...model.rig import RigData
from ...model.settings import axis_vector

DIRECTIONS = ("forward", "backward", "up", "down", "left", "right")
Direction = str | list[float]


class Bearings:
    """`axes` (3, 3) has the model's forward, up and left as rows. `size` is its longest extent along them.

    Positions count from `origin` (3,), which lies on the ground below the middle of the model at rest.
    """

    def __init__(self, rig: RigData) -> None:
        up = axis_vector(rig.settings.up)
        body = rig.spine.points[list(rig.spine.branches[0].nodes)]
        chord, left = unit(body[-1] - body[0]), np.eye(3)[1 if abs(up[0]) > 0.5 else 0]
        if rig.forward is not None and abs(rig.forward @ up) <= UPRIGHT:
            left = np.cross(up, rig.forward)
        elif rig.mirror is not None and abs(rig.mirror[:3] @ up) < UPRIGHT:
            left = rig.mirror[:3]  # agrees with the branches whose side is L
        elif chord.any() and abs(chord @ up) <= UPRIGHT:
            left = np.cross(up, chord)
        forward = unit(np.cross(left, up))
        self.axes = np.array([forward, up, np.cross(up, forward)])
        points = rig.vertices[np.unique(rig.faces)]
        seen = points[np.isfinite(points).all(axis=1)] @ self.axes.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        self.size = float((high - low).max())
        self.origin = np.where([False, True, False], low, (low + high) / 2) @ self.axes

    def position(self, points: Array) -> Array:
        """Points (..., 3) in rig space as forward, height and left, in shares of the size."""
        return (points - self.origin) @ self.axes.T / self.size

    def point(self, position: Array) -> Array:
        """The inverse of `position`."""
        return self.origin + self.size * position @ self.axes

    def where(self, point: Array) -> str:
        """A point (3,) in rig space, such as "[0.25, 0.10, 0.00]"."""
        return "[{:.2f}, {:.2f}, {:.2f}]".format(*(self.position(point).round(2) + 0.0))

    def vector(self, direction: Direction) -> Array:
        """The unit vector (3,) in rig space of one of DIRECTIONS, or of a mix [forward, up, left]."""
        if isinstance(direction, str):
            axis, is_reversed = divmod(DIRECTIONS.index(direction), 2)
            return self.axes[axis] * (-1 if is_reversed else 1)
        if np.linalg.norm(direction) < 1e-6:
            raise FishboneError(f"The direction is zero; give a mix that is not, or one of {', '.join(DIRECTIONS)}.")
        return unit(np.array(direction, float) @ self.axes)

    def words(self, offset: Array) -> str:
        """An offset (3,) in rig space as shares of the size, such as "0.25 forward, 0.10 down"."""
        shares = self.axes @ offset / self.size
        order = [axis for axis in np.argsort(-np.abs(shares)) if abs(shares[axis]) >= 0.005]
        return ", ".join(f"{abs(shares[a]):.2f} {DIRECTIONS[2 * a + int(shares[a] < 0)]}" for a in order) or "0"
