"""A creature's head: a branch that starts at the base of the neck, and whose skull is marked to move as one."""

import numpy as np

from ...geometry.vectors import Array, length
from .. import trace
from ..fit.courses import Course
from ..segment.regions import Region
from .facing import EAR_AREA, central_limbs
from .figure import Figure
from .plans import SLAB, Plan, wings_of
from .profile import NECK, Profile
from .stance import FURNITURE_LEGS, HANGING, SHEET, Stance, fused_legs

FRONT = 0.65  # of the way along a body, past which a limb may be its head
HEAD_OVER_OVERHANG = 0.7  # a limb with this share of the area that lies ahead of the shoulders is the head itself
SMALL_HEAD = 0.08  # of the torso's area; an aerial or a crest has less
THINNEST_NECK = 0.2  # of the body's radius; a trunk or an antenna is thinner
SHOULDER_AREA = 0.3  # of a leg's: a smaller limb on a figure of two legs is an ear, and no arm
DANGLING = 0.3  # of that area is enough for a limb that hangs down, as a raptor's arm does
HIGHEST_SHOULDER = 0.88  # of the way along the body
SHORTEST_HEAD = 0.08  # of the body's length
FURTHEST_NECK = 0.55  # of the way from the shoulders to the nose; a narrow place beyond that is a muzzle
NECK_BASE, SKULL_BASE = 0.4, 0.3  # of the way from a neck's radius to the chest's, and to the skull's
CHEST = 0.8  # of the radius at the shoulders, under which a neck with no narrow place begins
BIG_HEAD = 1.3  # radius ahead of the shoulders over theirs: a cartoon's head, which sits right on them
SKULL_LENGTH, LONGEST_SKULL = 3.0, 0.8  # in its own radii, and as a share of the branch
PRICKED = 0.4  # sine of the slope of an ear; a fin or an arm is flatter
SKULL_PROBE = 0.75  # of the way along a head, where the skull's radius is read
HEAD_SHARE = {"fish": 0.27, "snake": 0.1}  # of the length, where no shoulders say where the head begins
FEWEST_PATCHES = 30  # for a head, and for the torso that it leaves


def find_head(figure: Figure, stance: Stance, plan: Plan) -> Course | None:
    """The head of a figure whose body runs toward its front, cut from the body if it was no limb yet."""
    body = figure.body
    chosen = next((region for region in figure.regions if region.role == "head"), None)
    shoulder = _shoulder(figure, stance, plan)
    head = figure.course(chosen) if chosen else _head_limb(figure, stance, shoulder)
    if head is None:
        taken = body.patch_places > min(_neck_base(body, shoulder, plan), _behind_the_ears(figure, stance, shoulder))
        if body.region.head_at is not None:
            taken |= body.patch_places > body.places_of(np.array([body.region.head_at]))[0] - body.radius / 2
        elif not _looks_like_a_head(body, taken, len(stance.legs)):
            return None
        if min(np.count_nonzero(taken), np.count_nonzero(~taken)) < FEWEST_PATCHES or _holds_the_root(body, taken):
            return None
        head = figure.split(body, taken)
        trace.report("Anatomy", "The front of the body is its head")
    head.region.role = "head"
    return head


def mark_skull(head: Course, ears_at: float | None) -> None:
    """`ears_at` is the first place from which ears, horns or a jaw leave."""
    profile = Profile.of(head)
    narrowness = profile.narrowness()
    near = profile.places < head.span[0] + FURTHEST_NECK * head.length
    neck = int(
        np.argmax(
            np.maximum.accumulate(profile.radii[::-1])[::-1]
            / np.maximum(profile.radii, 1e-12)
            * (near | (narrowness > NECK))
        )
    )
    widest = neck + int(profile.radii[neck:].argmax())
    if profile.radii[widest] > NECK * profile.radii[neck]:
        level = profile.radii[neck] + SKULL_BASE * (profile.radii[widest] - profile.radii[neck])
        start = profile.places[neck + np.flatnonzero(profile.radii[neck : widest + 1] <= level)[-1]]
    else:
        skull = SKULL_LENGTH * profile.radius_at(head.span[0] + SKULL_PROBE * head.length)
        start = head.span[1] - min(skull, LONGEST_SKULL * head.length)
    head.region.skull = head.patch_places >= (start if ears_at is None else min(start, ears_at))


def _shoulder(figure: Figure, stance: Stance, plan: Plan) -> float:
    """The place along the body at which its foremost legs, arms or wings leave."""
    body = figure.body
    if plan in HEAD_SHARE:
        return body.span[1] - HEAD_SHARE[plan] * max(body.length, float(np.ptp(figure.points_of(body) @ body.chord)))
    limbs = [*stance.legs, *wings_of(figure, stance), *fused_legs(figure, stance)]
    limbs += [limb for limb in figure.limbs_of(body) if limb.region.role in ("arm", "leg", "wing")]
    if len(stance.legs) <= 2:
        limbs += sorted((limb for limb in _arms(figure, stance) if limb not in limbs), key=figure.start_of)[:2]
    shoulder = body.span[0] + max(map(figure.start_of, limbs), default=0) * body.length
    return max(shoulder, _belly(body)) if stance.is_upright and limbs == stance.legs else shoulder


