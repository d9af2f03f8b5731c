"""Where a front that travels in from a tip would cut a limb off, and whether that is a limb at all."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from ...geometry.graphs import components
from ...geometry.vectors import Array, dot, length
from ..surface.field import Surface

STEPS_IN_CELL = 4  # a cut then lands well within a patch's width of its place
GIRTH_BLUR = 0.8  # cells; hides the patches' own graininess
EARLIEST_CUT = 0.25  # of the way to the meeting; nearer the tip, every limb flares like a cone
LOOK_AHEAD, LOOK_AHEAD_CELLS = 0.4, 3  # girths and cells past a cut, in which a flare must show
MIN_FLARE = 0.25  # share of its girth that a front gains past a limb's end
LASTING_FLARE = 0.1  # share that it must keep further on, which a knuckle or a bracelet does not
MIN_PROTRUSION = 0.28  # length over girth; a hemisphere has 0.25
MIN_LENGTH = 1.5  # cells; the patches can't resolve less
MIN_PATCHES = 3  # a centreline needs that many
RIM_WIDTH = 3  # cells, so that a ring has no gap
SECOND_RING = 0.5  # of the largest ring's area: a rim with another such is held at both ends
OPENING = 0.2  # of the way from the tip: rings that are nearer to each other are struts of one limb
ONE_SIDED = 0.6  # share of an area that its normals add up to, above which it is a sheet; a tube has 0
HOLLOW = -0.25  # mean cosine between the normals and the way out from the middle


@dataclass(frozen=True, eq=False)
class Cut:
    """Its distance from the tip, the girth there and the widest before it; `refusal` says why it cuts off no limb."""

    distance: float
    girth: float
    widest: float
    swept_area: float
    refusal: str


def girths_along(surface: Surface, travelled: Array, counted: Array) -> Array:
    """A front's length at each step: the area of the `counted` patches that it sweeps for each unit of distance."""
    counted, step = counted & (travelled >= 0), surface.cell / STEPS_IN_CELL
    swept = np.bincount(np.rint(travelled[counted] / step).astype(int), surface.areas[counted], 2)
    swept[0] *= 2
    return gaussian_filter1d(swept, GIRTH_BLUR * surface.cell / step, mode="mirror") / step


def best_cut(surface: Surface, travelled: Array, free: Array, limit: float, keep: int | None, slope: float) -> Cut:
    """The last place within `limit` after which the girth grows faster than `slope`.

    `travelled` (P,) is the distance from the tip, and `free` masks what no limb has taken. A cut may not take the
    patch `keep`, which is a plant's root; given that, a limb need not flare.
    """
    step = surface.cell / STEPS_IN_CELL
    swept = travelled <= limit
    sides = _sides(surface, swept)
    girths = sides * girths_along(surface, travelled, free)
    last = int(np.clip(limit / step, 0, len(girths) - 1))
    places = np.arange(int(EARLIEST_CUT * last), last + 1)
    place = places[np.argmax(slope * step * places - girths[places])]
    distance, girth = place * step, girths[place]
    inside = free & (travelled < distance)
    if distance <= MIN_LENGTH * surface.cell or np.count_nonzero(inside) < MIN_PATCHES:
        refusal = "it is too small for this Detail"
    elif distance <= MIN_PROTRUSION * np.sqrt(sides) * girth:
        refusal = "it is a bump, wider than it is long"
    elif keep is not None and inside[keep]:
        refusal = "it holds the root"
    elif keep is None and not _flares(girth, sides * girths_along(surface, travelled, free | True), place, step):
        refusal = "it does not flare into anything wider"
    elif _is_handle(surface, inside & (travelled > distance - RIM_WIDTH * surface.cell), distance):
        refusal = "it is held at both ends, like a handle"
    elif _is_cavity(surface, inside):
        refusal = "it is a cavity"
    else:
        refusal = ""
    return Cut(distance, girth, girths[: place + 1].max(), float(surface.areas @ swept), refusal)


def _flares(girth: float, whole_girths: Array, place: int, step: float) -> bool:
    beyond = whole_girths[place : place + int(LOOK_AHEAD * girth / step) + LOOK_AHEAD_CELLS * STEPS_IN_CELL]
    gained = beyond - girth
    return bool(gained.max(initial=0) > MIN_FLARE * girth and gained[len(gained) // 2 :].mean() > LASTING_FLARE * girth)


def _sides(surface: Surface, patches: Array) -> int:
    """A sheet counts as the thin solid that it stands for."""
    return 2 if _is_sheet(surface, patches) else 1


def _is_sheet(surface: Surface, patches: Array | slice) -> bool:
    return bool(length(surface.normals[patches].sum(axis=0)) > ONE_SIDED * surface.areas[patches].sum())


def _is_handle(surface: Surface, rim: Array, distance: float) -> bool:
    """A rim of two large rings belongs to something that is held at both ends, and cannot swing."""
    patches = np.flatnonzero(rim)
    edges = np.searchsorted(patches, surface.edges[rim[surface.edges[:, 0]] & rim[surface.edges[:, 1]]])
    ring = components(edges, len(patches))
    areas = np.bincount(ring, surface.areas[patches], 2)
    second, first = np.argsort(areas)[-2:]
    if areas[second] <= SECOND_RING * areas[first]:
        return False
    points = surface.points[patches]
    return bool(KDTree(points[ring == first]).query(points[ring == second])[0].min() > OPENING * distance)


def _is_cavity(surface: Surface, inside: Array) -> bool:
    """A mouth or a bore faces its own middle, where the surface as a whole faces away from its middle."""

    def facing(patches: Array | slice) -> float:
        points, areas, normals = surface.points[patches], surface.areas[patches], surface.normals[patches]
        offsets = points - areas @ points / areas.sum()
        outward = float(dot(normals, offsets).sum() / (areas @ length(offsets)))
        return 0.0 if _is_sheet(surface, patches) else outward

    return facing(inside) * np.sign(facing(slice(None))) < HOLLOW
