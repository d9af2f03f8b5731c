"""Bones for the sample creature, as an artist might have made them: with a root, IK feet and a control."""

import numpy as np
import scipy.sparse as sp

from fishbone_core.extraction.given.nearness import along_line

# Chains of a parent, the bones' names, and their joints. The sample stands on y = 0 and faces +z.
_MIDDLE = [
    (None, ["root"], [(0, 0, 0), (0, 0, 0.3)]),
    ("root", ["Hips", "Spine", "Chest"], [(0, 0.84, -0.52), (0, 0.85, -0.15), (0, 0.83, 0.2), (0, 0.9, 0.46)]),
    ("Chest", ["Neck", "Head"], [(0, 0.9, 0.46), (0, 1.3, 0.76), (0, 1.25, 1.1)]),
    ("Hips", ["Tail1", "Tail2"], [(0, 0.92, -0.68), (0, 1.07, -1.02), (0, 1.5, -1.17)]),
]
_LEFT = [
    ("Chest", ["FrontUpLeg{}", "FrontLowLeg{}"], [(0.14, 0.76, 0.4), (0.17, 0.46, 0.37), (0.17, 0.1, 0.4)]),
    ("Hips", ["Thigh{}", "Shin{}"], [(0.13, 0.78, -0.53), (0.18, 0.52, -0.47), (0.18, 0.3, -0.62)]),
    ("root", ["IKFront{}"], [(0.17, 0.1, 0.4), (0.17, 0.058, 0.47)]),
    ("root", ["IKBack{}"], [(0.18, 0.3, -0.62), (0.18, 0.06, -0.58)]),
]


def creature_bones(vertices):
    """Names, (head, tail) of each bone, parents, and weights (N, B). The root deforms nothing."""
    names, ends, parents = [], [], []
    chains = [(*chain, "", 1) for chain in _MIDDLE]
    chains += [(*chain, side, sign) for chain in _LEFT for side, sign in ((".L", 1), (".R", -1))]
    for parent, own, joints, side, sign in chains:
        for turn, name in enumerate(own):
            parents.append(len(names) - 1 if turn else names.index(parent) if parent else -1)
            names.append(name.format(side))
            ends.append(np.array(joints[turn : turn + 2]) * (sign, 1, 1))
    weights = np.array([np.linalg.norm(along_line(bone, vertices)[1], axis=1) ** -8 for bone in ends]).T
    weights[:, 0] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    return names, np.array(ends), np.array(parents), sp.csr_matrix(weights * (weights > 0.02))
