"""One body with all that hangs from it, as anatomy measures and re-cuts it."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, length
from ..fit.courses import Course, Courses, fit_courses
from ..segment.regions import Region, family
from ..segment.surgery import absorb, split_off
from ..surface.field import Surface
from ..surface.symmetry import Mirror

AT_THE_END = 0.75  # of the way along a parent, past which a limb that joins it lengthens it


@dataclass(eq=False)
class Figure:
    """`regions` holds the body first, and each limb after its parent. `mirror` is given if the body lies in it."""

    surface: Surface
    regions: list[Region]
    mirror: Mirror | None
    courses: Courses

    @property
    def body(self) -> Course:
        return self.course(self.regions[0])

    def course(self, region: Region) -> Course:
        if region not in self.courses:
            self.courses = fit_courses(self.surface, self.regions, self.mirror, self.courses)
        return self.courses[region]

    def limbs_of(self, parent: Course) -> list[Course]:
        return [self.course(region) for region in self.regions if region.parent is parent.region]

    def family(self, region: Region) -> list[Region]:
        """A region and all that it carries."""
        return family(self.regions, region)

    def points_of(self, limb: Course) -> Array:
        """The surface (n, 3) of a limb and of all that it carries."""
        return self.surface.points[np.concatenate([region.patches for region in self.family(limb.region)])]

    def area_of(self, limb: Course) -> float:
        """Likewise its area."""
        return float(sum(self.surface.areas[region.patches].sum() for region in self.family(limb.region)))

    def reach_of(self, limb: Course) -> float:
        """The length of a limb and of the longest chain that goes on from it."""
        onward = ((self.start_of(child) * limb.length + self.reach_of(child)) for child in self.limbs_of(limb))
        return max([limb.length, *onward])

    def socket_of(self, limb: Course) -> Array:
        """The point (3,) at which a limb leaves its parent."""
        return self.surface.points[limb.region.socket].mean(axis=0)

    def start_of(self, limb: Course) -> float:
        """The share of the way along its parent at which a limb leaves."""
        assert limb.region.parent is not None
        parent = self.course(limb.region.parent)
        return float(parent.places_of(limb.region.socket).mean() - parent.span[0]) / parent.length

    def aside(self, limb: Course, left: Array) -> float:
        """How far to the left of its parent's centreline a limb leaves, in the parent's radii there."""
        assert limb.region.parent is not None
        if limb.region.partner is limb.region:
            return 0.0
        parent = self.course(limb.region.parent)
        offsets = parent.offsets[np.searchsorted(parent.region.patches, limb.region.socket)]
        return float(offsets.mean(axis=0) @ left / max(length(offsets).mean(), 1e-12))

    def reverse_body(self) -> None:
        body = self.courses[self.regions[0]] = self.body.reversed()
        body.region.along = body.patch_places

    def absorb(self, limbs: list[Course]) -> None:
        """Make limbs, with all that they carry, part of their parents. Those are then fitted again."""
        joining = [region for limb in limbs for region in self.family(limb.region)]
        parents = {limb.region.parent: self.course(limb.region.parent) for limb in limbs if limb.region.parent}
        for parent, course in parents.items():
            parent.along = course.patch_places
        for region in sorted(set(joining), key=self.regions.index):
            assert region.parent is not None
            low, high = parents[region.parent].span
            start = region.parent.along[np.searchsorted(region.parent.patches, region.socket)].mean()
            way = float(start > low + AT_THE_END * (high - low))
            absorb(self.regions, region, start + way * (region.along - region.along.min()))
        stale = {region for parent in parents for region in (parent, parent.partner)}
        self.courses = {region: each for region, each in self.courses.items() if region not in stale}

    def split(self, parent: Course, taken: Array, along: Array | None = None) -> Course:
        """Cut off the patches that `taken` masks. The new limb keeps the parent's line, unless `along` is given."""
        region, places = parent.region, parent.patch_places
        limb = split_off(self.surface, self.regions, region, taken, places[taken] if along is None else along)
        self.courses[region] = Course(region, parent.line, places[~taken], self.surface)
        if along is None:
            limb.is_straight, limb.partner = region.is_straight, limb if region.partner is region else None
            self.courses[limb] = Course(limb, parent.line, places[taken], self.surface)
        return self.course(limb)


def figures_of(surface: Surface, regions: list[Region], mirror: Mirror | None) -> list[Figure]:
    """One figure for each body, largest first."""
    whole = Figure(surface, regions, mirror, fit_courses(surface, regions, mirror))
    families = [whole.family(region) for region in regions if region.parent is None]
    return [
        Figure(surface, family, mirror, {region: whole.courses[region] for region in family}) for family in families
    ]
