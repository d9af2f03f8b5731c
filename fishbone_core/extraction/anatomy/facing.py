"""Which way a figure faces. No one sign holds for every animal, so several vote."""

import numpy as np

from ...geometry.vectors import Array, across, length, unit
from .. import trace
from ..fit.courses import Course
from .figure import Figure
from .plans import BLADE, Plan
from .profile import NECK, Profile
from .stance import ABREAST, ON_THE_CENTRE_LINE, Stance, are_alike

# A sign is worth up to about 1.
CUSTOM = 0.6  # for facing as files usually do: +z with y up, -y with z up
TIE_BREAK = 0.01  # the same for a bare log, whose own shape comes first, so that its rig turns with it
SQUARELY = 7  # an odd power of the cosine: a figure that stands askew follows no custom
MARKED = 2.0  # for each limb whose side the user has given
END = 0.3  # of a body's length, within which a limb leaves from its end
TELLING_LENGTH = 0.15  # of a body's length; a shorter limb says nothing of the facing
TAIL_SLENDERNESS = 12  # length in radii of a limb that is surely a tail
BULGING_TAIL = 0.3  # of its vote is left to a limb that widens on its way, as a bushy tail and a head both do
OVERHANG = 0.3  # of a body's length by which a head and neck surely outreach a rump
SOLE, ANKLE = 0.12, 0.35  # of a leg's height
FOOT = 0.6  # leg radii by which toes surely lead the ankle
EAR_AREA, EARS = 0.04, 0.6  # the largest share of a figure that an ear takes, and what a pair is worth
LONG_NECK, HIGHER = 0.6, 0.8  # of the body's length, and what ending a body's length higher is worth
RISE = 0.4  # sine of the slope of a body whose higher end is surely its head


def forward_of(
    figure: Figure, stance: Stance, plan: Plan, world_up: Array, usual_forward: Array
) -> tuple[Array, float]:
    """The unit vector (3,), square to the stance's up and across, and the margin by which it won."""
    axis = unit(np.cross(stance.across, stance.up))
    axis = axis if axis @ figure.body.chord >= 0 else -axis
    custom = CUSTOM if stance.is_upright or figure.limbs_of(figure.body) else TIE_BREAK
    votes = {
        "custom": custom * float(unit(across(axis, world_up)) @ usual_forward) ** SQUARELY,
        "tail": _tail_vote(figure, stance, axis),
    }
    if marked := [figure.course(region) for region in figure.regions if region.side]:
        left = np.cross(stance.up, axis)
        offsets = [(limb.ends[1] - figure.body.ends.mean(axis=0)) @ left for limb in marked]
        votes["marked sides"] = MARKED * sum(
            np.sign(at) * (1 if limb.region.side == "L" else -1) for limb, at in zip(marked, offsets, strict=True)
        )
    if plan == "walker":
        votes["feet"] = _feet_vote(figure, stance, axis)
    if not stance.is_upright and figure.body.chord @ axis > 0.5:
        votes |= _lengthwise_votes(figure, stance, plan)
    if plan not in ("object", "plant"):
        trace.report("Anatomy", "Signs of the front: " + ", ".join(f"{key} {vote:+.1f}" for key, vote in votes.items()))
    margin = float(sum(votes.values()))
    return axis if margin >= 0 else -axis, abs(margin)


def central_limbs(figure: Figure, stance: Stance) -> list[Course]:
    """The body's limbs that are no legs, and leave on its centre line."""
    limbs = (limb for limb in figure.limbs_of(figure.body) if limb not in stance.legs)
    return [limb for limb in limbs if _is_central(figure, limb, stance)]


def _is_central(figure: Figure, limb: Course, stance: Stance) -> bool:
    if limb.region.partner:
        return limb.region.partner is limb.region
    aside = figure.aside(limb, stance.across)
    has_a_partner = any(
        aside * figure.aside(other, stance.across) < 0
        and abs(figure.start_of(other) - figure.start_of(limb)) < ABREAST
        and are_alike([limb, other])
        for other in figure.limbs_of(figure.body)
    )
    return abs(aside) < (1 if has_a_partner else 2) * ON_THE_CENTRE_LINE


