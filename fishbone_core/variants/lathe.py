"""The axis that a mug, a tin, a bottle or a fruit is turned about. It need not be the spine's."""

from dataclasses import dataclass

import numpy as np

from ..edits.pose import Poser
from ..geometry.areas import area_vectors, finite_faces
from ..geometry.on_surface import even_places
from ..geometry.vectors import Array, across, arc_lengths, dot, length, orthonormal_to, principal_axes, unit
from ..model.settings import axis_vector

SAMPLES = 4096
MAIN_BODY = 0.6  # of the surface that the body must have
ROUND, OVAL = 0.15, 0.25  # the mean share of its normals that points around the axis; a square box has 0.3 to 0.4
# Taken off that for the up axis, the other coordinate axes and the rest: with a flat base, and without.
BONUSES = np.array([[0.25, 0.13, 0.0], [0.1, 0.025, 0.0]])
STRAIGHT = 0.9  # chord over length of a box's spine: a drill that lies on three points is no box
TALLEST = 8.0  # radii: a longer body is a limb or a pole, and bends like one
BASE_DEPTH = 0.05  # radii above its lowest point: a scan is never quite level
FLAT_BASE = 0.55  # diameters that a base spans to stand on; a ball has 0.4 at that depth
LEVELS, SECTORS = 12, 12  # in which the wall is measured
STACKED = 0.25  # radii by which most levels may lie beside the axis
IN_THE_MIRROR = 0.1  # cosine between the axis and a mirror's normal


@dataclass(frozen=True, eq=False)
class Lathe:
    """`foot` (3,) is the middle of the base, and the rows of `axes` (3, 3) are two radial directions and the axis.

    walls: the radius (LEVELS,) from the base to the top, without handles and spouts.
    samples: even places (n, 3) on the body, as `local` gives them.
    base: the width of what it rests on, in diameters. has_like_ends: the rig's mirror swaps them, as on a wheel.
    """

    foot: Array
    axes: Array
    height: float
    walls: Array
    samples: Array
    base: float
    is_round: bool
    has_like_ends: bool

    @property
    def stands(self) -> bool:
        return self.base > FLAT_BASE

    def local(self, points: Array) -> Array:
        """Points (..., 3) in rig space as two radial offsets and a height above the base."""
        return (points - self.foot) @ self.axes.T

    def wall_at(self, heights: Array) -> Array:
        return np.interp(heights, (np.arange(LEVELS) + 0.5) / LEVELS * self.height, self.walls)


def lathe_of(poser: Poser) -> Lathe | None:
    """None unless the body is most of the mesh, is stout, and either is round or stands on a flat base."""
    rig = poser.rig
    faces = finite_faces(rig.vertices, rig.faces)
    areas = area_vectors(rig.vertices, faces)
    chosen, shares = even_places(length(areas), SAMPLES)
    on_body = dot((rig.spine_weights @ (poser.chains.branch == 0).astype(float))[faces[chosen]], shares) > 0.5
    if on_body.mean() < MAIN_BODY:
        return None
    points = np.einsum("nc,nci->ni", shares, rig.vertices[faces[chosen]])[on_body]
    normals, up = unit(areas[chosen])[on_body], axis_vector(rig.settings.up)
    corners = rig.vertices[np.unique(faces[chosen[on_body]])]

    spine = poser.chains.points[poser.chains.branch == 0]
    chord = unit(spine[-1] - spine[0]) if np.ptp(spine, axis=0).any() else up
    tried = [up, *np.eye(3), chord, *principal_axes(points, np.ones(len(points)))[2]]
    middles = [_middle(points, axis) for axis in tried]
    swirls = np.array(
        [
            np.abs(dot(normals, unit(np.cross(axis, points - at)))).mean()
            for axis, at in zip(tried, middles, strict=True)
        ]
    )
    tried = [up, *(_from_its_closed_end(points, normals, axis) for axis in tried[1:])]
    bases = np.array([_base_width(corners, points, axis) for axis in tried])
    bonuses = np.where(bases > FLAT_BASE, *np.repeat(BONUSES, (1, 3, 4), axis=1))
    best = int(np.argmin(swirls - bonuses))
    axis, middle, base = tried[best], middles[best], float(bases[best])
    is_box = base > FLAT_BASE and length(spine[-1] - spine[0]) >= STRAIGHT * arc_lengths(spine)[-1]
    if swirls[best] > OVAL and not is_box:
        return None

    sideways = rig.spine.branches[0].toward
    if rig.mirror is not None and abs(rig.mirror[:3] @ axis) < IN_THE_MIRROR:
        sideways = rig.mirror[:3]
        middle = middle - (middle @ sideways - rig.mirror[3]) * sideways
    sideways = orthonormal_to(sideways, axis)
    axes = np.array([np.cross(sideways, axis), sideways, axis])
    heights = (corners - middle) @ axis
    foot, height = middle + heights.min() * axis, float(np.ptp(heights))
    samples = (points - foot) @ axes.T
    if not 0 < height < TALLEST * length(samples[:, :2]).mean():
        return None
    walls, asides = _walls(samples, height)
    if np.quantile(asides, 0.6) > STACKED * walls.mean():
        return None
    has_like_ends = rig.mirror is not None and abs(rig.mirror[:3] @ axis) > 1 - IN_THE_MIRROR**2
    return Lathe(foot, axes, height, walls, samples, base, bool(swirls[best] < ROUND), bool(has_like_ends))


def _middle(points: Array, axis: Array) -> Array:
    """A point on the axis: the middle of the box around most of the surface, which a thin handle hardly shifts."""
    first = orthonormal_to(np.eye(3)[np.abs(axis).argmin()], axis)
    plane = np.array([first, np.cross(axis, first)])
    return np.quantile(points @ plane.T, [0.15, 0.85], axis=0).mean(axis=0) @ plane


def _from_its_closed_end(points: Array, normals: Array, axis: Array) -> Array:
    """The axis or its opposite. A cup's rim is as flat as its base, but has less of what faces along the axis."""
    heights = points @ axis
    return axis if (normals @ axis) ** 2 @ (heights - (heights.min() + heights.max()) / 2) <= 0 else -axis


def _base_width(corners: Array, points: Array, axis: Array) -> float:
    """How wide its lowest corners (n, 3) spread the narrow way, in diameters. A foot ring counts as a flat base."""
    heights, radius = corners @ axis, length(across(points - points.mean(axis=0), axis)).mean()
    sole = corners[heights <= heights.min() + BASE_DEPTH * radius]
    if np.ptp(heights) <= 2 * BASE_DEPTH * radius:  # a sheet
        return 0.0
    narrow = principal_axes(sole, np.ones(len(sole)))[2][1]
    return float(np.ptp(sole @ narrow) / max(min(2 * radius, np.ptp(corners @ narrow)), BASE_DEPTH * radius))


def _walls(samples: Array, height: float) -> tuple[Array, Array]:
    """Each level's radius, and how far it lies beside the axis. Most sectors decide, so a handle has no say."""
    level = np.clip((samples[:, 2] / height * LEVELS).astype(int), 0, LEVELS - 1)
    sector = np.floor(np.arctan2(samples[:, 1], samples[:, 0]) / (2 * np.pi) * SECTORS).astype(int) % SECTORS
    radii = np.zeros((LEVELS, SECTORS))
    np.maximum.at(radii, (level, sector), length(samples[:, :2]))
    return np.median(radii, axis=1), np.median(np.abs(radii - np.roll(radii, SECTORS // 2, axis=1)), axis=1) / 2
