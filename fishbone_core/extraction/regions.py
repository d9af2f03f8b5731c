"""The surface divided into one region for each branch, with a first guess at the way along it."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from ..model.vectors import Array, across, length, principal_axes
from .assembly import Piece, lowest_patch
from .centreline import slab_centroids
from .field import Surface, remoteness, saddles
from .graphs import components, factorise, laplacian
from .guide import Guide
from .limbs import Limb, cut_limbs, cut_tail
from .symmetry import Mirror
from .trunk import attachments, limb_labels, true_limbs

SHORTEST_LIMB = 0.012  # of the longest distance across the piece
MOST_LIMBS = 80


@dataclass(eq=False)
class Region:
    """patches, and for each a guess `along` that grows away from the parent.

    base: which of the patches border on the parent; socket: the parent's patches that they border on.
    twin: the region that is its mirror image, which may be itself.
    is_straight: sliced along one axis, as a bulky or hollow shape must be.
    root: the point (3,) that the user chose, on the body that holds it.
    """

    patches: Array
    along: Array
    parent: "Region | None" = None
    base: Array = field(default_factory=lambda: np.zeros(0, bool))
    socket: Array = field(default_factory=lambda: np.zeros(0, int))
    twin: "Region | None" = None
    is_straight: bool = False
    is_plant: bool = False
    root: Array | None = None


def divide(surface: Surface, pieces: list[Piece], mirror: Mirror | None, guide: Guide) -> tuple[list[Region], float]:
    """Regions, each after its parent, and the longest distance across any piece."""
    regions: list[Region] = []
    widest = 0.0
    total_area = sum(surface.areas[piece.patches].sum() for piece in pieces)
    for piece in pieces:
        own = surface.restricted(piece.patches)
        if guide.settings.kind == "axis":
            found, span = _along_an_axis(own, piece, guide)
        else:
            share = max(own.areas.sum() / total_area, 1 / len(pieces))
            found, span = _body_and_limbs(own, piece, _images_within(piece.patches, mirror), share, guide)
        found[0].root = guide.root if piece.holds_root else None
        regions, widest = regions + found, max(widest, span)
    if mirror:
        _pair(regions, surface, mirror)
    return regions, widest


def _along_an_axis(surface: Surface, piece: Piece, guide: Guide) -> tuple[list[Region], float]:
    _, spreads, directions = principal_axes(surface.points, surface.areas)
    axis = _straight_axis(spreads, directions, guide.up, 0.6) if guide.axis is None else guide.axis
    span = np.pi / 2 * float(np.ptp(surface.points @ axis))
    return [Region(piece.patches, surface.points @ axis, is_straight=True)], span


def _body_and_limbs(
    surface: Surface, piece: Piece, image: Array | None, share: float, guide: Guide
) -> tuple[list[Region], float]:
    """`share` is the piece's share of the most limbs that a rig gets."""
    root = None if piece.root is None else int(np.searchsorted(piece.patches, piece.root))
    is_plant, detail = piece.is_plant, guide.settings.detail
    if guide.settings.kind == "auto" and root is None and image is None and _stands_on_a_stalk(surface, guide.up):
        is_plant, root = True, lowest_patch(surface.points, surface.areas, guide.up)
    if is_plant and root is not None:
        height = surface.distance_from(root)
        span = float(height.max())
    else:
        height, span = remoteness(surface)
        height = height if image is None else (height + height[image]) / 2
    least_height = max(SHORTEST_LIMB * span / min(detail**2, detail), surface.cell)
    meetings = saddles(surface, height, least_height, int(MOST_LIMBS * share * max(detail, 1)))
    limbs = true_limbs(surface, cut_limbs(surface, meetings, root, is_plant), image, is_plant)
    return _regions(surface, piece.patches, limbs, height if is_plant else None, root, guide.up), span


def _stands_on_a_stalk(surface: Surface, up: Array) -> bool:
    """Whether the lowest quarter is one narrow thing, under something wider."""
    heights = surface.points @ up
    low = np.flatnonzero(heights <= heights.min() + 0.25 * np.ptp(heights))
    stalk, crown = (length(np.ptp(across(points, up), axis=0)) for points in (surface.points[low], surface.points))
    is_narrow = stalk < 0.25 * np.ptp(heights) and stalk < 0.5 * crown
    return bool(is_narrow and components(surface.restricted(low).edges, len(low)).max() == 0)


