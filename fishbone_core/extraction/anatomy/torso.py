"""What carries a pair of legs or arms is torso, however much thinner it is than the belly."""

from itertools import combinations

import numpy as np

from ...geometry.vectors import Array, length, unit
from .. import trace
from ..fit.courses import Course
from ..segment.body_axis import way_along_body
from ..segment.surgery import absorb
from .figure import Figure
from .posture import Posture
from .stance import Stance, are_alike

LONG_LIMB = 2.5  # radii of what carries it; a toe, an ear or a plate is shorter
ON_THE_WAY = 0.7  # of the way along what carries it; past that stand antlers, flukes and fingers
HEAVY_LIMB = 0.6  # of the area of what carries it, as legs have beside a pelvis
SQUAT = 5  # length in radii
OPPOSED, ALONG = -0.3, 0.7  # cosines: between a neck and a tail, and between their line and a torso that follows it
STOCKY, HOOKED = 8, 0.85  # a body's length in radii, which a goose's with its neck exceeds; its chord over that length
THINNEST_WAIST = 0.25  # of the body's radius


def join_torso(figure: Figure, up: Array) -> None:
    """Make each such limb part of the body, and find the way along the longer body."""
    body = figure.regions[0]
    while not body.is_plant and (
        limb := next((each for each in figure.limbs_of(figure.body) if _is_torso(figure, each)), None)
    ):
        trace.judge(limb.points[limb.patch_places.argmax()], False, "it carries a pair of limbs, so it is torso")
        absorb(figure.regions, limb.region, limb.region.along)
        patches = np.sort(np.concatenate([region.patches for region in figure.regions]))
        body.along, body.is_straight = way_along_body(
            figure.surface.restricted(patches), np.isin(patches, body.patches), up
        )
        body.partner = body if limb.region.partner or body.partner else None
        del figure.courses[body]


def align_torso(figure: Figure) -> None:
    """A torso that is about as wide as it is long has no direction of its own. It runs between its neck and tail."""
    body = figure.body
    if body.region.is_plant or body.length > SQUAT * body.radius:
        return
    limbs = [limb for limb in figure.limbs_of(body) if limb.radius > THINNEST_WAIST * body.radius]
    single = [
        limb
        for limb in limbs
        if not Posture.is_mirrored(limb)
        and not any(o is not limb and o.chord @ limb.chord > 0 and are_alike([limb, o]) for o in limbs)
    ]
    ends = sorted(single, key=figure.area_of)[-2:]
    if len(ends) == 2 and len(limbs) >= len(single) + 2 and ends[0].chord @ ends[1].chord < OPPOSED:
        axis = unit(figure.socket_of(ends[0]) - figure.socket_of(ends[1]))
        if abs(axis @ body.chord) < ALONG:
            body.region.along, body.region.is_straight = body.points @ axis, True
            del figure.courses[body.region]


def straighten_torso(figure: Figure, stance: Stance) -> bool:
    """A squat body that stands on two legs runs straight up. Its line would hook over into a visor or a hat's brim."""
    body = figure.body
    is_squat = stance.is_upright and len(stance.legs) == 2 and body.length < STOCKY * body.radius
    is_hooked = is_squat and not body.region.is_plant and length(body.ends[1] - body.ends[0]) < HOOKED * body.length
    if is_hooked:
        body.region.along, body.region.is_straight = body.points @ stance.up, True
        del figure.courses[body.region]
    return bool(is_hooked)


def _is_torso(figure: Figure, limb: Course) -> bool:
    if Posture.is_mirrored(limb) or limb.region.is_chosen or limb.radius < THINNEST_WAIST * figure.body.radius:
        return False
    if any(
        other is not limb and are_alike([limb, other]) and figure.limbs_of(other)
        for other in figure.limbs_of(figure.body)
    ):
        return False  # one of a posed pair, or a bough among others
    carried = [
        child
        for child in figure.limbs_of(limb)
        if child.length > LONG_LIMB * limb.radius
        and (figure.start_of(child) < ON_THE_WAY or figure.area_of(child) > HEAVY_LIMB * limb.areas.sum())
    ]
    return any(are_alike(list(two)) for two in combinations(carried, 2))
