"""The moves of rib points that best give some wanted moves of the mesh."""

import numpy as np
import scipy.sparse as sp

from ..geometry.graphs import factorise
from ..geometry.vectors import Array
from ..model.rig import RIB_POINTS
from .pose import Poser
from .rib_lift import affine_fit, lift_operator

LOYALTY = 0.04  # how much the ribs' own wanted moves count beside the mesh's; it keeps ribs smooth and on the surface


def fitted_rib_moves(poser: Poser, rows: Array, weights: Array, wanted: Array, of_ribs: Array) -> Array:
    """Moves (R, M, k) of the rib points along any one direction, for k fields at once.

    wanted (n, k): the moves of the vertices `rows` (n,), whose `weights` (n,) sum to about one.
    of_ribs (R, M, k): the same fields at the rib points.
    """
    lift = lift_operator(poser.ribs, poser.rig.vertices[rows], poser.rig.rib_weights[rows])
    basis, fit = affine_fit(poser.ribs)
    blocks = np.concatenate([fit, np.eye(RIB_POINTS) - basis @ fit], axis=1)
    terms = sp.block_diag([*map(sp.coo_matrix, blocks)], format="csr")
    weighted, count = lift.T @ sp.diags(weights), terms.shape[1]
    start = of_ribs.reshape(count, -1)
    solve = factorise(terms.T @ (weighted @ lift) @ terms + LOYALTY / count * sp.identity(count))
    return (start + solve(terms.T @ (weighted @ (wanted - lift @ (terms @ start))))).reshape(of_ribs.shape)
