"""Shapes that the spine's nodes can't enter. Points and lengths are in world space."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..checks.errors import FishboneError
from ..checks.ownership import KeepsCopies
from ..edits.arguments import Vector, number, numbers
from ..geometry.vectors import Array, length, unit


@dataclass(frozen=True)
class Plane(KeepsCopies):
    """All that lies behind a point (3,), seen from the side that `normal` (3,) points to."""

    point: Vector = (0.0, 0.0, 0.0)
    normal: Vector = (0.0, 1.0, 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        numbers(self.point, "A plane's point", (3,))
        if not numbers(self.normal, "A plane's normal", (3,)).any():
            raise FishboneError("A plane's normal is zero; give the direction that it faces.")


@dataclass(frozen=True)
class Sphere(KeepsCopies):
    centre: Vector
    radius: float

    def __post_init__(self) -> None:
        super().__post_init__()
        numbers(self.centre, "A sphere's centre", (3,))
        number(self.radius, "A sphere's radius", 0)


@dataclass(frozen=True)
class Capsule(KeepsCopies):
    """All within `radius` of the segment from `start` (3,) to `end` (3,)."""

    start: Vector
    end: Vector
    radius: float

    def __post_init__(self) -> None:
        super().__post_init__()
        numbers([self.start, self.end], "A capsule's ends", (2, 3))
        number(self.radius, "A capsule's radius", 0)


Collider: TypeAlias = Plane | Sphere | Capsule


def collider_rows(colliders: tuple[Collider, ...], size: float) -> Array:
    """Rows (C, 8) that can be interpolated, in units of `size`: a point, a vector, a radius, and 1 for a plane."""
    rows = np.zeros((len(colliders), 8))
    for row, shape in zip(rows, colliders, strict=True):
        if isinstance(shape, Plane):
            row[:] = *shape.point, *shape.normal, 0, size
        elif isinstance(shape, Sphere):
            row[:] = *shape.centre, 0, 0, 0, shape.radius, 0
        else:
            row[:] = *shape.start, *np.subtract(shape.end, shape.start), shape.radius, 0
    return rows / size


def clearances(rows: Array, points: Array) -> tuple[Array, Array]:
    """Each point's signed distance (C, K) from each collider, and the outward unit normal (C, K, 3) there."""
    offsets, vectors = points - rows[:, None, :3], rows[:, 3:6]
    along = (offsets @ vectors[..., None])[..., 0]
    spans = np.maximum(length(vectors), 1e-100)[:, None]
    outward = offsets - np.clip(along / spans**2, 0, 1)[..., None] * vectors[:, None]
    is_plane = rows[:, 7:] > 0.5
    distances = np.where(is_plane, along / spans, length(outward) - rows[:, 6:7])
    return distances, unit(np.where(is_plane[..., None], vectors[:, None], outward))
