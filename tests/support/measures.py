"""Figures by which tests judge a rig."""

import numpy as np
from scipy.spatial import KDTree

from fishbone_core.samples.family.judging import branch_at as branch_at


def moved_by(rig, edits):
    return np.linalg.norm(rig.pose(edits).vertices - rig.vertices, axis=1)


def edge_stretch(rig, edits):
    """Posed over rest edge length, at the 99.9th percentile."""
    rest, posed = (
        np.linalg.norm(points[rig.faces] - points[np.roll(rig.faces, 1, axis=1)], axis=2)
        for points in (rig.vertices, rig.pose(edits).vertices)
    )
    return np.quantile(posed[rest > 1e-6] / rest[rest > 1e-6], 0.999)


def spine_distance(rig, other, to_rig_space=lambda points: points):
    """The Hausdorff distance between two spines, over the diagonal of the first mesh."""

    def along_edges(points, parents):
        ends = points[np.where(parents < 0, np.arange(len(points)), parents)]
        return np.linspace(points, ends, 40).reshape(-1, 3)

    first = along_edges(rig.spine.points, rig.spine.parents)
    second = along_edges(to_rig_space(other.spine.points), other.spine.parents)
    size = np.linalg.norm(np.nanmax(rig.vertices, axis=0) - np.nanmin(rig.vertices, axis=0))
    return max(KDTree(first).query(second)[0].max(), KDTree(second).query(first)[0].max()) / size
