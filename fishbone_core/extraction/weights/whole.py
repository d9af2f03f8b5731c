"""The weights of the whole mesh: first the carriers', then those of what rides on them."""

import numpy as np
import scipy.sparse as sp

from ...geometry.vectors import Array
from ..passengers.stage import Prepared
from ..skeleton.joining import Skeleton
from .carry import carry_weights
from .diffusion import patch_weights
from .riders import Holders, following_weights, held_weights, small_parts_of


def final_weights(prepared: Prepared, skeleton: Skeleton, device: str) -> list[sp.csr_matrix]:
    """Rib and spine weights, with a row for each point of `prepared.whole`."""
    whole, proxy, patches = prepared.whole, prepared.proxy, prepared.assembly.patches
    fields = list(patch_weights(prepared.surface, prepared.assembly, skeleton))
    weights = carry_weights(proxy, prepared.surface, len(prepared.mesh.points), fields, device)
    if not prepared.passengers:
        return weights
    layers = [(prepared.carriers, weights)]
    holders = Holders(proxy.points[patches], [field[patches] for field in fields], proxy.cell)
    still, held = prepared.riding("still"), prepared.riding("alone")
    floor = _floor_weights(skeleton) if still.any() else None
    if floor is None:
        held |= still
    else:
        layers.append((still, [row[np.zeros(np.count_nonzero(still[whole.part]), int)] for row in floor]))
    large = prepared.riding("auto", "surface", "rigid")
    if large.any():
        held[large] = small_parts_of(whole.only(large), proxy.cell)
        large &= ~held
    if large.any():
        supple, rigid = (prepared.riding(way)[large] for way in ("surface", "rigid"))
        weights, holders = following_weights(whole.only(large), holders, supple, rigid, device)
        layers.append((large, weights))
    if held.any():
        layers.append((held, held_weights(whole.only(held), holders)))
    return _in_point_order(whole.part, layers)


def _floor_weights(skeleton: Skeleton) -> list[sp.csr_matrix] | None:
    """One row of each kind of weights, unless the user has deleted the floor's node or rib."""
    nodes = [branch.nodes[0] for branch in skeleton.spine.branches if branch.role == "floor"]
    ribs = [index for index, rib in enumerate(skeleton.ribs) if rib.node in nodes]
    if not ribs:
        return None
    columns = (ribs[0], len(skeleton.ribs)), (skeleton.ribs[ribs[0]].node, len(skeleton.spine.points))
    return [sp.csr_matrix(([1.0], ([0], [column])), (1, count)) for column, count in columns]


def _in_point_order(part: Array, layers: list[tuple[Array, list[sp.csr_matrix]]]) -> list[sp.csr_matrix]:
    """Each layer has a mask of parts, and rows for their points. A later layer covers an earlier one."""
    points = np.concatenate([np.flatnonzero(parts[part]) for parts, _ in layers])
    row = np.zeros(len(part), int)
    np.maximum.at(row, points, np.arange(len(points)))
    return [sp.vstack(kind, format="csr")[row] for kind in zip(*(weights for _, weights in layers), strict=True)]
