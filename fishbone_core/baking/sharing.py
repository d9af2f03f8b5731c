"""Old bones' weights, shared out among new bones.

New weights are thus a continuous function of the old ones, and vertices that held together still do.
"""

from itertools import combinations

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, length
from ..model.influences import strongest
from .sampling import size_of
from .skin import Skin

CANDIDATES = 6  # new bones that are tried for an old one
WORTHWHILE = 0.98  # of the squared error: a further share must bring it below that


def shared_weights(weights: sp.csr_matrix, shares: sp.csr_matrix) -> sp.csr_matrix:
    """Weights (N, K) on old bones as weights (N, k) on new ones, by the shares (K, k) of each."""
    blended = (weights @ shares).tocsr()
    blended.eliminate_zeros()
    return strongest(blended)


def best_shares(old: Skin, new: Skin, groups: Array, probes: Array, most: int) -> sp.csr_matrix:
    """For each old bone, the blend (K, k) of `most` new ones near it that moves its probes most nearly as it does.

    groups (K,): the new bone that stands for each. probes (K, P, 3): points that stand for its vertices.
    """
    candidates = _candidates(old, new, groups, probes)
    points = np.concatenate([probes, np.ones_like(probes[..., :1])], axis=2).swapaxes(1, 2)
    gaps = (new.motions[:, candidates, :3] - old.motions[:, :, None, :3]) @ points[:, None]
    gaps = gaps.transpose(1, 2, 0, 3, 4).reshape(*candidates.shape, -1)
    gram = gaps @ gaps.swapaxes(1, 2)
    ridge = 1e-9 * np.trace(gram, axis1=1, axis2=2) + 1e-20 * size_of(probes.reshape(-1, 3)) ** 2
    gram += ridge[:, None, None] * np.eye(candidates.shape[1])
    least, best = np.full(len(groups), np.inf), np.zeros(candidates.shape)
    for size in range(1, most + 1):
        for chosen in map(list, combinations(range(candidates.shape[1]), size)):
            blend = np.linalg.solve(gram[:, chosen][:, :, chosen], np.ones((len(groups), size, 1)))[..., 0]
            errors = 1 / blend.sum(axis=1)
            is_better = (blend > 0).all(axis=1) & (errors < WORTHWHILE * least)
            least[is_better], best[is_better] = errors[is_better], 0
            best[np.ix_(is_better, chosen)] = (blend * errors[:, None])[is_better]
    rows = np.repeat(np.arange(len(groups)), candidates.shape[1])
    return sp.csr_matrix((best.ravel(), (rows, candidates.ravel())), (len(groups), len(new.names)))


def _candidates(old: Skin, new: Skin, groups: Array, probes: Array) -> Array:
    """New bones (K, c) for each old one: its group's, that one's parent, the root, and the nearest beside those."""
    centres = probes.mean(axis=1)
    distances = np.stack(
        [length(centres[:, None] - centres[groups == bone]).min(axis=1) for bone in range(len(new.names))], axis=1
    )
    for rank, bones in enumerate((0, np.maximum(new.parents[groups], 0), groups), 1):
        distances[np.arange(len(groups)), bones] = -rank
    return np.argsort(distances, axis=1, kind="stable")[:, :CANDIDATES]
