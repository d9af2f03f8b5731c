"""Rigs of made creatures, and what their clips do."""

from functools import cache

import numpy as np

from fishbone_core import extract
from fishbone_core.samples.family import made_shape


@cache
def made_rig(kind, scale=1.0, seed=7):
    shape = made_shape(kind, "plain", seed)
    return extract(scale * shape.vertices, shape.faces)


def played(rig, clip):
    """Vertices (F, N, 3) and nodes (F, K, 3), carried along at the clip's velocity."""
    poses, travel = [rig.pose(edits) for edits in clip], np.outer(np.arange(len(clip)), clip.velocity)[:, None]
    return np.array([pose.vertices for pose in poses]) + travel, np.array(
        [pose.spine.points for pose in poses]
    ) + travel


def branch(rig, name):
    return next(each for each in rig.spine.branches if each.name == name)


def size_of(rig):
    return np.linalg.norm(np.ptp(rig.vertices, axis=0))
