"""Where along each region's centreline the spine gets a node."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ...checks.errors import FishboneError
from ...geometry.centreline import Centreline
from ...geometry.vectors import Array, arc_lengths, length
from ..segment.regions import Region
from ..surface.field import Surface
from .courses import Course
from .pivots import PROPORTIONS, SOCKET_DEPTHS, joints_of, socket_of

MAX_RIBS = 250  # at a detail of 1: more cannot be told apart on screen, and each is a field to solve
THINNING = 0.95  # of the nodes, kept in each step toward that budget; small steps end close to it
ROOT_GAPS, LIMB_GAPS = 3, 2  # the fewest between a branch's nodes: a limb can then bend, and a body make an S
VESSEL_GAPS = 6  # likewise on a squat mug or tin, which can then take a foot, a belly and a lip
OVAL, STOUT = 1.6, 6.0  # width over thickness, and length in radii, of a jug at most; a table top is flatter
ONE_BODY = 0.3  # of the area, in a vessel's largest part: a gearbox has no profile, and close nodes crease its plates
SKULL_GAPS = 2  # likewise in a skull, so that ears and a jaw have a node in its middle to leave from
SPACING = 1.2  # radii: a tube cannot bend more finely than about its own thickness
CLOSEST = 1 / 26  # of the longest distance across the shape: a wire needs no hundreds of nodes
FURTHEST = 1 / 11  # of the same: a stout body still needs enough ribs to be shaped by
SHARPEST_TURN = 0.35  # radians from one node to the next, so that the chord between them stays inside a coil
CLOSEST_IN_TURN = 1.0  # radii between nodes: closer ribs would cross on the inside of the turn
SPACING_SAMPLES = 64  # places at which the spacing is worked out: more than a branch has nodes
PIN_ROOM = 0.6  # steps between a node moved to a fork and the next such node, so that ribs do not crowd
JOINT_ROOM = 0.5  # steps: a joint must have its node, so it gets by with less
SHORTEST_LINE = 0.1  # cells: a flat region still needs distinct places for its nodes
END_MARGIN = 0.55  # radii: nearer to a round end, a rib shrinks to a dot
FORK_MARGIN = 1.0  # radii: hips and knuckles lie about this far inside the end that their limbs leave
FORK_AT_END = 0.3  # radii: a socket this near to an end is on it
END_PROBE = 0.1  # of the length: an end's radius is read this far in, past its cap
MIN_MARGIN = 0.03  # of the length: keeps the last rib off a pointed tip
MAX_MARGIN = 0.18  # of the length for each radius of margin: leaves a squat shape most of its spine
BASE_QUANTILE = 0.85  # of a limb's border with its parent, which lies behind the first rib; the rest may be ragged
SKULL_QUANTILE = 0.9  # of a skull's area, which lies behind its last node; the rest may be horns, with air between
NOT_ON_A_SKULL = ("fin", "arm", "leg", "wing")
BASE_CLEARANCE = 0.5  # cells: the border's patches reach this far past their middles
LONGEST_BASE = 0.4  # of a limb's length: one that joins along its side, like a fin, still keeps most of its spine
OUTLYING_GAIN = 2  # radius for each unit that a patch stands out: a beak or a hip moves far in any edit
OUTLYING_OFFSET = 1.2  # radii taken off that, so that only what lies beyond 1.1 radii counts as wider


@dataclass(eq=False)
class Stations:
    """One region's nodes: `places` (n,) along its line, with points and tangents (n, 3).

    patch_places: where along the line each of the region's patches lies.
    socket: a further node (3,) before these, inside the parent, which has no rib.
    joints: the stations at a knee and an ankle or their like, or at the base of the skull if it `has_skull`.
    is_vessel: the stout body of an object, as a mug's is.
    """

    region: Region
    line: Centreline
    patch_places: Array
    places: Array
    points: Array
    tangents: Array
    socket: Array | None = None
    joints: tuple[int, ...] = ()
    has_skull: bool = False
    is_vessel: bool = False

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
    forks: Array  # where limbs leave, the largest limb first
    socket: Array | None = None
    joints: Array = field(default_factory=lambda: np.zeros(0))  # the places that must get a node each
    has_skull: bool = False


def place_stations(
    courses: list[Course], span: float, detail: float, is_creature: bool = False, may_be_vessel: bool = False
) -> list[Stations]:
    """Nodes about a radius apart, and at a creature's joints. A mirrored pair gets the same places."""
    if span < 1e-9:
        raise FishboneError("The mesh has no length along the root's axis; give an axis that runs along it.")
    regions, course_of = [course.region for course in courses], {course.region: course for course in courses}
    stretches: dict[Region, _Stretch] = {}
    for region, course in course_of.items():
        first = course_of[region.partner] if region.partner in stretches else course
        stretch = _stretch(course, course_of) if first is course else stretches[first.region]
        role = first.region.role or "limb"
        if region.parent and is_creature and role in SOCKET_DEPTHS:
            core = _core(course, course_of[region.parent], stretches[region.parent])
            stretch = replace(stretch, socket=socket_of(course, role, stretch.start, core))
            stretch = _with_joints(stretch, course, course_of) if first is course else stretch
        stretches[region] = stretch
    counts = [_spacings_passed(stretches[region], span, detail) for region in regions]
    wanted = np.array([passed[-1] for _, passed in counts])
    least = np.array([ROOT_GAPS if region.parent is None else LIMB_GAPS for region in regions])
    is_vessel = [may_be_vessel and course is courses[0] and _is_stout(course) for course in courses]
    wanted = np.maximum(wanted, VESSEL_GAPS * detail * np.array(is_vessel))
    thinning = 1.0
    while (gaps := np.maximum(np.rint(wanted * thinning), least)).sum() + len(gaps) > MAX_RIBS * detail:
        if (gaps == least).all():
            break
        thinning *= THINNING
    return [
        replace(
            _stations(course, stretches[course.region], places, passed * count / max(passed[-1], 1e-300), count),
            is_vessel=vessel,
        )
        for course, (places, passed), count, vessel in zip(courses, counts, gaps.astype(int), is_vessel, strict=True)
    ]


