"""Splitting long edges, so that a coarse mesh has points wherever the proxy needs a node."""

import numpy as np

from ...geometry.chunks import chunks
from ...geometry.graphs import pair_keys, pairs_of
from ...geometry.vectors import Array, length

MAX_ADDED_FACES = 600_000  # slivers multiply faster than their area asks for


def split_long_edges(points: Array, faces: Array, longest: float) -> tuple[Array, Array, Array]:
    """Points (the old ones first), faces, and for each point an old point of the same part."""
    origin = np.arange(len(points), dtype=np.int32)
    finished: list[Array] = []
    budget = len(faces) + MAX_ADDED_FACES
    while True:
        lengths = _edge_lengths(points, faces)
        too_long = lengths > longest
        coarse = too_long[:, 0] | too_long[:, 1] | too_long[:, 2]
        if not coarse.any() or len(faces) + np.count_nonzero(too_long) > budget:
            return points, np.concatenate([*finished, faces]) if finished else faces, origin
        finished.append(faces.compress(~coarse, axis=0))
        budget -= len(finished[-1])
        faces, lengths, too_long = (table.compress(coarse, axis=0) for table in (faces, lengths, too_long))
        keys, edge = np.unique(pair_keys(faces, faces[:, [1, 2, 0]])[too_long], return_inverse=True)
        ends = pairs_of(keys)
        middles = np.full(faces.shape, -1, np.int32)
        middles[too_long] = len(points) + edge
        points = np.r_[points, (points[ends[:, 0]] + points[ends[:, 1]]) / 2]
        origin = np.r_[origin, origin[ends[:, 0]]]
        faces = _bisect(faces, middles, lengths)


def _edge_lengths(points: Array, faces: Array) -> Array:
    lengths = np.empty(faces.shape, np.float32)
    for rows in chunks(len(faces)):
        corners = points.take(faces[rows].T, axis=0).astype(np.float32)
        lengths[rows] = length(corners[[1, 2, 0]] - corners).T
    return lengths


def _bisect(faces: Array, middles: Array, lengths: Array) -> Array:
    """Halve each face at the middles of its edges (-1 for none), longest edge first."""
    finished = []
    while len(faces):
        turn = (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (ab, bc, ca), (_, bc_length, ca_length) = (
            np.take_along_axis(table, turn, axis=1).T for table in (faces, middles, lengths)
        )
        none = np.full_like(a, -1)
        faces = np.r_[np.c_[a, ab, c], np.c_[ab, b, c]]
        middles = np.r_[np.c_[none, none, ca], np.c_[none, bc, none]]
        lengths = np.r_[np.c_[none, none, ca_length], np.c_[none, bc_length, none]]
        more = np.r_[ca, bc] >= 0
        finished.append(faces[~more])
        faces, middles, lengths = faces[more], middles[more], lengths[more]
    return np.concatenate(finished)
