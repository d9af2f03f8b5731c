"""Triangles wound so that their normals point out."""

import numpy as np

from .areas import area_vectors
from .graphs import components, pair_keys
from .vectors import Array, dot, length

CLOSED = 0.002  # of a piece's edges may lack a neighbour, as around a scan's small holes
FLAT = 1e-3  # of its area to the power 1.5: a mesh of less volume has no inside


def wound_outward(vertices: Array, faces: Array) -> Array:
    """The faces (F, 3) of finite vertices (N, 3), with those reversed that faced in.

    An open piece has no inside of its own. It faces as most of it did, unless the whole mesh is inside out.
    """
    welded = np.unique(vertices, axis=0, return_inverse=True)[1].reshape(-1)[faces]
    starts, ends, count = welded.ravel(), welded[:, [1, 2, 0]].ravel(), len(faces)
    keys = pair_keys(starts, ends)
    order = np.argsort(keys, kind="stable")
    _, firsts, uses = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[firsts[uses == 2]], order[firsts[uses == 2] + 1]
    # Each face has two sides. Joined across edges, they fall into an inside and an outside for each piece.
    met = other // 3 + count * (starts[one] == starts[other])
    sides = components(np.r_[np.c_[one // 3, met], np.c_[one // 3 + count, (met + count) % (2 * count)]], 2 * count)
    piece = np.unique(np.minimum(sides[:count], sides[count:]), return_inverse=True)[1]
    signs, areas = np.where(sides[:count] <= sides[count:], 1, -1), area_vectors(vertices, faces)
    signs *= np.where(np.bincount(piece, signs * length(areas)) < 0, -1, 1)[piece]

    corners = vertices[faces[:, 0]]
    middles = np.stack([np.bincount(piece, column) for column in corners.T], axis=1) / np.bincount(piece)[:, None]
    volumes = np.bincount(piece, signs * dot(areas, corners - middles[piece])) / 3
    is_closed = 2 * np.bincount(piece[one // 3], None, len(volumes)) >= (1 - CLOSED) * 3 * np.bincount(piece)
    is_inside_out = signs @ dot(areas, corners - corners.mean(axis=0)) / 3 < -FLAT * length(areas).sum() ** 1.5
    signs *= np.where(np.where(is_closed, volumes < 0, is_inside_out), -1, 1)[piece]
    return np.where(signs[:, None] < 0, faces[:, ::-1], faces)