def _belly(body: Course) -> float:
    """The widest place of the lower half. A standing bird has no shoulders, but its neck is above that."""
    profile = Profile.of(body)
    return float(profile.places[profile.radii[: len(profile.radii) // 2].argmax()])


def _arms(figure: Figure, stance: Stance) -> list[Course]:
    """The limbs of a figure on two legs or none that are too large, and leave too low, to be ears."""
    body, central = figure.body, central_limbs(figure, stance)
    least = SHOULDER_AREA * min(map(figure.area_of, stance.legs), default=0)
    height = body.length + _length_on_top(figure, central)
    return [
        limb
        for limb in figure.limbs_of(body)
        if limb not in central
        and limb.flatness[0] < SHEET
        and not _is_pricked(figure, limb, stance)
        and figure.area_of(limb) > least * (DANGLING if limb.chord @ stance.up < HANGING else 1)
        and figure.start_of(limb) * body.length < HIGHEST_SHOULDER * height
    ]


def _length_on_top(figure: Figure, central: list[Course]) -> float:
    """By which a head that was cut off as a limb lengthens the body."""
    body = figure.body
    heads = [limb for limb in central if figure.start_of(limb) > FRONT and limb.radius > THINNEST_NECK * body.radius]
    return max([0.0, *(limb.length * float(limb.chord @ body.chord) for limb in heads)])


def _head_limb(figure: Figure, stance: Stance, shoulder: float) -> Course | None:
    body = figure.body
    profile = Profile.of(body)
    has_a_neck = (profile.narrowness()[profile.places > shoulder] > NECK).any()
    # With no neck in an upright body, all of it is torso, and what stands on top is the head. A beak does not.
    is_neckless = stance.is_upright and not has_a_neck and _length_on_top(figure, central_limbs(figure, stance)) > 0
    ahead = body.span[1] - body.radius / 2 if is_neckless else shoulder + body.radius
    overhang = min(
        body.areas[body.patch_places > ahead].sum(), np.inf if not is_neckless else SMALL_HEAD * body.areas.sum()
    )
    limbs = [
        limb
        for limb in central_limbs(figure, stance)
        if figure.start_of(limb) > FRONT
        and limb.radius > THINNEST_NECK * body.radius
        and figure.area_of(limb) > HEAD_OVER_OVERHANG * overhang
        and limb.length > max(SHORTEST_HEAD * body.length, body.span[1] - ahead - body.radius)
        and not limb.region.role
        and limb not in fused_legs(figure, stance)
    ]
    return max(limbs, key=figure.area_of, default=None)


def _neck_base(body: Course, shoulder: float, plan: Plan) -> float:
    if plan in HEAD_SHARE:
        return shoulder
    profile = Profile.of(body)
    ahead = profile.places > shoulder
    if np.count_nonzero(ahead) < 3:
        return body.span[1]
    radii, places = profile.radii[ahead], profile.places[ahead]
    # Of several narrow places, the neck is the one that the widest swelling follows; a hat has others.
    swelling = np.maximum.accumulate(radii[::-1])[::-1] / np.maximum(radii, 1e-12)
    is_narrow = (profile.narrowness()[ahead] > NECK) & (places < shoulder + FURTHEST_NECK * (body.span[1] - shoulder))
    if is_narrow.any():
        neck = int(np.argmax(swelling * is_narrow))
        chest = int(radii[: neck + 1].argmax())
        level = radii[neck] + NECK_BASE * (radii[chest] - radii[neck])
        return _first_below(level, radii[chest:], places[chest:])
    if swelling[0] > BIG_HEAD:
        return float(shoulder + radii[0] / 2)
    slim = _first_below(CHEST * radii[0], radii, places)
    return float(min(max(slim, shoulder + radii[0] / 2), shoulder + (1 - FURTHEST_NECK) * (body.span[1] - shoulder)))


def _behind_the_ears(figure: Figure, stance: Stance, shoulder: float) -> float:
    """The place at which the first limb leaves that stands up beside the centre line, ahead of the shoulders."""
    body, central = figure.body, central_limbs(figure, stance)
    ears = [limb for limb in figure.limbs_of(body) if limb not in central and _is_pricked(figure, limb, stance)]
    places = [body.places_of(ear.region.socket) for ear in ears]
    return min((max(float(own.min()), shoulder) for own in places if own.mean() > shoulder), default=np.inf)


def _is_pricked(figure: Figure, limb: Course, stance: Stance) -> bool:
    return bool(limb.chord @ stance.up > PRICKED and figure.area_of(limb) < EAR_AREA * figure.body.areas.sum())


def _first_below(level: float, radii: Array, places: Array) -> float:
    """The place at which the radii first fall to a level, or else the last."""
    after = int(np.argmax(radii <= level))
    if after == 0:
        return float(places[0 if radii[0] <= level else -1])
    return float(np.interp(level, radii[[after, after - 1]], places[[after, after - 1]]))


def _holds_the_root(body: Course, taken: Array) -> bool:
    """A root that the user chose stays on the body."""
    return body.region.root is not None and bool(taken[length(body.points - body.region.root).argmin()])


def _looks_like_a_head(body: Course, taken: Array, legs: int) -> bool:
    """The back of a chair overhangs its legs too, but is a slab. The rim of a stool hardly overhangs at all."""
    if not taken.any() or np.ptp(body.patch_places[taken]) < SHORTEST_HEAD * body.length:
        return False
    region = Region(body.region.patches[taken], body.patch_places[taken])
    return legs < FURNITURE_LEGS or Course(region, body.line, region.along, body.surface).flatness[0] < SLAB
