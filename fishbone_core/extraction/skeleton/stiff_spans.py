"""Where a low-poly mesh has no vertices to bend at.

A long face stays straight between its corners whatever the spine does. A spine that curved there
would leave the surface, and take along its handles and any part that is attached half-way.
"""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import ordered_keys, pairs_of
from ...geometry.vectors import Array
from ...model.rig import Branch, Spine
from ..surface.assembly import Assembly
from ..surface.proxy import Proxy
from .joining import Skeleton

BARE_SHARE = 0.4  # of the area around a node: with more of it on faces that have no corner there, it cannot bend


def with_stiff_spans(skeleton: Skeleton, proxy: Proxy, assembly: Assembly, point_count: int) -> Spine:
    """Mark the nodes around which the parts have none of the mesh's own `point_count` points."""
    patches, count = assembly.patches, len(skeleton.spine.points)
    keys = ordered_keys(np.rint(skeleton.place[patches]), proxy.part[patches])
    keys, piece = np.unique(keys, return_inverse=True)
    node_of = pairs_of(keys)[:, 0]
    points = np.bincount(proxy.patch_of[:point_count], minlength=len(proxy.points))[patches]
    areas = np.bincount(piece, proxy.areas[patches])
    bare = np.bincount(node_of, areas * (np.bincount(piece, points) == 0), count)
    is_stiff = bare > BARE_SHARE * np.bincount(node_of, areas, count)
    return replace(skeleton.spine, branches=tuple(_stiffened(branch, is_stiff) for branch in skeleton.spine.branches))


def _stiffened(branch: Branch, is_stiff: Array) -> Branch:
    """A skull stays rigid, and its base stays a joint."""
    inner = branch.own_nodes[1 : -1 - len(branch.rigid_end)]
    return replace(branch, stiff=(*(node for node in inner if is_stiff[node]), *branch.rigid_end))
