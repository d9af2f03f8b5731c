"""Where along each region's centreline the spine gets a node."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.centreline import Centreline
from ...geometry.vectors import Array, arc_lengths, length
from ..segment.regions import Region
from ..surface.field import Surface
from .courses import Course

MAX_RIBS = 250  # at a detail of 1: more cannot be told apart on screen, and each is a field to solve
THINNING = 0.95  # of the nodes, kept in each step toward that budget; small steps end close to it
ROOT_GAPS, LIMB_GAPS = 3, 2  # the fewest between a branch's nodes: a limb can then bend, and a body make an S
SPACING = 1.2  # radii: a tube cannot bend more finely than about its own thickness
CLOSEST = 1 / 26  # of the longest distance across the shape: a wire needs no hundreds of nodes
FURTHEST = 1 / 11  # of the same: a stout body still needs enough ribs to be shaped by
SHARPEST_TURN = 0.35  # radians from one node to the next, so that the chord between them stays inside a coil
CLOSEST_IN_TURN = 1.0  # radii between nodes: closer ribs would cross on the inside of the turn
SPACING_SAMPLES = 64  # places at which the spacing is worked out: more than a branch has nodes
PIN_ROOM = 0.6  # steps between a node moved to a fork and the next such node, so that ribs do not crowd
SHORTEST_LINE = 0.1  # cells: a flat region still needs distinct places for its nodes
END_MARGIN = 0.55  # radii: nearer to a round end, a rib shrinks to a dot
FORK_MARGIN = 1.0  # radii: hips and knuckles lie about this far inside the end that their limbs leave
FORK_AT_END = 0.3  # radii: a socket this near to an end is on it
END_PROBE = 0.1  # of the length: an end's radius is read this far in, past its cap
LEAST_MARGIN = 0.03  # of the length: keeps the last rib off a pointed tip
MOST_MARGIN = 0.18  # of the length for each radius of margin: leaves a squat shape most of its spine
BASE_QUANTILE = 0.85  # of a limb's border with its parent, which lies behind the first rib; the rest may be ragged
BASE_CLEARANCE = 0.5  # cells: the border's patches reach this far past their middles
LONGEST_BASE = 0.4  # of a limb's length: one that joins along its side, like a fin, still keeps most of its spine
OUTLYING_GAIN = 2  # radius for each unit that a patch stands out: a beak or a hip moves far in any edit
OUTLYING_OFFSET = 1.2  # radii taken off that, so that only what lies beyond 1.1 radii counts as wider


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
        return np.maximum(radii, np.minimum(OUTLYING_GAIN * distances - OUTLYING_OFFSET * radii, self.length))


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The part of a line that gets nodes."""

    line: Centreline
    start: float
    end: float
    joints: Array  # where limbs leave, the largest limb first


def place_stations(courses: list[Course], span: float, detail: float) -> list[Stations]:
    """Nodes about a radius apart. A mirrored pair gets the same places."""
    regions, course_of = [course.region for course in courses], {course.region: course for course in courses}
    stretches = {course.region: _stretch(course, course_of) for course in courses}
    counts = [_spacings_passed(stretches[region], span, detail) for region in regions]
    wanted = np.array([passed[-1] for _, passed in counts])
    least = np.array([ROOT_GAPS if region.parent is None else LIMB_GAPS for region in regions])
    thinning = 1.0
    while (gaps := np.maximum(np.rint(wanted * thinning), least)).sum() + len(gaps) > MAX_RIBS * detail:
        if (gaps == least).all():
            break
        thinning *= THINNING
    stations = []
    for region, (places, passed), count in zip(regions, counts, gaps.astype(int), strict=True):
        course = stretches[region]
        steps = passed * count / max(passed[-1], 1e-300)
        chosen = np.interp(_node_steps(count, np.interp(course.joints, places, steps)), steps, places)
        stations.append(Stations(region, course.line, course_of[region].patch_places, chosen, *course.line.at(chosen)))
    return stations


def _node_steps(count: int, joints: Array) -> Array:
    """Whole steps from 0 to `count`, shifted so that a node stands where each limb leaves, if there is room."""
    pins = {0: 0.0, count: float(count)}
    for joint in joints:
        if min(abs(joint - pinned) for pinned in pins.values()) > PIN_ROOM:
            pins.setdefault(round(joint), joint)
    return np.interp(np.arange(count + 1), sorted(pins), sorted(pins.values()))


def _stretch(course: Course, course_of: dict[Region, Course]) -> _Stretch:
    """The two of a mirrored pair are measured together, so that they agree exactly."""
    region, line, cell = course.region, course.line, course.surface.cell
    halves = [course_of[half] for half in course_of if half is region or half is region.partner]
    places = np.concatenate([half.patch_places for half in halves])
    low, high = places.min(), max(places.max(), places.min() + SHORTEST_LINE * cell)
    limbs = sorted((limb for limb in course_of if limb.parent is halves[0].region), key=lambda limb: -len(limb.patches))
    sockets = {limb: halves[0].places_of(limb.socket) for limb in limbs}
    forks = np.concatenate([np.zeros(0), *sockets.values()])
    joints = np.array([np.r_[own, sockets.get(limb.partner or limb, own)].mean() for limb, own in sockets.items()])
    start, end = low + _margin(line, low, high - low, forks), high - _margin(line, high, low - high, forks)
    base = np.concatenate([half.region.base for half in halves])
    if base.any():
        # The first rib stands where it can go all the way around the limb.
        clear = np.quantile(places[base], BASE_QUANTILE) + BASE_CLEARANCE * cell
        start = np.clip(clear, low, low + LONGEST_BASE * (end - low))
    return _Stretch(line, start, end, joints)


def _margin(line: Centreline, end: float, inward: float, forks: Array) -> float:
    """How far from an end the last rib stands: further in where limbs leave, as hips and knuckles are."""
    radius = line.radius_at(np.array([end + END_PROBE * inward]))[0]
    share = FORK_MARGIN if (np.abs(forks - end) < FORK_AT_END * radius).any() else END_MARGIN
    return float(np.clip(share * radius, LEAST_MARGIN * abs(inward), MOST_MARGIN * share * abs(inward)))


def _spacings_passed(course: _Stretch, span: float, detail: float) -> tuple[Array, Array]:
    """Places from the first node to the last, and how many of the wanted spacings lie before each."""
    places = np.linspace(course.start, course.end, SPACING_SAMPLES)
    spacings = np.clip(SPACING * course.line.radius_at(places), CLOSEST * span, FURTHEST * span) / detail
    turns = length(np.diff(course.line.at(places)[1], axis=0)) / SHARPEST_TURN
    most = np.diff(places) / (CLOSEST_IN_TURN * course.line.radius_at(places[1:]))
    return places, np.r_[0, np.cumsum(np.maximum(np.diff(places) / spacings[1:], np.minimum(turns, most) * detail))]
