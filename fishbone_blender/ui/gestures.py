"""What the pointer and the keys mean during a drag of a spine. Pixels count from the corner of the view's region."""

from dataclasses import dataclass, field
from math import atan2, tau
from typing import Any

from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_location_3d
from mathutils import Vector

PRECISE = 0.1  # of the pointer's way, while Shift is held
NEAREST = 20.0  # pixels from a centre: closer, a small move would be a great turn or scale
EDGE_ON = 0.35  # the cosine to the view below which a dial is too flat to go around
DIAL_RADIUS = 50.0  # pixels of drag for a radian, on a dial seen edge on
NUMBER_KEYS, MOST_DIGITS = "0123456789.", 8


@dataclass
class Typing:
    """A number typed as in Blender's own transforms, where the minus key flips the sign at any time."""

    digits: str = ""
    is_negative: bool = False

    def take(self, event: Any) -> bool:
        """Whether the event was part of a number."""
        character = "." if event.unicode == "," else event.unicode
        if event.type == "BACK_SPACE":
            self.digits, self.is_negative = self.digits[:-1], self.is_negative and bool(self.digits)
        elif character == "-":
            self.is_negative = not self.is_negative
        elif character and character in NUMBER_KEYS:
            self.digits = (self.digits + character * (character != "." or "." not in self.digits))[:MOST_DIGITS]
        else:
            return False
        return True

    @property
    def number(self) -> float | None:
        return float(f"{'-' * self.is_negative}0{self.digits}") if self.digits else None


@dataclass
class Gesture:
    """The pointer's way from `start`, around a world point `centre`. `turned` is in radians, and can pass a turn."""

    region: Any
    centre: Vector
    start: Vector
    turned: float = 0.0
    now: Vector = field(init=False)
    _pointer: Vector = field(init=False)

    def __post_init__(self) -> None:
        self.now, self._pointer = self.start.copy(), self.start.copy()

    def move_to(self, pointer: Vector, is_precise: bool) -> None:
        before = self.now - self.pixel(self.centre)
        self.now += (pointer - self._pointer) * (PRECISE if is_precise else 1.0)
        self._pointer, after = pointer, self.now - self.pixel(self.centre)
        turn = (atan2(after.y, after.x) - atan2(before.y, before.x) + tau / 2) % tau - tau / 2
        self.turned += turn * min(before.length / NEAREST, after.length / NEAREST, 1.0)

    def pixel(self, point: Any) -> Vector:
        """Where a world point shows. One behind the eye counts as the middle of the view."""
        middle = Vector((self.region.width / 2, self.region.height / 2))
        return location_3d_to_region_2d(self.region, self.region.data, point, default=middle) or middle

    def offset(self, point: Any, axis: int | None = None) -> Vector:
        """The world offset that keeps a point with the pointer: across the view, or along a world axis."""
        start, now = (
            region_2d_to_location_3d(self.region, self.region.data, at, point) for at in (self.start, self.now)
        )
        if axis is None:
            return now - start
        way = Vector([float(each == axis) for each in range(3)])
        across = way - way.project(self._toward_eye())
        return way * (now - start).dot(across) / max(across.length_squared, EDGE_ON**2)

    def factor(self) -> float:
        """How much farther from the centre the pointer is."""
        before, after = ((each - self.pixel(self.centre)).length for each in (self.start, self.now))
        return max(1 + (after - before) / max(before, NEAREST), 0.0)

    def turn_about(self, axis: Vector, as_dial: bool) -> float:
        """Radians about a unit world axis. A dial that is seen edge on is rolled by its near side."""
        facing = axis.dot(self._toward_eye())
        if abs(facing) > EDGE_ON or not as_dial:
            return self.turned if facing >= 0 else -self.turned
        rolling = (self.region.data.view_rotation.inverted() @ axis.cross(self._toward_eye())).xy.normalized()
        return (self.now - self.start).dot(rolling) / DIAL_RADIUS

    def place_along(self, points: Any, places: Any) -> float:
        """Among `places` (n,) of world points (n, 3), where the centre has been dragged to on their line."""
        pixels, wanted = [self.pixel(point) for point in points], self.pixel(self.centre) + self.now - self.start
        found = []
        for start, end, before, after in zip(pixels, pixels[1:], places, places[1:], strict=False):
            share = min(max((wanted - start).dot(end - start) / max((end - start).length_squared, 1e-9), 0.0), 1.0)
            found.append(((start.lerp(end, share) - wanted).length, before + share * (after - before)))
        return float(min(found, default=(0.0, 0.0))[1])

    def _toward_eye(self) -> Vector:
        view = self.region.data
        if view.is_perspective:
            return (view.view_matrix.inverted().translation - self.centre).normalized()
        return view.view_rotation @ Vector((0, 0, 1))
