"""What the scene does to a rig: gravity and colliders, in world space."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core import Array, Capsule, Collider, Plane, Sphere, length, move, unit
from .tracks import Tracks

EARTH = 9.81
FLAT, LONG = 0.2, 1.3  # thinnest over middle side of a plane, and longest over middle side of a capsule


def gravity_track(tracks: Tracks, scene: Any) -> Callable[[int], Array]:
    """Gravity (3,) as a multiple of Earth's."""
    values = tracks.values(scene, ("use_gravity", "gravity"))
    return lambda frame: np.clip(values(frame)[1:] * (values(frame)[0] > 0.5) / EARTH, -100, 100)


def measure_collider(collider: Any, depsgraph: Any) -> None:
    """Store the object's bounds in its own space, so that they are the same on every frame."""
    obj = collider.object
    corners = np.array(obj.evaluated_get(depsgraph).bound_box, float)
    if not np.ptp(corners, axis=0).any():
        corners = np.outer([-1, 1], np.full(3, obj.empty_display_size))
    collider.centre, collider.half_size = corners.mean(axis=0), np.ptp(corners, axis=0) / 2


def fit_collider(collider: Any, depsgraph: Any, rig_centre: Array) -> None:
    """Choose the shape that suits the object. As a plane, it faces `rig_centre` (3,), in world space."""
    measure_collider(collider, depsgraph)
    matrix = np.array(collider.object.matrix_world, float)
    sides = length(matrix[:3, :3].T) * collider.half_size
    thinnest, middle, longest = np.sort(sides)
    collider.shape = "PLANE" if thinnest < FLAT * middle else "CAPSULE" if longest > LONG * middle else "SPHERE"
    collider.flip = bool(_normal(matrix, sides) @ (rig_centre - move(matrix, np.array(collider.centre))) < 0)


def collider_track(tracks: Tracks, collider: Any) -> Callable[[int], Collider]:
    matrix_at, shape, flip = tracks.matrix(collider.object), collider.shape, collider.flip
    middle, half_size = np.array(collider.centre, float), np.array(collider.half_size, float)
    tracks.note(shape, flip, middle.tobytes(), half_size.tobytes())

    def at(frame: int) -> Collider:
        matrix = matrix_at(frame)
        centre, sides = move(matrix, middle), length(matrix[:3, :3].T) * half_size
        if shape == "PLANE":
            normal = _normal(matrix, sides) * (-1 if flip else 1)
            return Plane(tuple(centre + normal * sides.min()), tuple(normal))
        if shape == "SPHERE":
            return Sphere(tuple(centre), float(sides.max()))
        radius = float(np.median(sides))
        reach = unit(matrix[:3, sides.argmax()]) * (sides.max() - radius)
        return Capsule(tuple(centre - reach), tuple(centre + reach), radius)

    return at


def _normal(matrix: Array, sides: Array) -> Array:
    """Across the thinnest side. Among equals, as on a cube, that is the object's Z."""
    axis = 2 - int(sides[::-1].argmin())
    return unit(np.cross(matrix[:3, (axis + 1) % 3], matrix[:3, (axis + 2) % 3]))
