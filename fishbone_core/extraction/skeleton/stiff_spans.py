"""Where a low-poly mesh has no vertices to bend at.

A long face stays straight between its corners whatever the spine does. A spine that curved there
would leave the surface, and take along its handles and any part that is attached half-way.
"""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import components, ordered_keys, pairs_of
from ...geometry.vectors import Array
from ...model.rig import Branch, Spine
from ..surface.assembly import Assembly
from ..surface.proxy import Proxy
from .joining import Skeleton

BARE_SHARE = 0.4  # of the area around a node: with more of it on faces that have no corner there, it cannot bend
POLE = 3  # nodes that a part keeps from bending; it then stays straight also where a collar or a leaf outweighs it


def with_stiff_spans(skeleton: Skeleton, proxy: Proxy, assembly: Assembly, point_count: int) -> Spine:
    """Mark the nodes around which the parts have none of the mesh's own `point_count` points."""
    count, cover = len(skeleton.spine.points), np.arange(len(proxy.points))
    cover = cover if assembly.cover is None else assembly.cover
    shows = np.bincount(assembly.patches, minlength=len(cover)) > 0
    patches = np.flatnonzero(shows[cover])
    keys = ordered_keys(proxy.part[patches], np.rint(skeleton.place[cover[patches]]).astype(int))
    keys, piece = np.unique(keys, return_inverse=True)
    node_of = pairs_of(keys)[:, 1]
    points = np.bincount(proxy.patch_of[:point_count], minlength=len(proxy.points))[patches]
    areas = np.bincount(piece, (proxy.areas * shows)[patches])
    bare = areas * (np.bincount(piece, points * shows[patches]) == 0)
    least = BARE_SHARE * np.bincount(node_of, areas, count)
    is_stiff = np.bincount(node_of, bare, count) > least
    is_stiff[node_of[_poles(keys, np.bincount(piece, points) == 0, bare > least[node_of])]] = True
    return replace(skeleton.spine, branches=tuple(_stiffened(branch, is_stiff) for branch in skeleton.spine.branches))


def _poles(keys: Array, is_bare: Array, stiffens: Array) -> Array:
    """Which pieces, in the order of their parts and nodes, lie in a bare run that stiffens enough nodes."""
    before = np.flatnonzero((np.diff(keys) == 1) & is_bare[:-1] & is_bare[1:])
    run = components(np.c_[before, before + 1], len(keys))
    return is_bare & (np.bincount(run, stiffens) >= POLE)[run]


def _stiffened(branch: Branch, is_stiff: Array) -> Branch:
    """A skull stays rigid, and its base stays a joint."""
    inner = branch.own_nodes[1 : -1 - len(branch.rigid_end)]
    return replace(branch, stiff=(*(node for node in inner if is_stiff[node]), *branch.rigid_end))
