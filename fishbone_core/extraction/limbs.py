"""Cutting limbs off a piece of surface, from the tips inward.

A front travels in from each tip. Where two meet, each is a limb up to where its girth flares into
something wider. A front much thicker than the other goes on, as an arm does past the thumb;
otherwise one new front starts from both cuts. What no front cuts off is the body.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..model.vectors import Array, dot, length
from .field import Saddle, Surface

FLARE_SLOPE = 2.6  # girth gained for each unit of distance; a thigh has about 1, a flat wall 2 pi
LEAST_PROTRUSION = 0.3  # length over girth; a hemisphere has 0.25
LEAST_FLARE = 0.25  # share of its girth that a front gains past a limb's end, beyond the limb's own taper
DOMINANT = 1.6  # ratio of girths at which the thicker front goes on


@dataclass(frozen=True, eq=False)
class Limb:
    """Some patches, each one's distance from the limb's base, and the girth there."""

    patches: Array
    along: Array
    girth: float


@dataclass(frozen=True, eq=False)
class _Front:
    """`travelled` (P,) is the distance from a tip, or from the cuts that the front started at."""

    travelled: Array
    carries_limbs: bool = False


@dataclass(frozen=True, eq=False)
class _Cut:
    distance: float
    girth: float
    swept_area: float
    is_limb: bool


def cut_limbs(surface: Surface, meetings: list[Saddle], keep: int | None, is_plant: bool) -> list[Limb]:
    """Limbs, each before the one that carries it. The patch `keep` stays on the body."""
    limbs: list[Limb] = []
    free = np.ones(len(surface.points), bool)
    fronts: dict[int, _Front] = {}
    for meeting in meetings:
        peaks = (meeting.higher_peak, meeting.lower_peak)
        pair = [fronts.pop(peak, None) or _Front(surface.distance_from(peak)) for peak in peaks]
        cuts = [_best_cut(surface, front, free, meeting.patch, keep, is_plant) for front in pair]
        ending = _ending(pair, cuts)
        onward = [front.travelled - cut.distance * ends for front, cut, ends in zip(pair, cuts, ending, strict=True)]
        for side in np.flatnonzero(ending):
            patches = np.flatnonzero(free & (onward[side] < np.minimum(onward[1 - side] if all(ending) else 0, 0)))
            if len(patches):
                limbs.append(Limb(patches, -onward[side][patches], cuts[side].girth))
                free[patches] = False
        if all(ending) or (any(ending) and not cuts[ending.index(False)].is_limb):
            travelled = np.minimum(*onward)
        else:
            travelled = onward[ending.index(False) if any(ending) else int(cuts[1].swept_area > cuts[0].swept_area)]
        fronts[meeting.higher_peak] = _Front(travelled, any(ending) or any(front.carries_limbs for front in pair))
    return limbs


def _ending(pair: list[_Front], cuts: list[_Cut]) -> list[bool]:
    """Which of two fronts end as limbs where they meet."""

    def ends(own: _Cut, other: _Cut, other_front: _Front) -> bool:
        if other.is_limb:
            return own.is_limb and own.girth < DOMINANT * other.girth
        passes_a_bump = not other_front.carries_limbs and other.swept_area < own.swept_area
        return own.is_limb and not passes_a_bump

    return [ends(cuts[0], cuts[1], pair[1]), ends(cuts[1], cuts[0], pair[0])]


def _girths(surface: Surface, travelled: Array, counted: Array, step: float) -> Array:
    """The front's length at each step: the area that it sweeps for each unit of distance."""
    counted = counted & (travelled >= 0)
    swept = np.bincount(np.rint(travelled[counted] / step).astype(int), surface.areas[counted], 2)
    swept[0] *= 2
    return gaussian_filter1d(swept, 0.8 * surface.cell / step, mode="mirror") / step


def _best_cut(surface: Surface, front: _Front, free: Array, saddle: int, keep: int | None, is_plant: bool) -> _Cut:
    step = surface.cell / 4
    girths = _girths(surface, front.travelled, free, step)
    last = int(np.clip(front.travelled[saddle] / step, 0, len(girths) - 1))
    places = np.arange(last // 4, last + 1)
    place = places[np.argmax(FLARE_SLOPE * step * places - girths[places])]
    distance, girth = place * step, girths[place]

    beyond = _girths(surface, front.travelled, np.ones_like(free), step)[place:][: int(0.4 * girth / step) + 12]
    taper = max(girth - girths[place // 2], 0) / max(place - place // 2, 1)
    flares = (beyond - taper * np.arange(len(beyond))).max(initial=0) > (1 + LEAST_FLARE) * girth
    inside = free & (front.travelled < distance)
    is_limb = (
        distance > max(LEAST_PROTRUSION * girth, 1.5 * surface.cell)
        and (flares or is_plant)
        and np.count_nonzero(inside) >= 3
        and (keep is None or not inside[keep])
        and not _is_cavity(surface, inside)
    )
    return _Cut(distance, girth, float(surface.areas @ (front.travelled < front.travelled[saddle])), bool(is_limb))


def _is_cavity(surface: Surface, inside: Array) -> bool:
    """A mouth or a bore faces its own middle, where the surface as a whole faces away from its middle."""

    def facing(patches: Array | slice) -> float:
        points, areas, normals = surface.points[patches], surface.areas[patches], surface.normals[patches]
        offsets = points - areas @ points / areas.sum()
        is_sheet = length(normals.sum(axis=0)) > 0.6 * areas.sum()
        return 0.0 if is_sheet else float(dot(normals, offsets).sum() / (areas @ length(offsets)))

    return facing(inside) * np.sign(facing(slice(None))) < -0.25