def is_one_body(parts: Array, areas: Array) -> bool:
    """Whether patches of these parts (P,) and areas (P,) are mostly one surface, as a jug with a lid is."""
    return bool(np.bincount(parts, areas).max() >= ONE_BODY * areas.sum())


def _is_stout(body: Course) -> bool:
    return body.flatness[0] < OVAL and (body.region.is_straight or body.length < STOUT * body.radius)


def _stations(course: Course, stretch: _Stretch, places: Array, steps: Array, count: int) -> Stations:
    """`steps` grows from 0 to `count` over `places`."""
    pins = _joint_pins(count, np.interp(stretch.joints, places, steps))
    joints, after = tuple(pins), SKULL_GAPS if stretch.has_skull else 1
    pins |= {0: 0.0, max([count, *(joint + after for joint in joints)]): float(count)}
    for fork in np.interp(stretch.forks, places, steps):
        if all(abs(fork - step) > PIN_ROOM and (fork - step) * (round(fork) - node) > 0 for node, step in pins.items()):
            pins[round(fork)] = fork
    chosen = np.interp(np.interp(np.arange(max(pins) + 1), sorted(pins), sorted(pins.values())), steps, places)
    line, own = course.line, course.patch_places
    return Stations(course.region, line, own, chosen, *line.at(chosen), stretch.socket, joints, stretch.has_skull)


def _joint_pins(count: int, joints: Array) -> dict[int, float]:
    """The step at which each joint's node stands, by that node's index. The first station serves a joint near to it."""
    pins: dict[int, float] = {}
    for turn, joint in enumerate(joints):
        index = max(min(round(joint), count - 1), max(pins, default=-1) + 1)
        low, high = max(pins.values(), default=0) + JOINT_ROOM, count - JOINT_ROOM * (len(joints) - turn)
        pins[index] = float(np.clip(joint, low, high)) if index else 0.0
    return pins


def _core(limb: Course, parent: Course, stretch: _Stretch) -> Array:
    """The point (3,) of the parent's spine from which a limb leaves."""
    return parent.line.at(np.clip([parent.places_of(limb.region.socket).mean()], stretch.start, stretch.end))[0][0]


def _with_joints(stretch: _Stretch, course: Course, course_of: dict[Region, Course]) -> _Stretch:
    region = course.region
    assert stretch.socket is not None
    if region.skull is not None and region.skull.any():
        places, areas = course.patch_places[region.skull], course.areas[region.skull]
        order = np.argsort(places)
        crown = np.interp(SKULL_QUANTILE * areas.sum(), np.cumsum(areas[order]), places[order])
        end = float(np.clip(crown, (stretch.start + stretch.end) / 2, stretch.end))
        # A whale's flippers may leave from what passes for its head. Its skull begins before them.
        shoulders = [limb.socket for limb in course_of if limb.parent is region and limb.role in NOT_ON_A_SKULL]
        base = max([places.min(), *(course.places_of(socket).max() for socket in shoulders)])
        return replace(stretch, end=end, joints=np.array([base]), has_skull=True)
    if region.role not in PROPORTIONS:
        return stretch
    fingers = [course_of[limb] for limb in course_of if limb.parent is region]
    tip = max([course.span[1], *(course.places_of(each.region.socket).mean() + each.length for each in fingers)])
    return replace(stretch, joints=joints_of(stretch.line, region.role, stretch.socket, stretch.start, tip))


def _stretch(course: Course, course_of: dict[Region, Course]) -> _Stretch:
    """The two of a mirrored pair are measured together, so that they agree exactly."""
    region, line, cell = course.region, course.line, course.surface.cell
    halves = [course_of[half] for half in course_of if half is region or half is region.partner]
    places = np.concatenate([half.patch_places for half in halves])
    low, high = places.min(), max(places.max(), places.min() + SHORTEST_LINE * cell)
    limbs = sorted((limb for limb in course_of if limb.parent is halves[0].region), key=lambda limb: -len(limb.patches))
    sockets = {limb: halves[0].places_of(limb.socket) for limb in limbs}
    forks = np.concatenate([np.zeros(0), *(own for limb, own in sockets.items() if limb.role != "head")])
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
    return float(np.clip(share * radius, MIN_MARGIN * abs(inward), MAX_MARGIN * share * abs(inward)))


def _spacings_passed(course: _Stretch, span: float, detail: float) -> tuple[Array, Array]:
    """Places from the first node to the last, and how many of the wanted spacings lie before each."""
    places = np.linspace(course.start, course.end, SPACING_SAMPLES)
    spacings = np.clip(SPACING * course.line.radius_at(places), CLOSEST * span, FURTHEST * span) / detail
    turns = length(np.diff(course.line.at(places)[1], axis=0)) / SHARPEST_TURN
    most = np.diff(places) / (CLOSEST_IN_TURN * course.line.radius_at(places[1:]))
    return places, np.r_[0, np.cumsum(np.maximum(np.diff(places) / spacings[1:], np.minimum(turns, most) * detail))]
