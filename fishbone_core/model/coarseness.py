"""Whether a mesh has enough vertices to follow its spine."""

import numpy as np
import scipy.sparse as sp

from .rig import Spine

COARSE_NOTE = "The mesh is too coarse to bend smoothly; subdivide it and rig it again."
IDLE_SHARE = 0.35  # of the nodes


def is_too_coarse(spine: Spine, spine_weights: sp.csr_matrix) -> bool:
    """Whether the body can bend only at its ends, or many nodes hold less than one vertex, given weights (N, K)."""
    body = spine.branches[0]
    if 0 < len(body.stiff) == len(body.nodes) - 2:
        return True
    held = spine_weights.T @ np.ones(spine_weights.shape[0])
    return bool(np.mean(held < 1) > IDLE_SHARE)
