"""What the user has asked for since a spine was given: more limbs, another front, another root."""

import re
from dataclasses import replace

import numpy as np

from ...geometry.vectors import Array, across, length
from ...model.given_spine import GivenBranch
from ...model.roles import SIDES
from ...model.settings import Tip
from ...model.sides import free_name, rib_name
from ..anatomy.posture import Posture
from ..fit.courses import fit_courses
from ..fit.stations import END_MARGIN, MAX_MARGIN
from ..segment.regions import Region
from ..segment.surgery import attach
from ..segment.tips import Mark, honour_marks
from ..surface.field import Surface
from .drafts import Draft
from .nearness import along_line

JOINTS = 4  # of a grown limb: enough to follow a knee and an ankle
CENTRAL = ("head", "jaw", "tail")
ASIDE = 0.03  # diagonals: a limb that ends nearer to its parent's middle has no side
TWIN = 0.5  # of a limb's length: one that leaves nearer than this to its mirror image's place is its partner
_TURNED = {"head": "tail", "front_leg": "hind_leg", ".L": ".R", "L": "R"}
TURNED = _TURNED | {other: one for one, other in _TURNED.items()}


def grow_limbs(drafts: list[Draft], surface: Surface, tips: list[Tip], posture: Posture) -> None:
    """Give each tip a limb, cut as on a spine that was found. A limb that splits in two is fitted again."""
    region_of: dict[int, Region] = {}
    for index, draft in enumerate(drafts):
        if len(draft.patches):
            parent, is_plant = region_of.get(draft.given.parent), draft.given.role in ("stem", "branch")
            region_of[index] = Region(draft.patches, draft.along, parent, is_plant=is_plant)
            if parent:
                attach(surface, region_of[index])
    regions, holder = list(region_of.values()), np.full(len(surface.points), -1)
    for index, region in region_of.items():
        holder[region.patches] = index
    held = np.flatnonzero(holder >= 0)
    patches = [int(held[length(surface.points[held] - tip.at).argmin()]) for tip in tips]
    # Anatomy would cut a head from the body; here it is cut like any limb.
    marks = [
        Mark(at, None if tip.role == "head" else tip.role, tip.side) for at, tip in zip(patches, tips, strict=True)
    ]
    honour_marks(surface, regions, marks)
    heads = [patch for patch, tip in zip(patches, tips, strict=True) if tip.role == "head"]
    for region in regions:
        region.role = "head" if region.parent and np.isin(heads, region.patches).any() else region.role
    for index, region in region_of.items():
        draft = drafts[index]
        draft.patches, draft.along = region.patches, region.along
        _relabel(draft, region.role or draft.given.role, region.side or draft.given.side, drafts)
    for draft in drafts:
        given = draft.given
        if given.partner >= 0 and {given.side, drafts[given.partner].given.side} != set(SIDES):
            draft.given = replace(given, partner=-1)
    for region in [region for region in regions if region not in region_of.values()]:
        origin = holder[region.patches[0]]
        is_twin = region.parent is region_of[origin].parent
        if is_twin:
            drafts[origin] = _fitted(replace(drafts[origin].given, detail=None), region_of[origin], surface)
        _add_limb(drafts, drafts[origin].given.parent if is_twin else int(origin), region, surface, posture)


def _relabel(draft: Draft, role: str, side: str | None, drafts: list[Draft]) -> None:
    """A name that only spelled the old role follows the new one."""
    given = draft.given
    if (role, side) == (given.role, given.side):
        return
    if given.role in given.name:
        name = free_name(role, side, [other.given.name for other in drafts if other is not draft])
        given = replace(given, name=name)
        draft.ribs = [(station, rib_name(name, number), number) for station, _, number in draft.ribs]
    given = replace(given, has_skull=given.has_skull and role == "head")
    draft.given = replace(given, role=role, side=side, handedness=-1 if side == "R" else 1)


def _add_limb(drafts: list[Draft], parent: int, region: Region, surface: Surface, posture: Posture) -> None:
    role = region.role or ("branch" if region.is_plant else "limb")
    new = _fitted(GivenBranch("", (), parent, role=role), region, surface)
    aside = along_line(drafts[parent].points, new.points[-1:])[1][0] @ posture.left
    has_side = role not in (*CENTRAL, "branch") and abs(aside) > ASIDE
    side = region.side or (SIDES[int(aside < 0)] if has_side else None)
    name = free_name(role, side, [draft.given.name for draft in drafts])
    new.given = replace(new.given, name=name, side=side, handedness=-1 if side == "R" else 1)
    for index, other in enumerate(drafts):
        is_opposite = other.given.role == role and {other.given.side, side} == set(SIDES) and other.given.partner < 0
        if is_opposite and length(across(other.points[0] - new.points[0], posture.left)) < TWIN * new.places[-1]:
            new.given, other.given = replace(new.given, partner=index), replace(other.given, partner=len(drafts))
            break
    drafts.append(new)


def _fitted(given: GivenBranch, region: Region, surface: Surface) -> Draft:
    course = fit_courses(surface, [region], None)[region]
    margin = min(END_MARGIN * course.radius, MAX_MARGIN * course.length)
    places = np.linspace(course.span[0] + margin, course.span[1] - margin, JOINTS)
    draft = Draft(given, course.line.at(places)[0], surface.points[region.socket].mean(axis=0), [])
    draft.hold(region.patches, np.interp(course.patch_places, places, np.arange(JOINTS)))
    return draft


def turn_round(drafts: list[Draft], up: Array) -> None:
    """Left becomes right, and on a body that lies level the head becomes the tail. Names that say so change too."""
    chord = drafts[0].points[-1] - drafts[0].points[0]
    lies = abs(chord @ up) < length(across(chord, up))
    words = re.compile(r"\.[LR]$" + (r"|^(head|tail|front_leg|hind_leg)(?![a-z])(?!_tip)" if lies else ""))

    def turned(name: str) -> str:
        return words.sub(lambda word: TURNED[word[0]], name)

    for draft in drafts:
        given = draft.given
        role, side = TURNED.get(given.role, given.role) if lies else given.role, given.side and TURNED[given.side]
        handedness = -1 if side == "R" else 1
        draft.given = replace(given, name=turned(given.name), role=role, side=side, handedness=handedness, toward=None)
        draft.given = replace(draft.given, has_skull=given.has_skull and role == "head")
        draft.ribs = [(station, turned(name), number) for station, name, number in draft.ribs]


def move_root(drafts: list[Draft], root: Array) -> None:
    """Root the body that comes nearest to a point (3,) there."""
    bodies = [draft for draft in drafts if draft.given.parent < 0 and draft.given.role != "floor"] or drafts[:1]
    min(bodies, key=lambda body: length(body.points - root).min()).anchor = root
