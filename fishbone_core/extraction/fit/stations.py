"""Where along each region's centreline the spine gets a node."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ...geometry.centreline import Centreline, fit_centreline
from ...geometry.vectors import Array, arc_lengths, length, unit
from ..segment.regions import Region
from ..surface.field import Surface
from ..surface.symmetry import Mirror

MAX_RIBS = 250
SPACING = 1.2  # radii
CLOSEST, FURTHEST = 1 / 26, 1 / 11  # of the longest distance across the shape
SHARPEST_TURN = 0.35  # radians from one node to the next
END_MARGIN, FORK_MARGIN = 0.55, 1.0  # radii


@dataclass(eq=False)
class Stations:
    """One region's nodes: `places` (n,) along its line, with points and tangents (n, 3).

    patch_places: where along the line each of the region's patches lies.
    """

    region: Region
    line: Centreline
    patch_places: Array
    places: Array
    points: Array
    tangents: Array

    @property
    def length(self) -> float:
        return float(arc_lengths(self.points)[-1])

    def at_patches(self, surface: Surface, nodes: ArrayLike) -> tuple[Array, Array, Array]:
        """For each patch: its fractional index among `nodes` (n,), their spacing there, and the radius."""
        place = np.interp(self.patch_places, self.places, np.asarray(nodes))
        return place, np.interp(self.patch_places, self.places, np.gradient(self.places)), self._patch_radii(surface)

    def _patch_radii(self, surface: Surface) -> Array:
        """A beak or a hip counts as wider: it stands far out, so any edit moves it far."""
        radii = self.line.radius_at(self.patch_places)
        distances = length(surface.points[self.region.patches] - self.line.at(self.patch_places)[0])
        # On a squat shape, more would blur its two ends together.
        return np.maximum(radii, np.minimum(2 * distances - 1.2 * radii, self.length))

    def reverse(self) -> None:
        line = self.line
        self.line = Centreline(-line.places[::-1], line.points[::-1], -line.tangents[::-1], line.radii[::-1])
        self.patch_places, self.places = -self.patch_places, -self.places[::-1]
        self.points, self.tangents = self.points[::-1], -self.tangents[::-1]


@dataclass(frozen=True, eq=False)
class _Course:
    line: Centreline
    patch_places: Array
    start: float
    end: float
    joints: Array  # where limbs leave, the largest limb first


def place_stations(
    surface: Surface, regions: list[Region], mirror: Mirror | None, span: float, detail: float
) -> list[Stations]:
    """Nodes about a radius apart. A mirrored pair shares one fit, so that its two halves agree exactly."""
    courses: dict[Region, _Course] = {}
    for region in regions:
        if region not in courses:
            limbs = sorted((limb for limb in regions if limb.parent is region), key=lambda limb: -len(limb.patches))
            courses |= _fit(surface, region, limbs, mirror)
    counts = [_spacings_passed(courses[region], span, detail) for region in regions]
    wanted = np.array([passed[-1] for _, passed in counts])
    least = np.array([3 if region.parent is None else 2 for region in regions])
    thinning = 1.0
    while (gaps := np.maximum(np.rint(wanted * thinning), least)).sum() + len(gaps) > MAX_RIBS * detail:
        if (gaps == least).all():
            break
        thinning *= 0.95
    stations = []
    for region, (places, passed), count in zip(regions, counts, gaps.astype(int), strict=True):
        course = courses[region]
        steps = passed * count / max(passed[-1], 1e-300)
        chosen = np.interp(_node_steps(count, np.interp(course.joints, places, steps)), steps, places)
        stations.append(Stations(region, course.line, course.patch_places, chosen, *course.line.at(chosen)))
    return stations


def _node_steps(count: int, joints: Array) -> Array:
    """Whole steps from 0 to `count`, shifted so that a node stands where each limb leaves, if there is room."""
    pins = {0: 0.0, count: float(count)}
    for joint in joints:
        if min(abs(joint - pinned) for pinned in pins.values()) > 0.6:
            pins.setdefault(round(joint), joint)
    return np.interp(np.arange(count + 1), sorted(pins), sorted(pins.values()))


def _fit(surface: Surface, region: Region, limbs: list[Region], mirror: Mirror | None) -> dict[Region, _Course]:
    points, areas = surface.points[region.patches], surface.areas[region.patches]
    along, base = region.along, region.base
    normals = unit(surface.normals[region.patches])
    partner, count = region.partner, len(region.patches)
    if partner and mirror:
        images = mirror.reflect(surface.points[partner.patches])
        points, areas = np.r_[points, images], np.r_[areas, surface.areas[partner.patches]]
        normals = np.r_[normals, mirror.reflect_directions(unit(surface.normals[partner.patches]))]
        along = np.r_[along, partner.along if partner is region else along[_nearest(points[:count], images)]]
        base = np.r_[base, partner.base]
    line, places = fit_centreline(points, areas, normals, along, surface.cell, region.is_straight)
    low, high = places.min(), max(places.max(), places.min() + 0.1 * surface.cell)
    sockets = {limb: places[np.searchsorted(region.patches, limb.socket)] for limb in limbs}
    forks = np.concatenate([np.zeros(0), *sockets.values()])
    joints = np.array([np.r_[own, sockets.get(limb.partner or limb, own)].mean() for limb, own in sockets.items()])
    start, end = low + _margin(line, low, high - low, forks), high - _margin(line, high, low - high, forks)
    if base.any():
        # The first rib stands where it can go all the way around the limb.
        start = np.clip(np.quantile(places[base], 0.85) + 0.5 * surface.cell, low, low + 0.4 * (end - low))
    courses = {region: _Course(line, places[:count], start, end, joints)}
    if partner and mirror and partner is not region:
        image = replace(line, points=mirror.reflect(line.points), tangents=mirror.reflect_directions(line.tangents))
        courses[partner] = _Course(image, places[count:], start, end, joints)
    return courses


def _nearest(points: Array, queries: Array) -> Array:
    return KDTree(points).query(queries)[1]


def _margin(line: Centreline, end: float, inward: float, forks: Array) -> float:
    """How far from an end the last rib stands: further in where limbs leave, as hips and knuckles are."""
    radius = line.radius_at(np.array([end + 0.1 * inward]))[0]
    share = FORK_MARGIN if (np.abs(forks - end) < 0.3 * radius).any() else END_MARGIN
    return float(np.clip(share * radius, 0.03 * abs(inward), 0.18 * share * abs(inward)))


def _spacings_passed(course: _Course, span: float, detail: float) -> tuple[Array, Array]:
    """Places from the first node to the last, and how many of the wanted spacings lie before each."""
    places = np.linspace(course.start, course.end, 64)
    spacings = np.clip(SPACING * course.line.radius_at(places), CLOSEST * span, FURTHEST * span) / detail
    turns = length(np.diff(course.line.at(places)[1], axis=0)) / SHARPEST_TURN
    radii = np.diff(places) / course.line.radius_at(places[1:])
    return places, np.r_[0, np.cumsum(np.maximum(np.diff(places) / spacings[1:], np.minimum(turns, radii) * detail))]