def _lengthwise_votes(figure: Figure, stance: Stance, plan: Plan) -> dict[str, float]:
    """Votes for the end toward which a level body's line runs."""
    body = figure.body
    rear, front = Profile.of(body).end_radii()
    votes = {"ears": _ear_vote(figure, stance, plan), "height": _clipped(body.chord @ stance.up / RISE) / 2}
    if plan == "bug":
        return votes | {"abdomen": -_bulk_vote(figure, stance)}
    if plan == "walker" and len(stance.legs) > 2:
        starts = [figure.start_of(leg) for leg in stance.legs]
        overhang = _clipped((1 - max(starts) - min(starts)) / OVERHANG)
        return votes | {"overhang": overhang, "long neck": _long_neck_vote(figure, stance)}
    if plan == "walker" and stance.legs:
        others = [limb for limb in figure.limbs_of(body) if limb not in (*stance.legs, *central_limbs(figure, stance))]
        if others:  # arms and wings are ahead of the legs
            lead = figure.start_of(max(others, key=figure.area_of)) - figure.start_of(stance.legs[0])
            votes["arms"] = _clipped(lead / OVERHANG)
    if plan in ("fish", "flier"):
        blades = [limb for limb in figure.limbs_of(body) if limb.flatness[0] > BLADE]
        votes["swept fins"] = _clipped(
            -2 * sum(float(limb.chord @ body.chord) for limb in blades) / max(len(blades), 1)
        )
    if plan == "snake":
        short = [limb for limb in figure.limbs_of(body) if limb.length < TELLING_LENGTH * body.length]
        votes["jaws"] = float(sum(np.sign(figure.start_of(limb) - 0.5) for limb in short))
    return votes | {"blunt end": _clipped((front - rear) / (front + rear))}


def _long_neck_vote(figure: Figure, stance: Stance) -> float:
    """Where a neck is as long and thin as the tail, it is the one that ends higher."""
    body = figure.body
    ends = [limb for limb in central_limbs(figure, stance) if limb.length > LONG_NECK * body.length]
    ends.sort(key=figure.start_of)
    if len(ends) != 2 or figure.start_of(ends[0]) > END or figure.start_of(ends[1]) < 1 - END:
        return 0.0
    return HIGHER * _clipped((ends[1].ends[1] - ends[0].ends[1]) @ stance.up / body.length)


def _bulk_vote(figure: Figure, stance: Stance) -> float:
    """For the end at which more bulk lies beyond the legs."""
    places = [figure.socket_of(leg) @ figure.body.chord for leg in stance.legs]
    front = rear = 1e-12
    for course in (figure.body, *central_limbs(figure, stance)):
        bulk, along = course.areas * length(course.offsets), course.points @ figure.body.chord
        front, rear = front + bulk[along > max(places)].sum(), rear + bulk[along < min(places)].sum()
    return _clipped(2 * (front - rear) / (front + rear))


def _tail_vote(figure: Figure, stance: Stance, axis: Array) -> float:
    """A slender limb on the centre line trails, unless it ends in a bulge or carries limbs, as a neck does."""
    body, vote = figure.body, 0.0
    for limb in central_limbs(figure, stance):
        start = figure.start_of(limb)
        if limb.length > TELLING_LENGTH * body.length and min(start, 1 - start) < END:
            base, tip = Profile.of(limb).end_radii()
            is_neck = limb.flatness[0] < BLADE and (tip > base or _carries_ears(figure, limb, stance))
            slenderness = -0.5 if is_neck else limb.length / limb.radius / TAIL_SLENDERNESS
            slenderness *= BULGING_TAIL if Profile.of(limb).narrowness().max() > NECK and not is_neck else 1
            way = limb.chord @ axis if stance.is_upright else np.sign(start - 0.5) * (body.chord @ axis)
            vote -= float(way) * min(slenderness, 3)
    return _clipped(vote)


def _carries_ears(figure: Figure, limb: Course, stance: Stance) -> bool:
    return any(child.flatness[0] < BLADE and child.chord @ stance.up > 0 for child in figure.limbs_of(limb))


def _ear_vote(figure: Figure, stance: Stance, plan: Plan) -> float:
    central, largest = central_limbs(figure, stance), EAR_AREA * figure.area_of(figure.body)
    starts = [
        figure.start_of(limb)
        for limb in figure.limbs_of(figure.body)
        if limb not in central
        and limb.chord @ stance.up > 0
        and (plan == "walker" or limb.flatness[0] < BLADE)
        and limb.areas.sum() < largest
    ]
    return EARS * float(
        np.sign(sum(start > 1 - END for start in starts) // 2 - sum(start < END for start in starts) // 2)
    )


def _feet_vote(figure: Figure, stance: Stance, axis: Array) -> float:
    """Toes lead the ankle."""
    leads = []
    for leg in stance.legs:
        points = figure.points_of(leg)
        heights = points @ stance.up
        heights = (heights - heights.min()) / max(np.ptp(heights), 1e-12)
        sole, ankle = points[heights <= SOLE], points[(heights > SOLE) & (heights < ANKLE)]
        if len(ankle):
            leads.append((sole.mean(axis=0) - ankle.mean(axis=0)) @ axis / leg.radius)
    return _clipped(float(np.mean(leads or [0])) / FOOT)


def _clipped(vote: float | Array) -> float:
    return float(np.clip(vote, -1, 1))
