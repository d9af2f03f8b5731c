"""What a figure stands on: its own up, which differs from the world's if it is tilted, and its legs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...geometry.vectors import Array, length, unit
from ..fit.courses import Course
from .figure import Figure

LOW = 0.15  # of the height; a lifted hoof is still within it
LEG_RISE = 0.4  # sine of the steepest slope at which a leg leaves the body; a spider's are nearly level
SMALLEST_LEG = 0.004  # of the figure's area; less is a fang, an udder or a tassel
TRAILING = 0.6  # cosine between a limb and the way out of the body's end, above which it may be a tail or a trunk
ON_THE_CENTRE_LINE = 0.35  # radii
STEEPEST_TILT = 0.42  # cosine; beyond 65 degrees a figure can't be told from one that lies down
TILT_CANDIDATES = 8  # longest limbs, whose tips are tried three at a time as the ground
LEGS_FOR_A_TILT = 4  # any three limbs touch some plane
LIKE_RADII, LIKE_LENGTHS = 1.8, 1.7  # largest ratios between legs; a raptor's arms are far thinner than its legs
FURNITURE_LEGS = 3  # or more; on fewer, only a creature keeps its balance
VERY_END = 0.35  # of a body's length from its middle
ABREAST = 0.15  # of a body's length between the sockets of a posed pair
PARALLEL = 0.9  # cosine between the two limbs of such a pair
FUSED = 1.8  # of a leg's area
PALP = 0.45  # of the usual leg's length; a shorter limb that touches the ground is a palp or a tusk
SHEET = 6  # width over thickness of a limb that could bear nothing; a webbed foot has less
HANGING = -0.4  # sine of the slope under which a limb may be a leg of a tilted figure
LEANING = 0.96  # cosine; toes lead the hips by less than those 16 degrees
SOLE, FLAT_SOLE = 0.5, 2.5  # cells above a foot's lowest point, and leg radii for which a flat one stays that low
LONG_LEG = 2  # body radii; a stub is mostly foot, and points forward
BESIDE = 0.7  # cosine between left and the line between the sockets of a pair
UPRIGHT = 0.75  # cosine between a body and up


@dataclass(frozen=True, eq=False)
class Stance:
    """Unit `up` (3,), a unit vector `across` (3,) that points left or right, and the limbs that bear the body."""

    up: Array
    across: Array
    legs: list[Course]
    is_upright: bool


def stance_of(figure: Figure, world_up: Array, usual_left: Array) -> Stance:
    body = figure.body
    normal = figure.mirror.normal if figure.mirror and abs(figure.mirror.normal @ world_up) > 1e-6 else None
    is_rolled = normal is not None and abs(normal @ world_up) < 1 - STEEPEST_TILT**2
    up = unit(world_up - (world_up @ normal) * normal) if normal is not None and is_rolled else world_up
    up = _over_two_feet(figure, _tilted_up(figure, up))
    is_upright = bool(abs(body.chord @ up) > UPRIGHT)
    grounded = _grounded(figure, up)
    across = _across(figure, grounded, up, usual_left, is_upright)
    legs = [limb for limb in grounded if not _trails(figure, limb, across) and limb.flatness[0] < SHEET]
    usual = np.median([leg.length for leg in legs] or [0])
    legs = [leg for leg in legs if leg.length > PALP * usual]
    legs = _without_a_trunk(figure, legs, across)
    lifted = [limb for limb in figure.limbs_of(body) if limb not in legs and _is_beside(figure, limb, legs, across)]
    return Stance(up, across, [*legs, *lifted], is_upright)


def are_alike(limbs: list[Course]) -> bool:
    radii, lengths = np.array([(limb.radius, limb.length) for limb in limbs]).T
    return bool(radii.max() < LIKE_RADII * radii.min() and lengths.max() < LIKE_LENGTHS * lengths.min())


def _grounded(figure: Figure, up: Array) -> list[Course]:
    """The body's limbs that reach down to about the lowest point."""
    heights, smallest = figure.points_of(figure.body) @ up, SMALLEST_LEG * figure.area_of(figure.body)
    ground = heights.min() + LOW * np.ptp(heights)
    return [
        limb
        for limb in figure.limbs_of(figure.body)
        if (figure.points_of(limb) @ up).min() < ground
        and limb.chord @ up < LEG_RISE
        and figure.area_of(limb) > smallest
    ]


def _tilted_up(figure: Figure, up: Array) -> Array:
    """The normal of a plane on which more like limbs stand than on the level ground, if there is one."""
    best, most = up, max(len(_grounded(figure, up)), LEGS_FOR_A_TILT - 1)
    limbs = [limb for limb in figure.limbs_of(figure.body) if limb.chord @ up < LEG_RISE]
    limbs = sorted(limbs, key=lambda limb: -limb.length)[:TILT_CANDIDATES]
    for three in combinations(limbs if len(limbs) > most else [], 3):
        first, second, third = (limb.ends[1] for limb in three)
        normal = unit(np.cross(second - first, third - first))
        normal *= np.sign(normal @ up)
        if normal @ up > STEEPEST_TILT and all(limb.chord @ normal < 0 for limb in three) and are_alike(list(three)):
            legs = [
                limb
                for limb in _grounded(figure, normal)
                if limb.region.partner is not limb.region and are_alike([limb, *three])
            ]
            if len(legs) > most:
                best, most = normal, len(legs)
    return best


