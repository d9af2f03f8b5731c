"""The plane, if any, in which the shape is its own mirror image."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, dot, principal_axes
from .proxy import Proxy

MATCHED_SHARE = 0.88  # of the area; leaves room for a pouch or a parting
WHOLE = 0.98  # of the area: a plane that matches this much leaves nothing out
LEVEL = 0.9  # cosine between up and the normal of a plane between top and bottom
MATCH = 1.0  # cells: a patch's image falls anywhere between the patches of the other side
WORST_MISS = 2.0  # cells: a miss counts as no more, so that a pouch does not outweigh the body
PROBES = 1000  # tell the matched share to about a hundredth
SETTLING_ROUNDS = 6  # at most; a plane that matches settles in two or three
SETTLING_REACH = 3  # cells: an image further than this from the surface has no counterpart to pull it
SETTLED = 0.01  # cells: a smaller shift changes no match
FLAT = 0.25  # cells: a sheet that lies this near a plane mirrors itself, but has no two sides
LENGTHWISE = 0.9  # of the greatest spread: a normal along which the shape spreads more runs from end to end
ELONGATED = 1.2  # times the middle spread: a rounder shape has no ends
CROSSWISE_COST = 0.5  # cells of mean miss: a plane between front and back loses to one between left and right
LYING_COST = 1.0  # cells of mean miss: a plane between top and bottom loses to both
RANK_COST = 0.02  # cells of mean miss: of planes that match alike, the first wins, and not rounding


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane normal . x = offset, and for each patch the `image` patch nearest to its reflection."""

    normal: Array
    offset: float
    image: Array

    def side(self, points: Array) -> Array:
        return points @ self.normal - self.offset

    def plane_facing(self, left: Array) -> Array:
        """The normal and offset (4,), with the normal toward `left`."""
        return np.r_[self.normal, self.offset] * (1 if self.normal @ left >= 0 else -1)

    def reflect(self, points: Array) -> Array:
        return points - 2 * self.side(points)[..., None] * self.normal

    def reflect_directions(self, vectors: Array) -> Array:
        return vectors - 2 * dot(vectors, self.normal)[..., None] * self.normal


def find_mirror(proxy: Proxy, patches: Array, up: Array) -> Mirror | None:
    """Try the coordinate and principal planes of some patches. Of several, an upright, lengthwise one wins."""
    points, areas = proxy.points[patches], proxy.areas[patches]
    centroid, spreads, directions = principal_axes(points, areas)
    nearest = KDTree(points)
    probes = points[np.searchsorted(np.cumsum(areas), (np.arange(PROBES) + 0.5) / PROBES * areas.sum())]
    found: list[tuple[float, bool, Mirror]] = []
    for rank, normal in enumerate(_normals_to_try(directions)):
        offset, misses = _settle(nearest, probes, normal, float(centroid @ normal), proxy.cell)
        sides = probes @ normal - offset
        if np.mean(misses < MATCH) < MATCHED_SHARE or np.abs(sides).max() < FLAT * proxy.cell:
            continue
        crosswise = sides.std() > LENGTHWISE * spreads[2] > ELONGATED * spreads[1]
        miss = np.minimum(misses, WORST_MISS).mean()
        score = -miss - LYING_COST * abs(normal @ up) - CROSSWISE_COST * crosswise - RANK_COST * rank
        found.append((score, bool(np.mean(misses < MATCH) >= WHOLE), Mirror(normal, offset, patches)))
    if not found:
        return None
    # What lies on its side has its one true plane level. A handle would else be paired with a spout.
    whole = [each for each in found if each[1]]
    lies_on_its_side = whole and all(abs(mirror.normal @ up) > LEVEL for _, _, mirror in whole)
    best = max(whole if lies_on_its_side else found, key=lambda each: each[0])[2]
    return replace(best, image=patches[nearest.query(best.reflect(proxy.points))[1]])


def _normals_to_try(principal: Array) -> Array:
    """The coordinate axes come first: a model is mostly built on one, and a pouch tilts the principal axes."""
    return np.r_[np.eye(3), principal]


def _settle(nearest: KDTree, probes: Array, normal: Array, offset: float, cell: float) -> tuple[float, Array]:
    """Slide a plane to where most of the shape matches, since a pouch shifts the centroid. Misses are in cells."""
    for _ in range(SETTLING_ROUNDS):
        images: Array = probes - 2 * (probes @ normal - offset)[:, None] * normal
        misses, found = nearest.query(images, distance_upper_bound=SETTLING_REACH * cell)
        near = np.isfinite(misses)
        if near.mean() < MATCHED_SHARE:
            break
        shift = np.mean((nearest.data[found[near]] - images[near]) @ normal)
        if abs(shift) < SETTLED * cell:
            break
        offset += shift
    return offset, misses / cell
