"""Whether a mesh has enough vertices to follow its spine."""

import numpy as np
import scipy.sparse as sp

COARSE_NOTE = "The mesh is too coarse to bend smoothly; subdivide it and rig it again."
IDLE_SHARE = 0.35  # of the nodes


def is_too_coarse(spine_weights: sp.csr_matrix) -> bool:
    """Whether many nodes hold less than one vertex between them, given weights (N, K)."""
    held = np.bincount(spine_weights.indices, spine_weights.data, spine_weights.shape[1])
    return bool(np.mean(held < 1) > IDLE_SHARE)
