"""Cutting limbs off a piece of surface, from the tips inward.

A front travels in from each tip. Where two meet, each is a limb up to where its girth flares into
something wider. A front much thicker than the other goes on, as an arm does past the thumb;
otherwise one new front starts from both cuts. What no front cuts off is the body.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...geometry.graphs import components
from ...geometry.vectors import Array, dot, length
from ..surface.field import Saddle, Surface

FLARE_SLOPE = 2.6  # girth gained for each unit of distance; a thigh has about 1, a flat wall 2 pi
MIN_PROTRUSION = 0.28  # length over girth; a hemisphere has 0.25
MIN_FLARE = 0.25  # share of its girth that a front gains past a limb's end, beyond the limb's own taper
DOMINANT = 1.6  # ratio of girths at which the thicker front goes on
MUCH_LONGER = 2.5  # ratio of lengths at which the longer front goes on, unless it is clearly thinner
BUMP = 0.3  # of the area that a front has swept: it passes anything smaller that is no limb
TAIL_SLOPE = 1.5
TAIL_PROTRUSION = 0.7
TORSO_GIRTH = 0.9  # of the body's girth where it is wide
LARGE_LIMB = 0.015  # of the area
STEPS_IN_CELL = 4


@dataclass(frozen=True, eq=False)
class Limb:
    """Some patches, and each one's distance from the limb's base."""

    patches: Array
    along: Array


@dataclass(frozen=True, eq=False)
class _Front:
    """`travelled` (P,) is the distance from a tip, or from the cuts that the front started at."""

    travelled: Array
    carries_limbs: bool = False


@dataclass(frozen=True, eq=False)
class _Cut:
    distance: float
    girth: float
    widest: float
    swept_area: float
    flares: bool
    is_limb: bool


def cut_limbs(surface: Surface, meetings: list[Saddle], keep: int | None) -> list[Limb]:
    """Limbs, each before the one that carries it. Given a root patch to `keep` on the body, a limb need not flare."""
    limbs: list[Limb] = []
    free = np.ones(len(surface.points), bool)
    fronts: dict[int, _Front] = {}
    for meeting in meetings:
        peaks = (meeting.higher_peak, meeting.lower_peak)
        pair = [fronts.pop(peak) if peak in fronts else _Front(surface.distance_from(peak)) for peak in peaks]
        cuts = [_best_cut(surface, front, free, front.travelled[meeting.patch], keep, FLARE_SLOPE) for front in pair]
        cuts = [replace(cut, is_limb=cut.is_limb and (cut.flares or keep is not None)) for cut in cuts]
        ending = _ending(pair, cuts)
        onward = [front.travelled - cut.distance * ends for front, cut, ends in zip(pair, cuts, ending, strict=True)]
        for side in np.flatnonzero(ending):
            patches = np.flatnonzero(free & (onward[side] < np.minimum(onward[1 - side] if all(ending) else 0, 0)))
            if len(patches):
                limbs.append(Limb(patches, -onward[side][patches]))
                free[patches] = False
        if all(ending) or (any(ending) and not cuts[ending.index(False)].is_limb):
            travelled = np.minimum(*onward)
        else:
            travelled = onward[ending.index(False) if any(ending) else int(cuts[1].swept_area > cuts[0].swept_area)]
        fronts[meeting.higher_peak] = _Front(travelled, any(ending) or any(front.carries_limbs for front in pair))
    return limbs


def cut_tail(surface: Surface, body: Array, limbs: list[Limb], tip: int) -> Limb | None:
    """A slender end of the body that flares into it. It ends before the first large limb leaves."""
    front, step = _Front(surface.distance_from(tip)), surface.cell / STEPS_IN_CELL
    girths = _girths(surface, front.travelled, body, step)
    torso = step * np.argmax(girths > TORSO_GIRTH * np.quantile(girths, 0.85))
    large = [limb for limb in limbs if surface.areas[limb.patches].sum() > LARGE_LIMB * surface.areas.sum()]
    limit = min([torso, *(front.travelled[limb.patches].min() for limb in large)])
    cut = _best_cut(surface, front, body, limit, None, TAIL_SLOPE)
    if not (cut.is_limb and cut.flares and cut.distance > TAIL_PROTRUSION * cut.widest):
        return None
    patches = np.flatnonzero(body & (front.travelled < cut.distance))
    return Limb(patches, cut.distance - front.travelled[patches])


def _ending(pair: list[_Front], cuts: list[_Cut]) -> list[bool]:
    """Which of two fronts end as limbs where they meet."""

    def ends(own: _Cut, other: _Cut, other_front: _Front) -> bool:
        if other.is_limb:
            is_much_longer = own.distance > MUCH_LONGER * other.distance
            return own.is_limb and own.girth < (0.8 if is_much_longer else DOMINANT) * other.girth
        passes_a_bump = not other_front.carries_limbs and other.swept_area < BUMP * own.swept_area
        return own.is_limb and not passes_a_bump

    return [ends(cuts[0], cuts[1], pair[1]), ends(cuts[1], cuts[0], pair[0])]


def _girths(surface: Surface, travelled: Array, counted: Array, step: float) -> Array:
    """The front's length at each step: the area that it sweeps for each unit of distance."""
    counted = counted & (travelled >= 0)
    swept = np.bincount(np.rint(travelled[counted] / step).astype(int), surface.areas[counted], 2)
    swept[0] *= 2
    return gaussian_filter1d(swept, 0.8 * surface.cell / step, mode="mirror") / step


