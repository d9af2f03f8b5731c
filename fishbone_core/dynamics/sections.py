"""What the ribs tell of each node: whether it lies in a trunk, a twig or a sheet."""

from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import Array, length
from ..model.rig import RigData

STOUT = 0.014  # of the longest limb: the half thickness that is halfway from a twig to a trunk


@dataclass(frozen=True, eq=False)
class Sections:
    """One entry for each node (K), in the rod's units. A node with no rib takes its neighbours'.

    girths: the length along the rib. widths: half of its extent along `breadthwise` (K, 3), at rest in rig space.
    flat: from 0 where it is round to 1 on a sheet. stout: from 0 on a leaf or twig to 1 on a trunk.
    """

    girths: Array
    widths: Array
    breadthwise: Array
    flat: Array
    stout: Array


def sections_of(rig: RigData, size: float) -> Sections:
    """`size` is the longest limb's length in rig space."""
    count = len(rig.spine.points)
    if not rig.ribs:
        return Sections(np.full(count, np.inf), np.zeros(count), np.zeros((count, 3)), np.zeros(count), np.zeros(count))
    known, first = np.unique([rib.node for rib in rig.ribs], return_index=True)
    ribs = [rig.ribs[index] for index in first]
    points = np.array([rib.points for rib in ribs]) / size
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=1, keepdims=True), full_matrices=False)
    widths, thickness = spreads[:, :2].T * (2 / points.shape[1]) ** 0.5
    thickness = thickness * [rib.closed for rib in ribs]  # an open rib is a sheet, however it curls
    nearest = np.rint(np.interp(np.arange(count), known, np.arange(len(known)))).astype(int)
    return Sections(
        girths=length(np.diff(points, axis=1)).sum(axis=1)[nearest],
        widths=widths[nearest],
        breadthwise=axes[nearest, 0],
        flat=(1 - thickness / np.maximum(widths, 1e-12))[nearest],
        stout=(1 - 1 / (1 + (thickness / STOUT) ** 3))[nearest],
    )
