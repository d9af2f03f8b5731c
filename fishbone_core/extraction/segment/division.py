"""The surface divided into one region for each branch, with a first guess at the way along it."""

import numpy as np

from ...geometry.centreline import slab_centroids
from ...geometry.vectors import Array, across, length, principal_axes
from .. import trace
from ..surface.field import Saddle, Surface, remoteness, saddles
from ..surface.guide import Guide
from ..surface.piece import Piece
from ..surface.support import supported
from ..surface.symmetry import Mirror
from .body_axis import TALL, straight_axis, way_along_body
from .limbs import Limb, cut_limbs, cut_tail
from .regions import Region
from .tips import Mark, honour_marks
from .trunk import attachments, limb_labels, true_limbs, whole_limbs

SHORTEST_LIMB = 0.012  # of the longest distance across the piece; lower hills are the surface's own roughness
MAX_LIMBS = 80  # each needs three of the rig's 250 ribs
OWN_IMAGE = 0.9  # share of a piece that must mirror onto itself for its field to be made symmetric
PARTNER_SHARE = 0.6  # of a region must mirror onto another for the two to pair
LENGTHWISE = 0.5  # correlation of places along a region with those of their images, if it lies in the plane
ON_THE_AXIS = 0.2  # radii by which a section may lie aside, as one with a handle or a peg does
TALLEST_POT = 2.0  # height over width; a taller body is a trunk, which may curve
OFF_CENTRE = 3  # cells from the mirror plane, beyond which a chosen root breaks the symmetry


def divide(surface: Surface, pieces: list[Piece], mirror: Mirror | None, guide: Guide) -> tuple[list[Region], float]:
    """Regions, each after its parent, and the longest distance across any piece."""
    regions: list[Region] = []
    widest = 0.0
    total_area = sum(surface.areas[piece.patches].sum() for piece in pieces)
    marks = _marks(surface, np.concatenate([piece.patches for piece in pieces]), guide)
    for piece in pieces:
        own_marks = [mark for mark in marks if mark.patch in piece.patches]
        own = surface.restricted(piece.patches)
        if guide.settings.kind == "axis":
            found, span = _along_an_axis(own, piece, guide)
        else:
            share = max(own.areas.sum() / total_area, 1 / len(pieces))
            tips = np.searchsorted(piece.patches, [mark.patch for mark in own_marks if mark.role != "head"])
            found, span = _body_and_limbs(own, piece, _images_within(piece.patches, mirror), share, tips, guide)
            honour_marks(surface, found, own_marks)
        foot = surface.points[piece.root] if piece.is_crowded else None
        found[0].root = guide.root if piece.holds_root else foot
        regions, widest = regions + found, max(widest, span)
    if mirror:
        _pair(regions, surface, mirror)
    trace.report("Limbs", f"Limbs cut off: {len(regions) - len(pieces)}")
    return regions, widest


def _marks(surface: Surface, patches: Array, guide: Guide) -> list[Mark]:
    """Of two tips on one patch, the later one holds."""
    nearest = (int(patches[length(surface.points[patches] - tip.at).argmin()]) for tip in guide.tips)
    return list({at: Mark(at, tip.role, tip.side) for at, tip in zip(nearest, guide.tips, strict=True)}.values())


def _along_an_axis(surface: Surface, piece: Piece, guide: Guide) -> tuple[list[Region], float]:
    _, spreads, directions = principal_axes(surface.points, surface.areas)
    axis = straight_axis(spreads, directions, guide.up, TALL) if guide.axis is None else guide.axis
    span = np.pi / 2 * float(np.ptp(surface.points @ axis))
    return [Region(piece.patches, surface.points @ axis, is_straight=True)], span


def _body_and_limbs(
    surface: Surface, piece: Piece, image: Array | None, share: float, tips: Array, guide: Guide
) -> tuple[list[Region], float]:
    """`share` is the piece's share of the most limbs that a rig gets, and `tips` are the patches marked as limbs."""
    was_plant, piece = piece.is_plant, supported(piece, surface, image is not None, guide)
    root = None if piece.root is None else int(np.searchsorted(piece.patches, piece.root))
    is_plant, detail = piece.is_plant, guide.settings.detail
    may_be_turned = is_plant and not was_plant and image is not None
    most = int(MAX_LIMBS * share * max(detail, 1))

    def meetings(height: Array, span: float) -> list[Saddle]:
        trace.paint("Remoteness: its peaks are the tips", surface.points, height / height.max())
        return saddles(surface, height, max(SHORTEST_LIMB * span / detail, surface.cell), most)

    if root is None or not is_plant or may_be_turned:
        height, span = remoteness(surface)
        height = height if image is None else (height + height[image]) / 2
        limbs = cut_limbs(surface, meetings(height, span), None, image)
        limbs = true_limbs(surface, limbs, image, tips, from_root=False)
        limbs, along, is_straight = _with_tails(surface, limbs, image, guide.up)
        # What is turned on a lathe, as a goblet is, keeps its straight axis.
        keeps_axis = is_straight and not limbs and _is_stacked(surface, np.ones(len(along), bool), guide.up)
        if root is None or (keeps_axis if may_be_turned else not any(root in limb.patches for limb in limbs)):
            return _regions(surface, piece.patches, limbs, Region(piece.patches, along, is_straight=is_straight)), span
    # A plant grows from its root, and so does a creature that the user has rooted in a limb.
    height = surface.distance_from(root)
    limbs = true_limbs(surface, cut_limbs(surface, meetings(height, height.max()), root), None, tips, from_root=True)
    body = limb_labels(limbs, len(height)) == len(limbs)
    # The distance from one point on a pot's bottom runs obliquely over its walls.
    is_pot = is_plant and not was_plant and _is_a_pot(surface, body, guide.up)
    along = surface.points[body] @ guide.up if is_pot else height[body]
    region = Region(piece.patches, along, is_straight=is_pot, is_plant=is_plant)
    return _regions(surface, piece.patches, limbs, region), height.max()


