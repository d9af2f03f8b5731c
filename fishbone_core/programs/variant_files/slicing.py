"""Cuts convex pieces where variants bend them. Only its corners carry a piece, so a long one would bridge a waist."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...geometry.vectors import Array, across, length, unit
from ...model.settings import axis_vector
from ...rig import Rig
from ...variants.variation import Variation
from .mass import Hull, bulk_of, hull_of

PROBES, ROUNDS, MOST_CUTS = 12, 3, 64
SAG = 0.02  # of the longest side: how far an edge may be from where it belongs, as the probes' root mean square
SHORT = 0.25  # of the longest side: a piece with a shorter diagonal is not tried
BROAD = 0.5  # of the width of the whole: a base that is no broader has others beside it, or is round
CORNERS = 48  # that a piece keeps while it is cut


@dataclass(frozen=True, eq=False)
class _Cut:
    """A plane through a piece's `corners` (n, 3), at `heights` (n,) above it, and the `edges` (e, 2) that cross it."""

    corners: Array
    heights: Array
    edges: Array

    def crossings(self, corners: Array) -> Array:
        """The points (..., e, 3) on those edges, between other corners (..., n, 3)."""
        below, above = self.heights[self.edges].T
        starts, ends = (corners[..., end, :] for end in self.edges.T)
        return starts + (below / (below - above))[:, None] * (ends - starts)

    def halves(self) -> list[Array]:
        return [
            np.r_[self.corners[side], self.crossings(self.corners)] for side in (self.heights < 0, self.heights > 0)
        ]

    def sag(self, carried: Array) -> float:
        """How far the edges miss, given the corners and then the crossings (probes, n + e, 3) on each probe."""
        corners, crossings = np.split(carried, [len(self.corners)], axis=1)
        along = unit(corners[:, self.edges[:, 1]] - corners[:, self.edges[:, 0]])
        misses = length(across(crossings - self.crossings(corners), along)).max(axis=1, initial=0)
        return float(np.sqrt(np.mean(misses**2)))


def sliced(rig: Rig, pieces: Sequence[Array], variation: Variation | None = None) -> tuple[Array, ...]:
    """Pieces, as corners (n, 3) in rig space, that fill the same room and follow variants like these more closely."""
    if not pieces:
        return ()
    probes = [variant.vertices for variant in rig.variants(PROBES, variation=variation or Variation())]
    size, most = np.ptp(np.concatenate(pieces), axis=0).max(), len(pieces) + MOST_CUTS
    settled, trying = list[Array](), list(pieces)
    for _ in range(ROUNDS):
        short = [length(np.ptp(piece, axis=0)) < SHORT * size for piece in trying]
        settled += compress(trying, short)
        if not (trying := list(compress(trying, np.logical_not(short)))):
            break
        cuts = [cut for piece in trying for cut in _cuts(piece)]
        points = [np.r_[cut.corners, cut.crossings(cut.corners)] for cut in cuts]
        attached, ends = rig.attach(np.concatenate(points)), np.cumsum([len(each) for each in points[:-1]])
        carried = np.split(np.array([attached.on(probe)[0] for probe in probes]), ends, axis=1)
        sags = np.reshape([cut.sag(each) for cut, each in zip(cuts, carried, strict=True)], (-1, 3))
        worst = np.argsort(-sags.max(axis=1), kind="stable")[: most - len(settled) - len(trying)]
        chosen = [index for index in worst if sags[index].max() > SAG * size]
        settled += [piece for index, piece in enumerate(trying) if index not in chosen]
        trying = [half for index in chosen for half in cuts[3 * index + sags[index].argmax()].halves()]
    return tuple(part for piece in (*settled, *trying) for part in _footed(piece, pieces, rig.settings.up))


def _footed(piece: Array, whole: Sequence[Array], up: str) -> list[Array]:
    """A piece that is most of a flat base, in quarters. MuJoCo gives a piece too few contacts to stand still on."""
    corners, upward = np.concatenate(whole), axis_vector(up)
    level = np.eye(3)[upward == 0]
    sole = piece[piece @ upward < (corners @ upward).min() + SAG * np.ptp(corners, axis=0).max()]
    parts = [piece]
    for axis in level if len(sole) else ():
        if np.ptp(sole @ axis) > BROAD * np.ptp(corners @ axis):
            parts = [half for part in parts for half in _cut(hull_of(part, CORNERS), axis).halves()]
    return parts


def _cuts(piece: Array) -> list[_Cut]:
    """Through the middle, across each of its three principal axes."""
    hull = hull_of(piece, CORNERS)
    return [_cut(hull, axis) for axis in np.linalg.eigh(bulk_of(hull.vertices, hull.faces, True).inertia)[1].T]


def _cut(hull: Hull, axis: Array) -> _Cut:
    edges = np.stack([hull.faces, np.roll(hull.faces, 1, axis=1)], axis=-1).reshape(-1, 2)
    heights = hull.vertices @ axis
    heights = heights - (heights.min() + heights.max()) / 2
    return _Cut(hull.vertices, heights, edges[(heights[edges[:, 0]] < 0) & (heights[edges[:, 1]] >= 0)])
