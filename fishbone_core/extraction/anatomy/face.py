"""What stands on a head: a jaw, ears and horns are limbs, and a snout or a whisker is part of the skull."""

import numpy as np

from ...geometry.vectors import Array, length, unit
from .. import trace
from ..fit.courses import Course
from ..segment.cuts import best_cut
from .figure import Figure
from .head import mark_skull
from .posture import Posture
from .stance import ON_THE_CENTRE_LINE

TRUNK = 3.0  # skull radii; a longer snout must bend, so it stays a limb
MUZZLE = 0.3  # cosine between a limb and forward, above which it is a snout or a jaw
HORN_AREA = 0.04  # of the head's: a smaller limb that is neither ear nor jaw only clutters the list
JAW_AREA = 0.015  # of the head's; less is a tooth or a tongue
EAR_SLOPE = 4.2  # girth gained for each unit of distance: a cone of 42 degrees; a box's corner has 4.7
STUBBY_EAR = 0.23  # length over girth
EAR_HEIGHT, EAR_WIDTH = 0.3, 0.2  # least cosines of the way out to an ear with up and with the side
EAR_STANDS_OUT = 1.15  # its tip's distance from the skull's middle, over the skull's mean
SMALLEST_EAR = 2.5  # cells


def dress_head(figure: Figure, head: Course, posture: Posture) -> None:
    """Give roles to the limbs on a head, fold the others into it, and mark its skull."""
    region, area = head.region, head.areas.sum()
    limbs = [limb for limb in figure.limbs_of(head) if not limb.region.role]
    sides = {limb: figure.aside(limb, posture.left) for limb in limbs}
    is_central = {limb: abs(sides[limb]) < ON_THE_CENTRE_LINE and not posture.is_mirrored(limb) for limb in limbs}
    # A posed head may face another way than its body, unless its line only rises, as on a figure that stands.
    ahead = np.array([posture.forward, head.line.tangents[-1] * (head.line.tangents[-1] @ posture.up < 0.5)])
    muzzle = [limb for limb in limbs if is_central[limb] and (ahead @ limb.chord).max() > MUZZLE]
    snout, jaw = _snout_and_jaw(figure, head, muzzle, posture)
    if jaw:
        jaw.region.role = "jaw"
    _name_ears(figure, [limb for limb in limbs if not is_central[limb] and limb.region.role is None], sides, posture)
    clutter = [
        limb
        for limb in limbs
        if not (limb.region.role or limb.region.is_chosen)
        and (limb is snout or figure.area_of(limb) < HORN_AREA * area)
    ]
    figure.absorb(clutter)
    head = figure.course(region)
    if not any(limb.region.role == "ear" for limb in figure.limbs_of(head)):
        _cut_stubby_ears(figure, head, posture)
        head = figure.course(region)
    features = [limb for limb in figure.limbs_of(head) if limb.region.role in ("ear", "jaw")]
    mark_skull(head, min((float(np.median(head.places_of(limb.region.socket))) for limb in features), default=None))


def _snout_and_jaw(
    figure: Figure, head: Course, muzzle: list[Course], posture: Posture
) -> tuple[Course | None, Course | None]:
    """Of two, the lower is the jaw. One alone is a jaw only if the skull goes on above it."""
    muzzle = [limb for limb in muzzle if limb.length < TRUNK * head.line.radii.max()]
    muzzle = sorted(muzzle, key=figure.area_of)[-2:]
    muzzle.sort(key=lambda limb: limb.points.mean(axis=0) @ posture.up)
    if not muzzle:
        return None, None
    lower = muzzle[0]
    is_large = figure.area_of(lower) > JAW_AREA * head.areas.sum()
    if len(muzzle) == 2:
        return muzzle[1], lower if is_large else None
    is_overhung = (head.points @ posture.forward).max() > lower.points.mean(axis=0) @ posture.forward
    is_low = (lower.points.mean(axis=0) - head.ends[1]) @ posture.up < 0
    return (None, lower) if is_overhung and is_low and is_large else (lower, None)


def _name_ears(figure: Figure, limbs: list[Course], sides: dict[Course, float], posture: Posture) -> None:
    """On each side, the largest limb of the upper half. Whiskers and tusks leave lower down, or point forward."""
    for sign in (1, -1):
        own = [limb for limb in limbs if sign * sides[limb] > 0 and _is_high(figure, limb, posture)]
        if own:
            max(own, key=figure.area_of).region.role = "ear"


def _is_high(figure: Figure, limb: Course, posture: Posture) -> bool:
    assert limb.region.parent is not None
    return bool((figure.socket_of(limb) - figure.course(limb.region.parent).points.mean(axis=0)) @ posture.up > 0)


def _cut_stubby_ears(figure: Figure, head: Course, posture: Posture) -> None:
    """Blunt cones pass for bumps anywhere else. High on both sides of a skull, they are ears."""
    ears = [_stubby_ear(figure, head, posture.up, sign * posture.left) for sign in (1, -1)]
    if ears[0] is None or ears[1] is None or ((ears[0] > 0) & (ears[1] > 0)).any():
        return
    patches, cut = head.region.patches, []
    for depths in (ears[0], ears[1]):
        own = depths[np.searchsorted(patches, head.region.patches)]
        cut.append(figure.split(head, own > 0, own[own > 0]))
        trace.judge(cut[-1].points[own[own > 0].argmax()], True, "it is a stubby ear")
        head = figure.course(head.region)
        cut[-1].region.role = "ear"
    if head.region.partner is head.region:
        cut[0].region.partner, cut[1].region.partner = cut[1].region, cut[0].region
        for ear in cut:
            del figure.courses[ear.region]


def _stubby_ear(figure: Figure, head: Course, up: Array, side: Array) -> Array | None:
    """For each patch of the head, how far it lies within an ear on one side, if there is one."""
    offsets = head.points - head.areas @ head.points / head.areas.sum()
    ways, distances = unit(offsets), length(offsets)
    outward = (offsets @ unit(2 * up + side)) * ((ways @ up > EAR_HEIGHT) & (ways @ side > EAR_WIDTH))
    tip, radius = int(outward.argmax()), float(head.areas @ distances / head.areas.sum())
    if outward[tip] <= 0 or distances[tip] < EAR_STANDS_OUT * radius:
        return None
    surface = figure.surface.restricted(head.region.patches)
    travelled = surface.distance_from(tip)
    reached = np.isfinite(travelled)
    cut = best_cut(surface, np.where(reached, travelled, 0), reached, radius, None, EAR_SLOPE)
    is_ear = (
        cut.distance > max(STUBBY_EAR * cut.girth, SMALLEST_EAR * surface.cell) and cut.distance < radius - surface.cell
    )
    return cut.distance - travelled if is_ear else None