def _is_stacked(surface: Surface, body: Array, up: Array) -> bool:
    """Whether the level sections of the patches in the mask `body` lie one above the other."""
    points, areas = surface.points[body], surface.areas[body]
    centroids, radii, _, _ = slab_centroids(points, areas, points @ up)
    asides = length(across(centroids - areas @ points / areas.sum(), up))
    return bool(np.median(asides - ON_THE_AXIS * radii) < 0)


def _is_a_pot(surface: Surface, body: Array, up: Array) -> bool:
    points = surface.points[body]
    width = 2 * length(across(points - points.mean(axis=0), up)).mean()
    return bool(np.ptp(points @ up) < TALLEST_POT * width) and _is_stacked(surface, body, up)


def _images_within(patches: Array, mirror: Mirror | None) -> Array | None:
    """Each patch's mirror image within a piece, if the piece is its own image."""
    if mirror is None:
        return None
    found = np.minimum(np.searchsorted(patches, mirror.image[patches]), len(patches) - 1)
    within = patches[found] == mirror.image[patches]
    return np.where(within, found, np.arange(len(patches))) if within.mean() > OWN_IMAGE else None


def _with_tails(surface: Surface, limbs: list[Limb], image: Array | None, up: Array) -> tuple[list[Limb], Array, bool]:
    """The limbs and any slender ends of the body; the way along what is left, and whether that is straight."""
    body = limb_labels(limbs, len(surface.points)) == len(limbs)
    along, is_straight = way_along_body(surface, body, up)
    for tip in [] if is_straight else np.flatnonzero(body)[[along.argmin(), along.argmax()]].tolist():
        if body[tip] and (tail := cut_tail(surface, body, tip)):
            limbs, body[tail.patches] = [*limbs, tail], False
            if image is not None and np.isin(image[tail.patches], tail.patches).mean() < 0.5:  # one thigh of two
                limbs = whole_limbs(surface, limbs, image)
                body = limb_labels(limbs, len(body)) == len(limbs)
    if len(along) > np.count_nonzero(body):
        along, is_straight = way_along_body(surface, body, up)
    return limbs, along, is_straight


def _regions(surface: Surface, patches: Array, limbs: list[Limb], body: Region) -> list[Region]:
    body.patches = patches[limb_labels(limbs, len(patches)) == len(limbs)]
    regions = [*(Region(patches[limb.patches], limb.along, is_plant=body.is_plant) for limb in limbs), body]
    for region, limb, attachment in zip(regions, limbs, attachments(surface, limbs), strict=False):
        region.parent, region.socket = regions[attachment.parent], patches[attachment.socket]
        region.base = np.isin(limb.patches, attachment.base)
    return regions[::-1]


def _pair(regions: list[Region], surface: Surface, mirror: Mirror) -> None:
    label = np.full(len(surface.points), len(regions))
    for index, region in enumerate(regions):
        label[region.patches] = index
    best = []
    for region in regions:
        shares = np.bincount(label[mirror.image[region.patches]], surface.areas[region.patches])
        best.append(shares.argmax() if shares.max() > PARTNER_SHARE * shares.sum() else len(regions))
    for index, region in enumerate(regions):
        if best[index] < len(regions) and best[best[index]] == index:
            partner = regions[best[index]]
            if partner is not region:
                region.partner = partner if (partner.parent is None) == (region.parent is None) else None
                if partner.parent is region:  # two antlers that meet just above the head
                    partner.parent, partner.socket = region.parent, region.socket
                continue
            along = np.zeros(len(label))
            along[region.patches] = region.along - region.along.mean()
            # A body that crosses the plane, like a horseshoe, is its own image but does not lie in the plane.
            if along @ along[mirror.image] > LENGTHWISE * along @ along and not _is_rooted_aside(
                region, surface, mirror
            ):
                region.partner = region


def _is_rooted_aside(region: Region, surface: Surface, mirror: Mirror) -> bool:
    return region.root is not None and bool(
        region.along.min() == 0 and abs(mirror.side(region.root)) > OFF_CENTRE * surface.cell
    )