def _images_within(patches: Array, mirror: Mirror | None) -> Array | None:
    """Each patch's mirror image within a piece, if the piece is its own image."""
    if mirror is None:
        return None
    found = np.minimum(np.searchsorted(patches, mirror.image[patches]), len(patches) - 1)
    within = patches[found] == mirror.image[patches]
    return np.where(within, found, np.arange(len(patches))) if within.mean() > 0.9 else None


def _regions(
    surface: Surface, patches: Array, limbs: list[Limb], from_base: Array | None, root: int | None, up: Array
) -> list[Region]:
    body = limb_labels(limbs, len(patches)) == len(limbs)
    is_plant = from_base is not None
    along, is_straight = _way_along_body(surface, body, up) if from_base is None else (from_base[body], False)
    if not is_plant and not is_straight:
        for tip in np.flatnonzero(body)[[along.argmin(), along.argmax()]]:
            if body[tip] and (tail := cut_tail(surface, body, limbs, tip, root)):
                limbs, body[tail.patches] = [*limbs, tail], False
        if len(along) > np.count_nonzero(body):
            along, is_straight = _way_along_body(surface, body, up)
    regions = [Region(patches[limb.patches], limb.along, is_plant=is_plant) for limb in limbs]
    regions.append(Region(patches[body], along, is_straight=is_straight, is_plant=is_plant))
    for region, limb, attachment in zip(regions, limbs, attachments(surface, limbs), strict=False):
        region.parent, region.socket = regions[attachment.parent], patches[attachment.socket]
        region.base = np.isin(limb.patches, attachment.base)
    return regions[::-1]


def _way_along_body(surface: Surface, body: Array, up: Array) -> tuple[Array, bool]:
    """The body's slowest mode of diffusion runs from end to end, however the body curves."""
    points, areas = surface.points[body], surface.areas[body]
    _, spreads, directions = principal_axes(points, areas)
    masses = surface.areas * body
    solve = factorise(laplacian(surface.conductance) + sp.diags(1e-3 * masses / masses.sum()))
    modes = surface.points @ directions.T
    for _ in range(6):
        modes = solve(masses[:, None] * (modes - masses @ modes / masses.sum()))
        modes -= masses @ modes / masses.sum()
        variances, mixes = np.linalg.eigh((modes.T * masses) @ modes)
        modes = modes @ (mixes / np.sqrt(np.maximum(variances, 1e-12 * variances[-1]) + 1e-300))
    mode = modes[body, -1]
    centroids, radii, along, _ = slab_centroids(points, areas, mode)
    slabs = np.arange(len(radii))
    far_along = np.abs(slabs[:, None] - slabs) >= len(radii) // 3
    nested = length(centroids[:, None] - centroids) < 0.5 * np.maximum(radii[:, None], radii)
    is_hollow, has_no_ends = (nested & far_along).any(), variances[-1] < 2 * variances[-2]
    if is_hollow or has_no_ends or np.ptp(along) < 2.5 * np.median(radii):
        return points @ _straight_axis(spreads, directions, up, 0.6 if is_hollow else 0.87), True
    return along, False


def _straight_axis(spreads: Array, directions: Array, up: Array, tall: float) -> Array:
    """The axle of something round; else up, if the height is `tall` of the length; else its longest direction."""
    if spreads[2] < 1.12 * spreads[1] and 0.45 * spreads[2] < spreads[0] < 0.8 * spreads[1]:
        return directions[0]
    upright, *level = length(spreads * (np.r_[[up], np.eye(3)] @ directions.T))
    if upright > tall * spreads[2]:
        return up
    is_square = spreads[1] > 0.85 * spreads[2] and max(level) > 0.9 * spreads[2]
    return np.eye(3)[np.argmax(np.round(np.array(level) / spreads[2], 3))] if is_square else directions[2]


def _pair(regions: list[Region], surface: Surface, mirror: Mirror) -> None:
    label = np.full(len(surface.points), len(regions))
    for index, region in enumerate(regions):
        label[region.patches] = index
    best = []
    for region in regions:
        shares = np.bincount(label[mirror.image[region.patches]], surface.areas[region.patches])
        best.append(shares.argmax() if shares.max() > 0.6 * shares.sum() else len(regions))
    for index, region in enumerate(regions):
        if best[index] < len(regions) and best[best[index]] == index:
            twin = regions[best[index]]
            if twin is not region:
                region.twin = twin if (twin.parent is None) == (region.parent is None) else None
                continue
            along = np.zeros(len(label))
            along[region.patches] = region.along - region.along.mean()
            # A body that crosses the plane, like a horseshoe, is its own image but does not lie in the plane.
            if along @ along[mirror.image] > 0.5 * along @ along:
                region.twin = region
