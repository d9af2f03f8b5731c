"""What stands on a base or a stalk, and so grows from there: lamps, trees, statues, potted plants."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import ConvexHull

from ...geometry.vectors import Array, length, unit
from .. import trace
from .field import Surface
from .guide import Guide
from .levels import Levels, Section
from .piece import Piece

HIGHEST_SLAB, HIGHEST_POT = 0.3, 0.6  # of the height: a taller base is the thing itself
SLAB_NARROWING = 0.3  # of a slab's area, which is the most that what stands on it covers
POT_NARROWING = 0.4  # the same for a pot or a pedestal, which is narrower
ABRUPT, LEDGE = 0.5, 0.08  # of a base's area, which its top has within this share of the height; a hill rises slowly
AS_WIDE = 0.9  # of a base's area: what covers as much just above it is the same body going on
STILL_NARROWING = 0.75  # of the area one step lower: a rough top has not ended yet
FILLED = 0.75  # of the ellipse around a base that one piece of it covers; toes and roots have gaps between them
FLAT_BOTTOM = 0.3  # of a pot's area that it stands on; a belly is round, and a chair has legs
SLAB_SHAPE = 0.4  # height over width, above which a base is a pot or a pedestal
NARROWEST_BASE = 0.17  # of the height; a pair of feet is narrower
CONTACT = 0.1  # of the largest contact's area: less is a cord or a tuft
ROUND = 1.6  # length over width of a pot or a trunk; two legs side by side have more
POT_NECK = 0.12  # of the height that stays narrow above a pot; the neck of a figure in a robe is shorter
STALK = (0.07, 0.28)  # of the height: above any roots, and below the lowest fork
STALK_WIDTH, STALK_IN_CROWN = 0.25, 0.5  # of the height, and of the whole width
THIGH, THICKENING = 0.42, 1.4  # of the height, at which a leg is this much thicker than at the ankle; a trunk tapers
FOOT, FOOT_ASIDE = 1.6, 0.22  # stalk widths that a foot is long, and the share of that by which it lies to one side
EVEN_CROWN, OVER_THE_STALK = 1.25, 0.06  # length over width, and the most of its length that a crown lies aside
ASIDE = 1.5  # height that a step aside counts as, so that the root is under the stalk and not at the rim
CHOSEN_BASE = 0.15  # of the height: a root that the user puts higher up is not in the base


@dataclass(frozen=True, eq=False)
class Base:
    """A slab or a pot: its `patches`, the `level` just above its top, and on how many `contacts` the rest stands."""

    patches: Array
    level: float
    contacts: int
    is_slab: bool


def supported(piece: Piece, surface: Surface, is_symmetric: bool, guide: Guide) -> Piece:
    """The piece as a plant with its root, if it stands on a base or a stalk. `surface` is the piece's own."""
    if piece.is_plant or guide.settings.kind != "auto":
        return piece
    levels = Levels(surface.points, surface.areas, surface.edges, surface.cell, guide.up)
    if piece.root is not None and levels.heights[piece.patches == piece.root] > CHOSEN_BASE * levels.height:
        return piece
    base = find_base(levels, HIGHEST_POT)
    if base is None and not has_a_stalk(levels, is_symmetric):
        return piece
    trace.report("Limbs", f"It stands on a {'stalk' if base is None else 'base'}, and is rooted there")
    if base is None:
        foot = levels.between(0, STALK[0] * levels.height + levels.cell)
        middle = levels.section(levels.slice_at(STALK[0] * levels.height)).centre
    else:
        foot, middle = base.patches, levels.section(levels.slice_at(base.level)).centre
    root = piece.patches[foot[np.argmin(ASIDE * length(levels.plan[foot] - middle) + levels.heights[foot])]]
    return replace(piece, is_plant=True, root=int(root) if piece.root is None else piece.root)


