"""A node for what stays still under the model."""

from dataclasses import replace

import numpy as np

from ...geometry.vectors import Array, orthonormal_to
from ...model.rig import Branch, Rib, Spine
from ...model.sides import rib_name
from ..anatomy.posture import Posture
from ..fit.outlines import outlines_of
from ..passengers.stage import Prepared
from .joining import Skeleton


def with_floor(skeleton: Skeleton, prepared: Prepared, posture: Posture, up: Array) -> Skeleton:
    """The ground is one rigid node, with its outline for a rib. It is level with `up`, however the figure leans."""
    still = prepared.riding("still")
    if not still.any():
        return skeleton
    floor, spine = prepared.whole.only(still), skeleton.spine
    forward = orthonormal_to(posture.forward, up)
    axes = np.stack([forward, np.cross(up, forward), up], axis=-1)
    centre, node = floor.areas @ floor.points / floor.areas.sum(), len(spine.points)
    edges = np.stack([floor.faces, floor.faces[:, [1, 2, 0]]], axis=-1).reshape(-1, 2)
    outline = outlines_of((floor.points[edges] - centre) @ axes[:, :2], edges, on_sheet=False)[0]
    rib = Rib(rib_name("floor", 1), centre + outline.points @ axes[:, :2].T, True, node, axes)
    branch = Branch("floor", (node,), -1, forward, role="floor")
    spine = Spine(np.r_[spine.points, [centre]], np.r_[spine.parents, -1], (*spine.branches, branch))
    return replace(skeleton, spine=spine, ribs=(*skeleton.ribs, rib))
