"""The anatomy stage: from bare regions to a front, a head, and a role and a name for each branch."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, unit
from .. import trace
from ..fit.courses import Course
from ..segment.regions import Region
from ..surface.field import Surface
from ..surface.guide import Guide
from ..surface.symmetry import Mirror
from .face import dress_head
from .facing import forward_of
from .figure import Figure, figures_of
from .head import find_head
from .names import branch_names
from .pairs import Pairs, pair_limbs
from .plans import Plan, plan_of
from .posture import Posture
from .roles import fold_in_clutter, fold_in_knobs, name_main_limbs, name_the_rest
from .stance import Stance, stance_of
from .torso import align_torso, join_torso, straighten_torso

HINT = 0.3  # cosine: a chosen forward this near to the figure's own axis only says which end is its front
DESCRIPTIONS = {
    "plant": "a plant, or something else that grows from a base",
    "object": "an object",
    "walker": "a creature on legs",
    "bug": "a creature of six legs or more",
    "floater": "a creature without legs",
    "flier": "something with wings, and no neck or legs",
    "fish": "a fish",
    "snake": "a snake",
}


@dataclass(frozen=True, eq=False)
class Anatomy:
    """Courses, each after its parent, whose regions have their `role` and `side`.

    The first body sets the posture and the plan. `certainty` is the margin by which its front won, about 1 for a sign.
    """

    courses: list[Course]
    posture: Posture
    plan: Plan
    certainty: float
    pairs: Pairs
    names: dict[Region, str]


def find_anatomy(surface: Surface, regions: list[Region], mirror: Mirror | None, guide: Guide) -> Anatomy:
    figures = figures_of(surface, regions, mirror)
    found = [_dress(figure, guide, is_main=figure is figures[0]) for figure in figures]
    posture, plan, certainty = found[0]
    pairs: Pairs = {}
    for figure, (own, *_) in zip(figures, found, strict=True):
        pairs |= pair_limbs(figure, own)
    courses = [figure.course(region) for figure in figures for region in figure.regions]
    pairs |= _mirrored_bodies(courses, posture)
    return Anatomy(courses, posture, plan, certainty, pairs, branch_names(courses, pairs, posture))


def _dress(figure: Figure, guide: Guide, is_main: bool) -> tuple[Posture, Plan, float]:
    # Figures usually face as they do in glTF (+z) and Blender (-y), with +x on their left.
    usual_left = np.eye(3)[1 if abs(guide.up[0]) > 0.5 else 0]
    join_torso(figure, guide.up)
    align_torso(figure)
    stance = stance_of(figure, guide.up, usual_left)
    if straighten_torso(figure, stance):
        stance = stance_of(figure, guide.up, usual_left)
    plan = _with_the_users_word(plan_of(figure, stance), figure)
    forward, certainty = forward_of(figure, stance, plan, guide.up, np.cross(usual_left, guide.up))
    forward = _as_the_user_says(forward, figure, stance, guide)
    posture = Posture(stance.up, forward)
    if plan != "plant" and figure.body.chord @ (stance.up if stance.is_upright else forward + stance.up / 2) < 0:
        figure.reverse_body()
    head = None if plan in ("plant", "object", "flier") else find_head(figure, stance, plan)
    if head is None and plan in ("walker", "floater") and not any(region.role for region in figure.regions):
        plan = "object"
    if is_main or plan != "object":
        trace.report("Anatomy", f"It is taken for {DESCRIPTIONS[plan]}")
    on_body = [leg for leg in stance.legs if leg.region.parent is figure.regions[0]]
    name_main_limbs(figure, Stance(stance.up, stance.across, on_body, stance.is_upright), posture, plan)
    if head:
        dress_head(figure, head, posture)
    if plan == "object":
        fold_in_knobs(figure)
    elif plan != "plant":
        fold_in_clutter(figure)
    name_the_rest(figure, plan)
    return posture, plan, certainty


def _with_the_users_word(plan: Plan, figure: Figure) -> Plan:
    roles = {region.role for region in figure.regions}
    is_creature = "head" in roles or figure.body.region.head_at is not None
    if plan == "fish" and roles & {"leg", "arm", "wing"}:
        return "walker"
    if plan in ("object", "flier") and is_creature:
        return "walker" if "leg" in roles else "fish" if "fin" in roles else "floater"
    return plan


def _as_the_user_says(forward: Array, figure: Figure, stance: Stance, guide: Guide) -> Array:
    """A chosen forward, or else a marked head, overrules the votes."""
    heads = [region.patches for region in figure.regions if region.role == "head"]
    heads += [] if figure.body.region.head_at is None else [np.array([figure.body.region.head_at])]
    hint = guide.forward
    if hint is None and heads and not stance.is_upright:
        hint = forward * np.sign(
            (figure.surface.points[heads[0]].mean(axis=0) - figure.body.points.mean(axis=0)) @ forward
        )
    if hint is None or length(across(hint, stance.up)) < HINT:
        return forward
    return forward * np.sign(forward @ hint) if abs(forward @ hint) > HINT else unit(across(hint, stance.up))


def _mirrored_bodies(courses: list[Course], posture: Posture) -> Pairs:
    """Separate pieces, such as two boots, may be each other's mirror images, limbs and all."""
    course_of = {course.region: course for course in courses}
    found: Pairs = {}
    for region, course in course_of.items():
        partner = region.partner
        if partner and partner is not region and not (region.side or partner.side) and region.role == partner.role:
            is_left = (course.points.mean(axis=0) - course_of[partner].points.mean(axis=0)) @ posture.left > 0
            region.side, partner.side = ("L", "R") if is_left else ("R", "L")
            found |= {region: partner, partner: region}
    return found
