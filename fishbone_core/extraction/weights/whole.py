"""The weights of the whole mesh: first the carriers', then those of what rides on them."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...geometry.vectors import Array, length
from ..passengers.stage import Prepared
from ..skeleton.idle_ribs import lend_to_idle_ribs
from ..skeleton.joining import Skeleton
from ..surface.cleaning import CleanMesh
from .carry import carry_weights
from .diffusion import patch_weights
from .extras import still_weights, with_ankles, with_footholds, with_sway
from .riders import Holders, following_weights, held_weights, pooled, small_parts_of
from .skulls import without_shoulders

SOFT = 0.25  # of the root of its area, over which a lump of foliage blends: it is held in places that part widely
SOFT_PLINTH = 0.1  # the same for a fused plinth: enough to stretch evenly between two feet, and not between all four


def final_weights(prepared: Prepared, skeleton: Skeleton, device: str) -> list[sp.csr_matrix]:
    """Rib and spine weights, with a row for each point of `prepared.whole`."""
    whole, proxy, patches = prepared.whole, prepared.proxy, prepared.assembly.patches
    fields = list(patch_weights(prepared.surface, prepared.assembly, without_shoulders(skeleton, proxy, patches)))
    lend_to_idle_ribs(fields[0], skeleton, prepared)
    if (cover := prepared.assembly.cover) is not None:
        fields = [field[cover] for field in fields]
    weights = carry_weights(proxy, prepared.surface, len(prepared.mesh.points), fields, device)
    if not prepared.passengers:
        return weights
    layers = [(prepared.carriers, weights)]
    holders = Holders(proxy.points[patches], [field[patches] for field in fields], proxy.cell)
    held, floors = prepared.riding("alone"), [b.nodes[0] for b in skeleton.spine.branches if b.role == "floor"]
    if not floors:  # the user may have deleted it
        held |= prepared.riding("still")
    elif (still := prepared.riding("still")).any():
        layers.append((still, _ground_weights(prepared, whole.only(still), floors[0], skeleton, holders, device)))
    if (drapes := prepared.riding("drape")).any():
        mesh, supple = whole.only(drapes), np.ones(drapes.sum(), bool)
        layers.append(
            (drapes, with_sway(following_weights(mesh, holders, supple, ~supple, ~supple, device)[0], mesh, skeleton))
        )
    large = prepared.riding("auto", "surface", "soft", "rigid")
    if large.any():
        held[large] = small_parts_of(whole.only(large), proxy.cell)
        large &= ~held
    if large.any():
        supple, soft, rigid = (prepared.riding(way)[large] for way in ("surface", "soft", "rigid"))
        weights, holders = following_weights(whole.only(large), holders, supple | soft, rigid, SOFT * soft, device)
        layers.append((large, weights))
    if held.any():
        layers.append((held, held_weights(whole.only(held), holders, skeleton.spine)))
    weights = _in_point_order(whole.part, layers)
    if floors and len(prepared.seam):
        return with_ankles(weights, whole.points, still[whole.part], prepared.seam, _diagonal(proxy.points[patches]))
    return weights


def _ground_weights(
    prepared: Prepared, ground: CleanMesh, node: int, skeleton: Skeleton, holders: Holders, device: str
) -> list[sp.csr_matrix]:
    still = still_weights(len(ground.points), node, skeleton)
    if not len(prepared.seam):
        return still
    supple = np.ones(len(ground.is_open), bool)
    feet = replace(holders, fields=[holders.fields[0], pooled(holders.fields[1], skeleton.spine)])
    following = following_weights(ground, feet, supple, ~supple, SOFT_PLINTH * supple, device)[0]
    return with_footholds(following, still, ground, prepared.seam, _diagonal(holders.points))


def _diagonal(points: Array) -> float:
    return float(length(np.ptp(points, axis=0)))


def _in_point_order(part: Array, layers: list[tuple[Array, list[sp.csr_matrix]]]) -> list[sp.csr_matrix]:
    """Each layer has a mask of parts, and rows for their points. A later layer covers an earlier one."""
    points = np.concatenate([np.flatnonzero(parts[part]) for parts, _ in layers])
    row = np.zeros(len(part), int)
    np.maximum.at(row, points, np.arange(len(points)))
    return [sp.vstack(kind, format="csr")[row] for kind in zip(*(weights for _, weights in layers), strict=True)]
