"""Each region's centreline, and the stretch of it that gets nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...geometry.centreline import Centreline, fit_centreline
from ...geometry.vectors import Array, length, perpendicular, principal_axes, unit
from ..segment.regions import Region
from ..surface.field import Surface
from ..surface.symmetry import Mirror


@dataclass(eq=False)
class Course:
    """A region's centreline, and where along it each of the region's patches lies."""

    region: Region
    line: Centreline
    patch_places: Array
    surface: Surface

    @cached_property
    def span(self) -> tuple[float, float]:
        """The places of its two ends."""
        return float(self.patch_places.min()), float(self.patch_places.max())

    @property
    def length(self) -> float:
        return max(self.span[1] - self.span[0], 1e-12)

    @cached_property
    def ends(self) -> Array:
        """Its first and last points (2, 3)."""
        return self.line.at(np.array(self.span))[0]

    @property
    def chord(self) -> Array:
        return unit(self.ends[1] - self.ends[0])

    @property
    def points(self) -> Array:
        """The region's surface (n, 3)."""
        return self.surface.points[self.region.patches]

    @property
    def areas(self) -> Array:
        return self.surface.areas[self.region.patches]

    @cached_property
    def offsets(self) -> Array:
        """From the centreline to each patch (n, 3)."""
        return self.points - self.line.at(self.patch_places)[0]

    @cached_property
    def radius(self) -> float:
        return float(self.areas @ length(self.offsets) / self.areas.sum())

    @cached_property
    def flatness(self) -> tuple[float, Array]:
        """Its width over its thickness, and the direction (3,) in which it is thin."""
        first = perpendicular(self.chord)
        plane = np.array([first, np.cross(self.chord, first)])
        _, spreads, directions = principal_axes(self.offsets @ plane.T, self.areas)
        return float(spreads[1] / max(spreads[0], 1e-12)), directions[0] @ plane

    def places_of(self, patches: Array) -> Array:
        """Where some of the region's patches lie along it."""
        return self.patch_places[np.searchsorted(self.region.patches, patches)]

    def reversed(self) -> "Course":
        line = self.line
        line = Centreline(-line.places[::-1], line.points[::-1], -line.tangents[::-1], line.radii[::-1])
        return Course(self.region, line, -self.patch_places, self.surface)


Courses = dict[Region, Course]


def fit_courses(
    surface: Surface, regions: list[Region], mirror: Mirror | None, known: Courses | None = None
) -> Courses:
    """A course for each region that has none among the `known`. A mirrored pair shares one fit, so its halves agree."""
    courses = dict(known or {})
    for region in regions:
        if region not in courses:
            courses |= _fit(surface, region, mirror)
    return {region: courses[region] for region in regions}


def _fit(surface: Surface, region: Region, mirror: Mirror | None) -> Courses:
    points, areas, along = surface.points[region.patches], surface.areas[region.patches], region.along
    normals = unit(surface.normals[region.patches])
    partner, count = region.partner, len(region.patches)
    if partner and mirror:
        images = mirror.reflect(surface.points[partner.patches])
        along = np.r_[along, along if partner is region else along[KDTree(points).query(images)[1]]]
        points, areas = np.r_[points, images], np.r_[areas, surface.areas[partner.patches]]
        normals = np.r_[normals, mirror.reflect_directions(unit(surface.normals[partner.patches]))]
    line, places = fit_centreline(points, areas, normals, along, surface.cell, region.is_straight)
    courses = {region: Course(region, line, places[:count], surface)}
    if partner and mirror and partner is not region:
        image = replace(line, points=mirror.reflect(line.points), tangents=mirror.reflect_directions(line.tangents))
        courses[partner] = Course(partner, image, places[count:], surface)
    return courses
