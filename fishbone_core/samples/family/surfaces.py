"""Surfaces for a sketch: fused or in parts, and what it wears and stands on."""

import numpy as np

from ...geometry.vectors import Array, arc_lengths, interpolate, perpendicular, transport, unit
from ..blobs import blob_mesh
from .sketch import Sketch

Mesh = tuple[Array, Array]

SIDES, CAP_RINGS = 14, 4
SPACING, BLEND = 0.03, 0.018
BLADE = 0.13  # thickness over width


def fused(sketch: Sketch) -> list[Mesh]:
    """One skin over all the strokes, as a sculptor or a generator makes it. Blades are parts of their own."""
    return [blob_mesh([stroke.tolist() for stroke in sketch.strokes], SPACING, BLEND), *_blades(sketch)]


def in_parts(sketch: Sketch) -> list[Mesh]:
    """Each stroke a closed part that overlaps its neighbours, as in a game."""
    return [*(tube(stroke) for stroke in sketch.strokes), *_blades(sketch)]


def clothes(sketch: Sketch) -> list[Mesh]:
    """An open shirt just outside the torso, and eyes."""
    worn = []
    if sketch.torso is not None:
        worn.append(tube(sketch.torso + np.array([0, 0, 0, 0.025]), is_capped=False))
    if sketch.skull is not None:
        centre, radius = sketch.skull[:3], sketch.skull[3]
        worn += [
            tube(np.array([[*(centre + radius * unit(np.array([x, 0.4, 0.7]))), 0.2 * radius]])) for x in (-0.6, 0.6)
        ]
    return worn


def plinth(points: Array) -> Mesh:
    """A slab under some points (n, 3) that stand on y = 0."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.1 * (high - low).max()
    corners = np.array([[low[0] - margin, -0.07, low[2] - margin], [high[0] + margin, 0.02, high[2] + margin]])
    vertices = np.array([[corners[x, 0], corners[y, 1], corners[z, 2]] for x, y, z in np.ndindex(2, 2, 2)])
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    return vertices, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def tube(stroke: Array, thin: Array | None = None, is_capped: bool = True) -> Mesh:
    """The surface around rows (n, 4) of x, y, z and radius, squashed along the unit vector `thin` if that is given."""
    stroke = stroke if len(stroke) > 1 else stroke + np.array([[0, 0, -1e-3, 0], [0, 0, 1e-3, 0]])
    arcs = arc_lengths(stroke[:, :3])
    rows = interpolate(np.linspace(0, arcs[-1], int(arcs[-1] / (2 * SPACING)) + 2), arcs, stroke)
    centres, radii, tangents = rows[:, :3], rows[:, 3], unit(np.gradient(rows[:, :3], axis=0))
    if is_capped:
        angles = np.linspace(0, np.pi / 2, CAP_RINGS + 1)[1:]
        first, last = (np.sin(angles)[:, None] * radii[end] * tangents[end] for end in (0, -1))
        centres = np.r_[(centres[0] - first)[::-1], centres, centres[-1] + last]
        radii = np.r_[radii[0] * np.cos(angles)[::-1], radii, radii[-1] * np.cos(angles)]
        tangents = np.pad(tangents, ((CAP_RINGS, CAP_RINGS), (0, 0)), mode="edge")
    normals = transport(
        perpendicular(tangents[0]) if thin is None else unit(thin - (thin @ tangents[0]) * tangents[0]), tangents
    )
    around = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)[:, None]
    rings = (1 if thin is None else BLADE) * np.cos(around) * normals[:, None] + np.sin(around) * np.cross(
        tangents, normals
    )[:, None]
    corner = np.arange((len(centres) - 1) * SIDES)
    beside = corner - corner % SIDES + (corner + 1) % SIDES
    faces = np.r_[np.c_[corner, beside, beside + SIDES], np.c_[corner, beside + SIDES, corner + SIDES]]
    return (centres[:, None] + radii[:, None, None] * rings).reshape(-1, 3), faces


def _blades(sketch: Sketch) -> list[Mesh]:
    return [tube(stroke, thin) for stroke, thin in sketch.blades]
