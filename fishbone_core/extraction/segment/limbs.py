"""Cutting limbs off a piece of surface, from the tips inward.

A front travels in from each tip. Where two meet, each is a limb up to where its girth flares into
something wider. A front much thicker than the other goes on, as an arm does past the thumb;
otherwise one new front starts from both cuts. What no front cuts off is the body.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.vectors import Array
from .. import trace
from ..surface.field import Saddle, Surface
from .cuts import STEPS_IN_CELL, Cut, best_cut, girths_along

FLARE_SLOPE = 2.6  # girth gained for each unit of distance; a thigh has about 1, a flat wall 2 pi
DOMINANT = 1.6  # ratio of girths at which the thicker front goes on, as an arm does past a thumb
MUCH_LONGER = 2.5  # ratio of lengths at which the longer front goes on, as a tail does past a spike
CLEARLY_THINNER = 0.8  # ratio of girths under which even a much longer front ends
BUMP = 0.3  # of the area that a front has swept: it passes anything smaller that is no limb
OWN_IMAGE = 0.3  # of a limb's patches: with fewer mirrored onto itself, it is one of a pair
TAIL_SLOPE = 1.5  # as FLARE_SLOPE; a tail grows into the rump more gently than a leg into the belly
TAIL_PROTRUSION = 0.7  # length over girth; a head or a snout has less
TAPER = 0.7  # of the torso's girth: an end that gets so thick without a flare is the body itself, like a carrot's
TORSO_GIRTH, TORSO_QUANTILE = 0.9, 0.85  # the torso starts at this share of this quantile of the body's girths


@dataclass(frozen=True, eq=False)
class Limb:
    """Some patches, each one's distance from the limb's base, and the patch at which its front set out."""

    patches: Array
    along: Array
    tip: int


@dataclass(frozen=True, eq=False)
class _Front:
    """`travelled` (P,) is the distance from a tip, or from the cuts that the front started at."""

    travelled: Array
    tip: int
    carries_limbs: bool = False


def cut_limbs(surface: Surface, meetings: list[Saddle], keep: int | None, image: Array | None = None) -> list[Limb]:
    """Limbs, each before the one that carries it. Given a root patch to `keep` on the body, a limb need not flare.

    `image` (P,) gives each patch's mirror image, if the surface has one.
    """
    limbs: list[Limb] = []
    free = np.ones(len(surface.points), bool)
    fronts: dict[int, _Front] = {}
    for meeting in meetings:
        peaks = (meeting.higher_peak, meeting.lower_peak)
        pair = [fronts.pop(peak) if peak in fronts else _Front(surface.distance_from(peak), peak) for peak in peaks]
        cuts = [best_cut(surface, f.travelled, free, f.travelled[meeting.patch], keep, FLARE_SLOPE) for f in pair]
        reasons = [_reason_to_go_on(cuts[0], cuts[1], pair[1]), _reason_to_go_on(cuts[1], cuts[0], pair[0])]
        for own in (0, 1):
            if image is not None and _reaches_the_middle(image, pair[own], cuts[own], pair[1 - own], meeting.patch):
                reasons[own] = ""
        ending = [not reason for reason in reasons]
        onward = [front.travelled - cut.distance * ends for front, cut, ends in zip(pair, cuts, ending, strict=True)]
        for front, peak, reason in zip(pair, peaks, reasons, strict=True):
            if not reason:
                trace.judge(surface.points[front.tip], True, "it stands out, and ends at a fork or a flare")
            elif front.tip == peak:  # one that starts from other limbs' cuts is only the way into the body
                trace.judge(surface.points[peak], False, reason)
        for side in np.flatnonzero(ending):
            patches = np.flatnonzero(free & (onward[side] < np.minimum(onward[1 - side] if all(ending) else 0, 0)))
            if len(patches):
                limbs.append(Limb(patches, -onward[side][patches], pair[side].tip))
                free[patches] = False
        if all(ending) or (any(ending) and cuts[ending.index(False)].refusal):
            front = _Front(np.minimum(*onward), meeting.patch)
        else:
            front = pair[ending.index(False) if any(ending) else int(cuts[1].swept_area > cuts[0].swept_area)]
        fronts[meeting.higher_peak] = replace(front, carries_limbs=any(ending) or any(f.carries_limbs for f in pair))
    return limbs if free.any() else limbs[:-1]  # two that meet end to end leave no body but the last


def cut_tail(surface: Surface, body: Array, tip: int) -> Limb | None:
    """A slender end of the body that flares into it. On a body with no limb, a steady taper is no tail."""
    travelled, step = surface.distance_from(tip), surface.cell / STEPS_IN_CELL
    girths = girths_along(surface, travelled, body)
    wide = np.quantile(girths, TORSO_QUANTILE)
    torso = step * int(np.argmax(girths > TORSO_GIRTH * wide))
    cut = best_cut(surface, travelled, body, torso, None, TAIL_SLOPE)
    if cut.refusal or cut.distance <= TAIL_PROTRUSION * cut.widest or (body.all() and cut.girth > TAPER * wide):
        return None
    trace.judge(surface.points[tip], True, "it is a slender end of the body")
    patches = np.flatnonzero(body & (travelled < cut.distance))
    return Limb(patches, cut.distance - travelled[patches], tip)


def _reaches_the_middle(image: Array, front: _Front, cut: Cut, other: _Front, meeting: int) -> bool:
    """One of a pair ends where it meets something central, however thick it is. It would go on as the body."""
    if cut.refusal:
        return False
    own, met = front.travelled < cut.distance, other.travelled <= other.travelled[meeting]
    return bool(own[image[own]].mean() < OWN_IMAGE < met[image[met]].mean())


def _reason_to_go_on(own: Cut, other: Cut, other_front: _Front) -> str:
    """Why a front does not end as a limb where it meets another, or nothing if it does."""
    if own.refusal:
        return own.refusal
    if other.refusal:
        passes_a_bump = not other_front.carries_limbs and other.swept_area < BUMP * own.swept_area
        return "it meets only a bump, and goes on into the body" if passes_a_bump else ""
    thicker = CLEARLY_THINNER if own.distance > MUCH_LONGER * other.distance else DOMINANT
    return "" if own.girth < thicker * other.girth else "it is thicker or much longer than the limb that it meets"
