"""The body plan, which decides the words that a figure's limbs may take. When in doubt it is an object."""

from typing import Literal, TypeAlias

import numpy as np

from ...geometry.vectors import across, length
from ..fit.courses import Course
from .figure import Figure
from .profile import Profile
from .stance import ON_THE_CENTRE_LINE, Stance

Plan: TypeAlias = Literal["plant", "object", "walker", "bug", "floater", "flier", "fish", "snake"]

BUG_LEGS = 6  # or more
BLADE = 2.0  # width over thickness of a fin; a leg with its foot has less
WING_BLADE = 2.5  # the same for a wing; an arm with its flat hand has less
WINGSPAN = 0.72  # of the length from nose to tail; a whale's flippers span less
SMALLEST_WING = 0.025  # of the figure's area
SHORTEST_WING = 2.0  # body radii
HANGING = -0.6  # sine of the slope below which a flat limb is a leg or a fin, and no wing
SHANK = 15  # length in radii of a bird's leg, whose foot makes it flat; a fin is broader
FISH_BELLY = 0.4  # of the height: a fish's belly is lower, as no legs lift it
FISH_SHAPE = (3.0, 24.0)  # length in radii; a sword is more slender
SNAKE_SHAPE = 25  # length in radii
JAW_LENGTH, JAW_START = 0.12, 0.08  # of a snake's length, and of the way from its end
TAPER, CURVED = 0.6, 0.9  # a snake's thin end over its thick one, and its chord over its length
ARM_AREA = 0.03  # of the figure's area, for each arm of a figure without legs
PLUMP = 16  # length in radii of such a figure; a sword with its guard has more
CUT_OUT = 12  # width over thickness of a leaf or a paper shape; a ray's body has less
SLAB = 2.1  # width over thickness of a seat, a table top or a bracket, which no torso is


def plan_of(figure: Figure, stance: Stance) -> Plan:
    body, legs = figure.body, stance.legs
    if body.region.is_plant:
        return "plant"
    if body.flatness[0] > CUT_OUT:
        return "object"
    wings = wings_of(figure, stance)
    if not wings and _is_fish(figure, stance):
        return "fish"
    if _is_snake(figure, stance):
        return "snake"
    legs = [leg for leg in legs if leg not in wings]
    if len(legs) >= BUG_LEGS:
        return "bug"
    if len(legs) >= 2:
        return "object" if body.flatness[0] > SLAB and not wings else "walker"
    if wings:
        return "flier" if not Profile.of(body).has_neck() else "floater"
    return "floater" if _has_arms(figure, stance) and Profile.of(body).has_neck() else "object"


def wings_of(figure: Figure, stance: Stance) -> list[Course]:
    """Large, flat limbs that spread to both sides."""
    whole = figure.points_of(figure.body)
    nose_to_tail = np.ptp(whole @ figure.body.chord)
    blades = [
        limb
        for limb in figure.limbs_of(figure.body)
        if limb.flatness[0] > WING_BLADE
        and figure.reach_of(limb) > SHORTEST_WING * figure.body.radius
        and limb.chord @ stance.up > HANGING
        and figure.area_of(limb) > SMALLEST_WING * figure.area_of(figure.body)
        and abs(figure.aside(limb, stance.across)) > ON_THE_CENTRE_LINE
    ]
    sides = {figure.aside(limb, stance.across) > 0 for limb in blades}
    span = 2 * (max((figure.reach_of(limb) for limb in blades), default=0) + figure.body.radius)
    if len(sides) < 2 or span < WINGSPAN * nose_to_tail:
        return []
    return [limb for limb in blades if figure.reach_of(limb) > 0.5 * max(map(figure.reach_of, blades))]


def _is_fish(figure: Figure, stance: Stance) -> bool:
    """A plump, level body with blades on it, and nothing round to stand on."""
    body, up = figure.body, across(stance.up, figure.body.chord)
    heights = figure.points_of(body) @ up
    blades = [region for region in figure.regions[1:] if figure.course(region).flatness[0] > BLADE]
    return bool(
        not stance.is_upright
        and len(blades) >= 2
        and all(leg.flatness[0] > BLADE and leg.length < SHANK * leg.radius for leg in stance.legs)
        and (body.points @ up).min() < heights.min() + FISH_BELLY * np.ptp(heights)
        and FISH_SHAPE[0] < np.ptp(figure.points_of(body) @ body.chord) / body.radius < FISH_SHAPE[1]
    )


def _is_snake(figure: Figure, stance: Stance) -> bool:
    """A long, round body that has jaws, or that curves and tapers. A rope, a pole or a cane does neither."""
    body = figure.body
    limbs = [limb for limb in figure.limbs_of(body) if min(share := figure.start_of(limb), 1 - share) < JAW_START]
    jaws = [limb for limb in limbs if limb.length < JAW_LENGTH * body.length and limb.region.role != "tail"]
    reach = body.length + sum(limb.length for limb in limbs)
    if reach < SNAKE_SHAPE * body.radius or len(limbs) < len(figure.limbs_of(body)):
        return False
    thin, thick = sorted(Profile.of(body).end_radii())
    curves = length(body.ends[1] - body.ends[0]) < CURVED * body.length
    has_jaws = len(jaws) == 2 and abs(figure.start_of(jaws[0]) - figure.start_of(jaws[1])) < JAW_START
    return bool((has_jaws and not stance.is_upright) or (curves and (thin < TAPER * thick or len(limbs) > len(jaws))))


def _has_arms(figure: Figure, stance: Stance) -> bool:
    body = figure.body
    arms = [limb for limb in figure.limbs_of(body) if figure.area_of(limb) > ARM_AREA * figure.area_of(body)]
    is_plump = body.length < PLUMP * body.radius
    return is_plump and any(limb.region.partner not in (None, limb.region) for limb in arms)