def _over_two_feet(figure: Figure, up: Array) -> Array:
    """On two legs, up runs from the feet to the hips."""
    limbs = [limb for limb in figure.limbs_of(figure.body) if limb.chord @ up < HANGING and limb.flatness[0] < SHEET]
    legs = sorted(
        (limb for limb in limbs if limb.region.partner is not limb.region), key=lambda limb: limb.ends[1] @ up
    )[:2]
    if len(legs) < 2 or len(_grounded(figure, up)) > len(legs) + 1 or not are_alike(legs):
        return up
    own = unit(np.sum([figure.socket_of(leg) - leg.ends[1] for leg in legs], axis=0))
    grounded = _grounded(figure, own)
    is_tilted = STEEPEST_TILT < own @ up < LEANING and min(leg.length for leg in legs) > LONG_LEG * figure.body.radius
    is_tilted = is_tilted and not all(_stands_flat(figure, leg, up, own) for leg in legs)
    return own if is_tilted and len(grounded) == 2 and all(leg in grounded for leg in legs) else up


def _stands_flat(figure: Figure, leg: Course, up: Array, leaning: Array) -> bool:
    """A tilted figure touches the ground with only a heel or a toe. One that leans keeps its soles down."""
    points = figure.points_of(leg)
    sole = points[points @ up < (points @ up).min() + SOLE * figure.surface.cell]
    return bool(np.ptp(sole @ unit(leaning - (leaning @ up) * up)) > FLAT_SOLE * leg.radius)


def _across(figure: Figure, grounded: list[Course], up: Array, usual_left: Array, is_upright: bool) -> Array:
    if figure.mirror and abs(figure.mirror.normal @ up) < STEEPEST_TILT:
        return figure.mirror.normal
    way = usual_left if is_upright else np.cross(up, figure.body.chord)
    if is_upright and len(grounded) == 2:
        # Sockets are ragged and feet may stride, so the usual left holds unless both disagree with it.
        lines = [place(grounded[0]) - place(grounded[1]) for place in (figure.socket_of, lambda leg: leg.ends[1])]
        way = way if any(abs(unit(line - (line @ up) * up) @ way) > BESIDE for line in lines) else lines[0] + lines[1]
    level = way - (way @ up) * up
    return unit(level) if length(level) > 1e-6 else usual_left


def _trails(figure: Figure, limb: Course, across: Array) -> bool:
    """A tail or a trunk may drag on the ground. It leaves on the centre line, and goes on the way the body runs."""
    if limb.region.partner:
        return limb.region.partner is limb.region
    if any(_run_together(figure, limb, other) for other in figure.limbs_of(figure.body)):
        return False
    outward = figure.body.chord * np.sign(figure.start_of(limb) - 0.5)
    return bool(abs(figure.aside(limb, across)) < ON_THE_CENTRE_LINE and abs(limb.chord @ outward) > TRAILING)


def _run_together(figure: Figure, one: Course, other: Course) -> bool:
    """As two forelegs do that are stretched out side by side."""
    is_abreast = one is not other and abs(figure.start_of(one) - figure.start_of(other)) < ABREAST
    are_marked = one.region.is_chosen and other.region.is_chosen  # two tips split a fused limb unevenly
    return bool(is_abreast and one.chord @ other.chord > PARALLEL and (are_marked or are_alike([one, other])))


def fused_legs(figure: Figure, stance: Stance) -> list[Course]:
    """On a level figure with only two legs, what lies along the ground and is as large as two more."""
    if len(stance.legs) != 2 or stance.is_upright:
        return []
    least = FUSED * max(map(figure.area_of, stance.legs))
    lying = [limb for limb in _grounded(figure, stance.up) if limb.chord @ stance.up > HANGING]
    return [limb for limb in lying if figure.area_of(limb) > least and not figure.limbs_of(limb)]


def _without_a_trunk(figure: Figure, legs: list[Course], across: Array) -> list[Course]:
    """Legs come in pairs. An odd one on the centre line, at the body's very end, is a trunk or a tail that hangs."""
    if len(legs) % 2 == 0 or len(legs) <= FURNITURE_LEGS:
        return legs
    odd = min(legs, key=lambda leg: abs(figure.aside(leg, across)))
    is_trunk = abs(figure.aside(odd, across)) < ON_THE_CENTRE_LINE and abs(figure.start_of(odd) - 0.5) > VERY_END
    return [leg for leg in legs if not (is_trunk and leg is odd)]


def _is_beside(figure: Figure, limb: Course, legs: list[Course], across: Array) -> bool:
    """Whether a limb is the lifted partner of a leg."""

    def are_side_by_side(one: Course, other: Course) -> bool:
        between = unit(figure.socket_of(one) - figure.socket_of(other))
        return one is not other and bool(abs(between @ across) > BESIDE) and are_alike([one, other])

    if limb.region.partner:
        return any(leg.region is limb.region.partner for leg in legs)
    single = [leg for leg in legs if not leg.region.partner and not any(are_side_by_side(leg, other) for other in legs)]
    return any(are_side_by_side(limb, leg) for leg in single)
