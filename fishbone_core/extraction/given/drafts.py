"""A given spine while it is fitted to the surface, in the clean mesh's space."""

from dataclasses import dataclass, field

import numpy as np

from ...geometry.vectors import Array, arc_lengths, interpolate, length
from ...model.given_spine import GivenBranch
from ...model.sides import rib_name
from ..fit.stations import CLOSEST, FURTHEST, LIMB_GAPS, SPACING
from ..surface.field import Surface
from .nearness import along_line

RIDING_ROLES = ("floor", "drape")  # their surface is a passenger, which is weighted apart
SPAN = 1.3  # diagonals: about the longest way across a figure's surface


@dataclass(eq=False)
class Draft:
    """One branch: `points` (n, 3), and its `ribs` as a GivenBranch lists them. `given` has its labels.

    anchor: the point (3,) that it leaves from, or a body's root. pivots: the points (n, 3) of those given.
    patches: those that it holds, in order; along: about how far along its points each of them lies.
    """

    given: GivenBranch
    points: Array
    anchor: Array
    ribs: list[tuple[int, str, int]]
    patches: Array = field(default_factory=lambda: np.zeros(0, int))
    along: Array = field(default_factory=lambda: np.zeros(0))
    pivots: Array = field(default_factory=lambda: np.zeros((0, 3)))

    @property
    def places(self) -> Array:
        return arc_lengths(self.points)

    @property
    def bone(self) -> Array:
        return bone_of(self.given, self.points)

    def hold(self, patches: Array, stations: Array) -> None:
        self.patches, self.along = patches, np.interp(stations, np.arange(len(self.points)), self.places)


def bone_of(given: GivenBranch, points: Array) -> Array:
    """Those of a branch's points (n, 3) that claim the surface near them."""
    return points[:0] if given.role in RIDING_ROLES else points


def set_detail(drafts: list[Draft], surface: Surface, detail: float) -> None:
    """Put nodes and ribs between the given points, or thin the ribs out. No given point is moved or left out."""
    wanted = [_wanted_gaps(draft, surface, detail) for draft in drafts]
    used = [{number for _, _, number in draft.ribs} for draft in drafts]
    for draft, gaps, numbers in zip(drafts, wanted, used, strict=True):
        given = draft.given
        if given.partner >= 0:  # a pair stays alike
            numbers = numbers | used[given.partner]
            gaps = (gaps + wanted[given.partner]) / 2 if len(gaps) == len(wanted[given.partner]) else gaps
        _divide(draft, np.diff(np.rint(np.r_[0, np.cumsum(np.maximum(gaps, 1))] + 1e-6)), max(numbers, default=0))
        if given.detail and detail < given.detail:
            share = detail / given.detail
            draft.ribs = [rib for rib in draft.ribs if np.floor((rib[2] - 1) * share) > np.floor((rib[2] - 2) * share)]


def _wanted_gaps(draft: Draft, surface: Surface, detail: float) -> Array:
    """Into how many pieces each gap should be cut."""
    steps = np.diff(draft.places)
    if not len(draft.bone):
        return np.ones(len(steps))
    if draft.given.detail or not len(draft.patches) or not len(steps):
        gaps = np.full(len(steps), detail / (draft.given.detail or detail))
        gaps[: int(draft.given.has_socket)] = 1  # inside the body, where no rib could stand
        return gaps
    radius = length(along_line(draft.points, surface.points[draft.patches])[1]).mean()
    spacing = np.clip(SPACING * radius, CLOSEST * SPAN, FURTHEST * SPAN) / detail
    return np.maximum(np.rint(steps / spacing), LIMB_GAPS if len(steps) == 1 else 1)


def _divide(draft: Draft, pieces: Array, last_number: int) -> None:
    station_of = np.r_[0, np.cumsum(pieces)].astype(int)
    stations = np.arange(station_of[-1] + 1)
    draft.points = interpolate(stations, station_of, draft.points)
    bare = np.setdiff1d(stations, station_of) if draft.given.detail else stations
    numbered = enumerate(bare.tolist(), last_number + 1)
    added = [(station, rib_name(draft.given.name, number), number) for number, station in numbered]
    moved = [(int(station_of[station]), name, number) for station, name, number in draft.ribs]
    draft.ribs = sorted(moved + added, key=lambda rib: rib[0])
