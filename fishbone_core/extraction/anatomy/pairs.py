"""Which limbs belong together as left and right."""

from itertools import product

from ...geometry.vectors import length
from ...model.roles import SIDES
from ..fit.courses import Course
from ..segment.regions import Region
from .figure import Figure
from .posture import Posture
from .stance import are_alike

SIDED = ("leg", "arm", "wing", "ear", "fin")  # roles that come in pairs, also when posed
CENTRAL = ("head", "jaw", "tail")

Pairs = dict[Region, Region]


def pair_limbs(figure: Figure, posture: Posture) -> Pairs:
    """Give sides to mirror images, and on a posed figure to the nearest limbs of one role. Both ways are listed."""
    pairs: Pairs = {}
    limbs = [limb for limb in map(figure.course, figure.regions[1:]) if limb.region.role not in CENTRAL]
    for limb in limbs:
        partner = limb.region.partner
        if partner in figure.regions[1:] and partner is not limb.region and partner.role == limb.region.role:
            _join(
                pairs,
                *sorted((limb, figure.course(partner)), key=lambda each: -each.points.mean(axis=0) @ posture.left),
            )
    posed = [limb for limb in limbs if limb.region not in pairs and (limb.region.role in SIDED or limb.region.side)]
    sides = {limb: _side_of(figure, limb, posed, posture) for limb in posed}
    lefts, rights = ([limb for limb in posed if sides[limb] == side] for side in SIDES)

    def gap(pair: tuple[Course, Course]) -> float:
        between = figure.socket_of(pair[0]) - figure.socket_of(pair[1])
        return float(length(between - (between @ posture.left) * posture.left))

    for left, right in sorted(product(lefts, rights), key=gap):
        is_free = left.region not in pairs and right.region not in pairs and left.region.role == right.region.role
        if is_free and (left.region.role != "fin" or are_alike([left, right])):
            _join(pairs, left, right)
    for limb in (limb for limb in posed if limb.region.role in ("leg", "arm", "wing", "ear")):
        limb.region.side = limb.region.side or sides[limb]
    _pair_fingers(figure, pairs)
    return pairs


def _join(pairs: Pairs, left: Course, right: Course) -> None:
    """The user's sides hold, and two that the user put on one side are no pair."""
    one, other = (
        (right.region, left.region)
        if left.region.side == "R" or right.region.side == "L"
        else (left.region, right.region)
    )
    if one.side != "R" and other.side != "L":
        one.side, other.side = SIDES
        pairs |= {one: other, other: one}


def _side_of(figure: Figure, limb: Course, posed: list[Course], posture: Posture) -> str | None:
    """Where a limb leaves, since a posed one may reach across to the other side."""
    aside = figure.aside(limb, posture.left)
    others = [other for other in posed if other is not limb and other.region.role == limb.region.role]
    if len(others) == 1 and aside * figure.aside(others[0], posture.left) >= 0:  # yet one of two is the left
        aside = float((limb.points.mean(axis=0) - others[0].points.mean(axis=0)) @ posture.left)
    return limb.region.side or (None if aside == 0 else SIDES[aside < 0])


def _pair_fingers(figure: Figure, pairs: Pairs) -> None:
    """What a posed arm carries is on its side, though no finger has an exact image."""
    for region in figure.regions[1:]:
        assert region.parent is not None
        if region.role == "finger" and region not in pairs:
            region.side = region.side or region.parent.side
