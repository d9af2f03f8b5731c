"""The tips that the user has marked. Each ends a limb of its own, whatever the rules would have said."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array
from .. import trace
from ..surface.field import Surface
from .cuts import STEPS_IN_CELL, best_cut, girths_along
from .limbs import FLARE_SLOPE, TORSO_QUANTILE
from .regions import Region, family
from .surgery import attach, split_off

OUTER_END = 0.35  # of the way along a limb, past which a mark means that limb and no new one on it
STEM_END = 0.85  # the same for a plant's stem, which carries limbs all along
FUSED_SHARE = 0.25  # of a limb's area that each of two marks must be nearest to, for it to be two limbs
REACHES_THE_BODY = 0.75  # of the holder's girth where it is wide: a new limb ends before its girth is that
SHORTEST_LIMB = 3  # cells
LARGEST_SHARE = 0.6  # of the holder's area that a new limb may take
SMALLEST_HEAD = 0.03  # of the piece's area; a mark on a smaller limb is on a snout, an ear or a hat
WHOLE_LIMBS = ("leg", "arm", "wing", "tail", "head")  # a mark on a toe with such a role names all of the leg
ON_A_LIMB = ("ear", "jaw", "finger", "toe", "wing_tip", "tail_tip")


@dataclass(frozen=True)
class Mark:
    """A user's tip, at the nearest patch."""

    patch: int
    role: str | None
    side: str | None


def honour_marks(surface: Surface, regions: list[Region], marks: list[Mark]) -> None:
    """Cut and name a piece's regions, in place, so that each mark has a limb. A head is left to anatomy to cut."""
    held = defaultdict(list)
    for mark in marks:
        held[_holder(regions, mark)].append(mark)
    for region, own in held.items():
        _share_out(surface, regions, region, own, marks)
    for mark in marks:
        _name(surface, regions, mark, marks)
        trace.judge(surface.points[mark.patch], True, "it was marked")


def _holder(regions: list[Region], mark: Mark) -> Region:
    return next(region for region in regions if mark.patch in region.patches)


def _share_out(surface: Surface, regions: list[Region], region: Region, own: list[Mark], marks: list[Mark]) -> None:
    """The outermost mark keeps a limb, and a second one at its end splits it. Any other gets a new limb."""
    patches, local = region.patches, surface.restricted(region.patches)
    along = (region.along - region.along.min()) / max(np.ptp(region.along), 1e-12)
    own = sorted(own, key=lambda mark: -along[np.searchsorted(patches, mark.patch)])
    tips = np.searchsorted(patches, [mark.patch for mark in own])
    distances = np.array([local.distance_from(tip) for tip in tips])
    nearest = distances.argmin(axis=0)
    carried = [mark for mark in marks if mark not in own and _holder(regions, mark) in family(regions, region)]
    is_free = region.is_plant or all(mark.role in (None, *ON_A_LIMB) for mark in carried)
    end = OUTER_END if region.parent else STEM_END if region.is_plant and not own[0].role else np.inf
    keeps = is_free and along[tips[0]] > end
    for index, mark in enumerate(own):
        if (keeps and index == 0) or (mark.role == "head" and region.parent is None):
            continue
        mine = (nearest == index) & np.isfinite(distances[index])
        is_fused = keeps and region.parent and along[tips[index]] > OUTER_END and mark.role not in ON_A_LIMB
        if is_fused and local.areas @ mine > FUSED_SHARE * local.areas.sum():
            taken = mine[np.searchsorted(patches, region.patches)]
            twin = split_off(surface, regions, region, taken, region.along[taken])
            twin.parent = region.parent
            attach(surface, twin)
            attach(surface, region)
        else:
            depths = _depths(local, distances[index], mine)[np.searchsorted(patches, region.patches)]
            if 0 < np.count_nonzero(depths > 0) < len(depths):
                split_off(surface, regions, region, depths > 0, depths[depths > 0])


def _depths(surface: Surface, travelled: Array, free: Array) -> Array:
    """How far each patch lies within the limb that a front from a tip cuts off; 0 or less outside it."""
    reached = np.isfinite(travelled)
    travelled = np.where(reached, travelled, travelled[reached].max())
    girths = girths_along(surface, travelled, reached)
    steps = int(np.argmax(girths > REACHES_THE_BODY * np.quantile(girths, TORSO_QUANTILE)))
    body = steps * surface.cell / STEPS_IN_CELL
    distance = max(best_cut(surface, travelled, free, body, None, FLARE_SLOPE).distance, SHORTEST_LIMB * surface.cell)
    return (min(distance, np.quantile(travelled, LARGEST_SHARE)) - travelled) * free


def _name(surface: Surface, regions: list[Region], mark: Mark, marks: list[Mark]) -> None:
    region = _holder(regions, mark)
    others = [_holder(regions, other) for other in marks if other is not mark and other.role not in ON_A_LIMB]
    while mark.role in WHOLE_LIMBS and region.parent and region.parent.parent:
        if any(other in family(regions, region.parent) for other in others):
            break
        region = region.parent
    areas = [sum(surface.areas[each.patches].sum() for each in family(regions, top)) for top in (region, regions[0])]
    if mark.role == "head" and region.parent is None:
        region.head_at = mark.patch
    elif mark.role == "head" and region.parent is regions[0] and areas[0] < SMALLEST_HEAD * areas[1]:
        regions[0].head_at = int(region.socket[0])
    elif region.parent:
        region.role, region.side, region.is_chosen = mark.role or region.role, mark.side or region.side, True