def find_base(levels: Levels, highest: float = HIGHEST_SLAB) -> Base | None:
    """One solid thing at the bottom, above which the shape suddenly narrows. It ends below `highest` of the height."""
    widest = 0.0
    for level in np.arange(0, highest * levels.height, levels.step).tolist():
        above = levels.cover(levels.slice_at(level))
        if 0 < above < POT_NARROWING * widest and (base := _base_below(levels, level, above)):
            return base
        widest = max(widest, above)
    return None


def _base_below(levels: Levels, level: float, above: float) -> Base | None:
    below = levels.between(0, level)
    area, outline = levels.cover(below), levels.section(below)
    width, ledge = np.sqrt(area), max(LEDGE * levels.height, 3 * levels.cell)
    is_slab = level < HIGHEST_SLAB * levels.height and level - levels.cell < SLAB_SHAPE * width
    if width < NARROWEST_BASE * levels.height or levels.cover(levels.between(level - ledge, level)) < ABRUPT * area:
        return None
    # A hole in the wall lets one thin slice enclose nothing.
    if levels.cover(levels.between(level, level + ledge)) > AS_WIDE * area:
        return None
    if is_slab and above > SLAB_NARROWING * area:
        return None
    if not is_slab and not (
        outline.length < ROUND * outline.width
        and levels.cover(levels.pieces(levels.slice_at(0))[0]) > FLAT_BOTTOM * area
        and levels.cover(levels.slice_at(level + POT_NECK * levels.height)) < POT_NARROWING * area
    ):
        return None
    solid = max(levels.pieces(below)[:3], key=levels.cover)
    if levels.cover(solid) < FILLED * max(area, _hull_area(levels.plan[below])):
        return None
    while 0 < (higher := levels.cover(levels.slice_at(level + levels.step))) < STILL_NARROWING * above:
        level, above = level + levels.step, higher
    return Base(solid, level, levels.blots(levels.slice_at(level), CONTACT), is_slab)


def _hull_area(plan: Array) -> float:
    return float(ConvexHull(plan, qhull_options="QJ").volume) if len(plan) > 3 else np.inf


def has_a_stalk(levels: Levels, is_symmetric: bool) -> bool:
    """Whether one narrow, round thing bears something wider, and is no leg."""
    low, high = np.multiply(STALK, levels.height)
    slices = [levels.slice_at(level) for level in np.linspace(low, high, 3)]
    if not all(map(len, slices)):
        return False
    sections, crown = [levels.section(patches) for patches in slices], levels.section(np.arange(len(levels.plan)))
    span = float(length(np.ptp(levels.plan, axis=0)))
    if np.sqrt(2) * max(each.length for each in sections) > min(STALK_WIDTH * levels.height, STALK_IN_CROWN * span):
        return False
    if np.median([each.length / each.width for each in sections]) > ROUND:
        return False
    if (
        len(pieces := levels.pieces(levels.between(0, high))) > 1
        and levels.areas[pieces[1]].sum() > CONTACT * levels.areas[pieces[0]].sum()
    ):
        return False
    ankle, thigh = sections[0], levels.slice_at(THIGH * levels.height)
    has_foot, thickens = (
        _has_a_foot(levels, ankle),
        len(thigh) and levels.section(thigh).width > THICKENING * ankle.width,
    )
    if not is_symmetric:
        return not (has_foot and thickens)
    # Creatures are symmetric too, so it must be a plain pole, or the same all round.
    is_centred = length(crown.centre - sections[1].centre) < OVER_THE_STALK * span
    return bool(not (has_foot or thickens) or (is_centred and crown.length < EVEN_CROWN * crown.width))


def _has_a_foot(levels: Levels, ankle: Section) -> bool:
    """A foot lies to one side, where roots spread all round."""
    sole = levels.plan[levels.between(0, STALK[0] * levels.height / 2 + levels.cell / 2)]
    reach = (sole - ankle.centre) @ unit(sole.mean(axis=0) - ankle.centre)
    return bool(np.ptp(reach) > FOOT * ankle.width and (reach.max() + reach.min()) / 2 > FOOT_ASIDE * np.ptp(reach))