def _best_cut(surface: Surface, front: _Front, free: Array, limit: float, keep: int | None, slope: float) -> _Cut:
    """The last place within `limit` after which the girth grows faster than `slope`."""
    step = surface.cell / STEPS_IN_CELL
    swept = front.travelled <= limit
    sides = 2 if _is_sheet(surface, swept) else 1  # a sheet counts as the thin solid that it stands for
    girths = sides * _girths(surface, front.travelled, free, step)
    last = int(np.clip(limit / step, 0, len(girths) - 1))
    places = np.arange(last // 4, last + 1)
    place = places[np.argmax(slope * step * places - girths[places])]
    distance, girth = place * step, girths[place]

    ahead = slice(place, place + int(0.4 * girth / step) + 3 * STEPS_IN_CELL)
    beyond = sides * _girths(surface, front.travelled, np.ones_like(free), step)[ahead]
    taper = max(girth - girths[place // 2], 0) / max(place - place // 2, 1)
    gained = beyond - taper * np.arange(len(beyond)) - girth
    flares = gained.max(initial=0) > MIN_FLARE * girth and gained[len(gained) // 2 :].mean() > 0.1 * girth
    inside = free & (front.travelled < distance)
    is_limb = (
        distance > max(MIN_PROTRUSION * np.sqrt(sides) * girth, 1.5 * surface.cell)
        and np.count_nonzero(inside) >= 3
        and (keep is None or not inside[keep])
        and not _is_handle(surface, inside & (front.travelled > distance - 3 * surface.cell))
        and not _is_cavity(surface, inside)
    )
    return _Cut(distance, girth, girths[: place + 1].max(), float(surface.areas @ swept), bool(flares), bool(is_limb))


def _is_sheet(surface: Surface, patches: Array | slice) -> bool:
    return bool(length(surface.normals[patches].sum(axis=0)) > 0.6 * surface.areas[patches].sum())


def _is_handle(surface: Surface, rim: Array) -> bool:
    """A rim of two large rings belongs to something that is held at both ends, and cannot swing."""
    patches = np.flatnonzero(rim)
    edges = np.searchsorted(patches, surface.edges[rim[surface.edges[:, 0]] & rim[surface.edges[:, 1]]])
    rings = np.sort(np.bincount(components(edges, len(patches)), surface.areas[patches], 2))
    return bool(rings[-2] > 0.5 * rings[-1])


def _is_cavity(surface: Surface, inside: Array) -> bool:
    """A mouth or a bore faces its own middle, where the surface as a whole faces away from its middle."""

    def facing(patches: Array | slice) -> float:
        points, areas, normals = surface.points[patches], surface.areas[patches], surface.normals[patches]
        offsets = points - areas @ points / areas.sum()
        outward = float(dot(normals, offsets).sum() / (areas @ length(offsets)))
        return 0.0 if _is_sheet(surface, patches) else outward

    return facing(inside) * np.sign(facing(slice(None))) < -0.25
