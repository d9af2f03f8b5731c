"""The surface divided into one region for each branch, with a first guess at the way along it."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..model.vectors import Array, length
from .assembly import Piece
from .centreline import slab_centroids
from .field import Surface, remoteness, saddles
from .graphs import factorise, laplacian
from .limbs import Limb, cut_limbs
from .symmetry import Mirror, principal_axes

SHORTEST_LIMB = 0.012  # of the longest distance across the piece
MOST_LIMBS = 80


@dataclass(eq=False)
class Region:
    """patches, and for each a guess `along` that grows away from the parent.

    base: which of the patches border on the parent; socket: the parent's patches that they border on.
    twin: the region that is its mirror image, which may be itself.
    is_straight: sliced along one axis, as a bulky or hollow shape must be.
    """

    patches: Array
    along: Array
    parent: "Region | None" = None
    base: Array | None = None
    socket: Array | None = None
    twin: "Region | None" = None
    is_straight: bool = False
    is_plant: bool = False


def divide(surface: Surface, pieces: list[Piece], mirror: Mirror | None, up: Array) -> tuple[list[Region], float]:
    """Regions, each after its parent, and the longest distance across any piece."""
    regions, widest = [], 0.0
    total_area = sum(surface.areas[piece.patches].sum() for piece in pieces)
    for piece in pieces:
        own = surface.restricted(piece.patches)
        base = None if piece.base is None else int(np.searchsorted(piece.patches, piece.base))
        image = _images_within(piece.patches, mirror)
        if base is None:
            field, span = remoteness(own)
            field = field if image is None else (field + field[image]) / 2
        else:
            field = own.distance_from(base)
            span = field.max()
        most = max(int(MOST_LIMBS * own.areas.sum() / total_area), MOST_LIMBS // len(pieces))
        meetings = saddles(own, field, max(SHORTEST_LIMB * span, own.cell), most)
        limbs = cut_limbs(own, meetings, base, is_plant=base is not None)
        regions += _regions(own, piece.patches, limbs, None if base is None else field, image, up)
        widest = max(widest, span)
    if mirror:
        _pair(regions, surface, mirror)
    return regions, widest


def _images_within(patches: Array, mirror: Mirror | None) -> Array | None:
    """Each patch's mirror image within a piece, if the piece is its own image."""
    if mirror is None:
        return None
    found = np.minimum(np.searchsorted(patches, mirror.image[patches]), len(patches) - 1)
    within = patches[found] == mirror.image[patches]
    return np.where(within, found, np.arange(len(patches))) if within.mean() > 0.9 else None


def _labels(limbs: list[Limb], count: int) -> Array:
    label = np.full(count, len(limbs))
    for index, limb in enumerate(limbs):
        label[limb.patches] = index
    return label


def _regions(
    surface: Surface, patches: Array, limbs: list[Limb], from_base: Array | None, image: Array | None, up: Array
) -> list[Region]:
    if image is not None:
        label = _labels(limbs, len(patches))
        # Where one side only just made a limb and the other only just did not, neither gets one.
        limbs = [limb for limb in limbs if not _lacks_its_image(surface, limb, label, image)]
    label = _labels(limbs, len(patches))
    if from_base is not None and limbs:
        limbs = _without_main_stem(surface, limbs, label)
        label = _labels(limbs, len(patches))
    body = label == len(limbs)
    if from_base is None:
        along, is_straight = _way_along_body(surface, body, up)
    else:
        along, is_straight = from_base[body], False
    regions = [Region(patches[limb.patches], limb.along) for limb in limbs]
    regions.append(Region(patches[body], along, is_straight=is_straight, is_plant=from_base is not None))
    inner, outer = np.r_[surface.edges, surface.edges[:, ::-1]].T
    inward = label[outer] > label[inner]
    inner, outer = inner[inward], outer[inward]
    for index, (limb, region) in enumerate(zip(limbs, regions, strict=False)):
        border = label[inner] == index
        if border.any():
            parent = np.bincount(label[outer[border]]).argmax()
            base, socket = inner[border], outer[border & (label[outer] == parent)]
        else:  # walled in by limbs that were cut before it
            parent, base = len(limbs), limb.patches[[limb.along.argmin()]]
            socket = np.flatnonzero(body)[[length(surface.points[body] - surface.points[base]).argmin()]]
        region.parent, region.socket, region.is_plant = regions[parent], patches[socket], from_base is not None
        region.base = np.isin(limb.patches, base)
    return regions[::-1]


def _lacks_its_image(surface: Surface, limb: Limb, label: Array, image: Array) -> bool:
    images = image[limb.patches]
    is_mirrored = np.mean(image[images] == limb.patches) > 0.5
    host = np.bincount(label[images], surface.areas[limb.patches]).argmax()
    return bool(is_mirrored and surface.areas @ (label == host) > 3 * surface.areas[limb.patches].sum())


def _without_main_stem(surface: Surface, limbs: list[Limb], label: Array) -> list[Limb]:
    """A plant's body goes on into the longest limb that leaves it, if that is longer than the body itself."""
    body = label == len(limbs)
    border = surface.edges[body[surface.edges].sum(axis=1) == 1]
    leaving = [limbs[index] for index in np.unique(label[border].min(axis=1))]
    stem = max(leaving, key=lambda limb: limb.along.max())
    if stem.along.max() < length(np.ptp(surface.points[body], axis=0)):
        return limbs
    return [limb for limb in limbs if limb is not stem]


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
    centroids, radii, along = slab_centroids(points, areas, mode)
    slabs = np.arange(len(radii))
    far_along = np.abs(slabs[:, None] - slabs) >= len(radii) // 3
    nested = length(centroids[:, None] - centroids) < 0.5 * np.maximum(radii[:, None], radii)
    if not (nested & far_along).any() and np.ptp(along) > 2.5 * np.median(radii):
        return along, False
    return points @ _straight_axis(spreads, directions, up), True


def _straight_axis(spreads: Array, directions: Array, up: Array) -> Array:
    """The axle of something round; else up, unless the shape is low; else its longest direction."""
    if spreads[2] < 1.12 * spreads[1] and 0.45 * spreads[2] < spreads[0] < 0.8 * spreads[1]:
        return directions[0]
    return up if length(spreads * (directions @ up)) > 0.6 * spreads[2] else directions[2]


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
