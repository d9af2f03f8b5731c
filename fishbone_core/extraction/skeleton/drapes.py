"""A short branch for each cape or head of hair, added once the spine stands, so that it can sway."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...geometry.graphs import pair_keys
from ...geometry.vectors import Array, orthonormal_to, unit
from ...model.chains import chains_of
from ...model.rig import Branch, Rib, Spine
from ...model.sides import rib_name
from ..anatomy.posture import Posture
from ..fit.outlines import Outline, outlines_of
from ..passengers.drapes import TOUCH
from ..passengers.stage import Prepared
from ..surface.cleaning import CleanMesh
from ..surface.refinement import split_long_edges
from .joining import Skeleton

NODES = 4  # enough for a wave to run down it
BANDS = 12  # level strips, in each of which it lies on the figure or hangs free
LYING = 0.4  # of a strip that touches the figure, if it lies on it
LEAST_FREE = 0.5  # of its height, which sways even where it touches
HEM = 0.06  # of its height: a rib any lower would catch only the corners


def with_drapes(skeleton: Skeleton, prepared: Prepared, posture: Posture) -> Skeleton:
    parts = np.flatnonzero(prepared.riding("drape"))
    for number, part in enumerate(parts):
        name = "drape" if len(parts) == 1 else f"drape_{number + 1}"
        drape = prepared.whole.only(np.arange(len(prepared.carriers)) == part)
        skeleton = _with_drape(skeleton, name, drape, prepared, posture)
    return skeleton


def _with_drape(skeleton: Skeleton, name: str, drape: CleanMesh, prepared: Prepared, posture: Posture) -> Skeleton:
    spine, up, first = skeleton.spine, posture.up, len(skeleton.spine.points)
    levels, holder = _hanging(drape, prepared, up)
    axes = np.stack([-posture.forward, np.cross(up, posture.forward), -up], axis=-1)
    cuts = [(level, outline) for level in levels for outline in _outlines(drape, level, axes)[:1]]
    if len(cuts) < 2:
        return skeleton
    curves = [level * up + outline.points @ axes[:, :2].T for level, outline in cuts]
    points = np.array([curve.mean(axis=0) for curve in curves])
    own, anchor = tuple(range(first, first + len(cuts))), int(np.rint(np.median(skeleton.place[holder])))
    anchor = int(np.rint(skeleton.place[holder][np.abs(skeleton.place[holder] - anchor).argmin()]))
    toward = orthonormal_to(-posture.forward, unit(points[-1] - points[0]))
    branch = Branch(name, (anchor, *own), int(chains_of(spine).branch[anchor]), toward, role="drape")
    ribs = (
        Rib(rib_name(name, index + 1), curve, outline.closed, own[index], axes)
        for index, (curve, (_, outline)) in enumerate(zip(curves, cuts, strict=True))
    )
    spine = Spine(np.r_[spine.points, points], np.r_[spine.parents, branch.nodes[:-1]], (*spine.branches, branch))
    return replace(skeleton, spine=spine, ribs=(*skeleton.ribs, *ribs))


def _hanging(drape: CleanMesh, prepared: Prepared, up: Array) -> tuple[Array, Array]:
    """The levels of its nodes, from where it leaves the figure to its hem; and the patches that hold it there."""
    cell, patches = prepared.proxy.cell, prepared.assembly.patches
    points = split_long_edges(drape.points, drape.faces, TOUCH * cell)[0]
    heights, (gaps, nearest) = points @ up, KDTree(prepared.proxy.points[patches]).query(points)
    top, drop = heights.max(), np.ptp(heights)
    band = np.minimum((top - heights) / drop * BANDS, BANDS - 1).astype(int)
    is_free = np.bincount(band, gaps < TOUCH * cell, BANDS) < LYING * np.bincount(band, minlength=BANDS)
    is_free[0], is_free[int(BANDS * (1 - LEAST_FREE))] = False, True
    start = int(is_free.argmax())
    levels = np.linspace(top - drop * start / BANDS, top - drop * (1 - HEM), NODES)
    return levels, patches[nearest[band < start]]


def _outlines(drape: CleanMesh, level: float, axes: Array) -> list[Outline]:
    """Where a level plane cuts it, along the first two axes. The third points down."""
    local = drape.points @ axes + (0, 0, level)
    below = local[drape.faces, 2] > 0
    face, side = np.nonzero(below != np.roll(below, -1, axis=1))
    if not len(face):
        return []
    start, end = drape.faces[face, side], drape.faces[face, (side + 1) % 3]
    hits = local[start] + (local[end] - local[start]) * local[start, 2:] / (local[start, 2:] - local[end, 2:])
    return outlines_of(hits[:, :2].reshape(-1, 2, 2), pair_keys(start, end).reshape(-1, 2), bool(drape.is_open[0]))
