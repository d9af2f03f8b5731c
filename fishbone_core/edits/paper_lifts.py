"""The paper's ways from moved ribs and nodes to moved vertices. Positions are in rig space."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..geometry.projection import project, project_in_chunks
from ..geometry.vectors import Array, across, length, rotate, rotation_about, swing, unit
from ..model.rig import RIB_POINTS, RigData

BLEND_WIDTH = 0.05  # of the diagonal: how near to the spine a vertex must be to turn with it
TIE = 1e-6


@dataclass(frozen=True, eq=False)
class SegmentBinding:
    """Each vertex's nearest spine segment (N,), from node `start` to node `end`, its `share` of the way along
    that, and its `offset` (N, 3) from there. A lone node is a segment from itself to itself."""

    start: Array
    end: Array
    share: Array
    offset: Array

    def read(self, values: Array) -> Array:
        """Values at the nodes (K, D), read at each vertex's place."""
        return values[self.start] + self.share[:, None] * (values[self.end] - values[self.start])


def projection_operator(polylines: Array, vertices: Array, weights: sp.csr_matrix) -> sp.csr_matrix:
    """The matrix (N, R * M) by which each vertex follows its nearest place on each of its ribs (R, M + 1, 3)."""
    by_rib = weights.tocsc()
    places = np.zeros(by_rib.nnz)
    for rib, (first, last) in enumerate(zip(by_rib.indptr[:-1], by_rib.indptr[1:], strict=True)):
        line = polylines[rib] if (polylines[rib, -1] != polylines[rib, -2]).any() else polylines[rib, :-1]
        places[first:last] = project(vertices[by_rib.indices[first:last]], line[None])[1][:, 0]
    below = np.floor(places).astype(int)
    ribs = np.repeat(np.arange(len(polylines)), np.diff(by_rib.indptr))
    columns = ribs * RIB_POINTS + np.stack([below, below + 1]) % RIB_POINTS
    shares = by_rib.data * np.stack([1 - (places - below), places - below])
    shape = (len(vertices), len(polylines) * RIB_POINTS)
    return sp.csr_matrix((shares.ravel(), (np.tile(by_rib.indices, 2), columns.ravel())), shape=shape)


def bind_to_segments(rig: RigData, vertices: Array) -> SegmentBinding:
    """A vertex chooses among the segments that end at nodes that its part follows."""
    points, parents = rig.spine.points, rig.spine.parents
    starts = np.where(parents < 0, np.arange(len(points)), parents)
    end, share = np.zeros(len(vertices), int), np.zeros(len(vertices))
    for part in (part for part in rig.parts if len(part.vertices)):
        nodes = np.unique(rig.spine_weights[part.vertices].indices)
        nodes = nodes[(parents[nodes] >= 0) | ~np.isin(nodes, parents[nodes])]
        segments = np.stack([points[starts[nodes]], points[nodes]], axis=1)
        done = 0
        for distances, places in project_in_chunks(vertices[part.vertices], segments):
            # Outside a corner both segments are equally near; left to rounding, the choice would split seams.
            nearest = (distances <= (1 + TIE) * distances.min(axis=1, keepdims=True)).argmax(axis=1)
            rows = part.vertices[done : done + len(places)]
            end[rows], share[rows] = nodes[nearest], places[np.arange(len(rows)), nearest]
            done += len(rows)
    feet = SegmentBinding(starts[end], end, share, vertices).read(points)
    return SegmentBinding(starts[end], end, share, vertices - feet)


def twisted_offsets(binding: SegmentBinding, points: Array, offsets: Array, rolls: Array) -> Array:
    """Offsets (N, 3) turned about their segments by the nodes' rolls (K,).

    The part along the segment stays. The paper drops it, which moves the mesh even with no twist.
    """
    axes = unit(points[binding.end] - points[binding.start])
    return rotate(rotation_about(axes, binding.read(rolls[:, None])[:, 0]), offsets)


def segment_turns(rest: Array, posed: Array, parents: Array) -> Array:
    """Rotations (K, 3, 3) from the rest to the posed parallel-transport frame of the segment that ends at each node."""
    before, after = (unit(points - points[parents]) for points in (rest, posed))
    is_segment = (parents >= 0) & (length(before) > 0) & (length(after) > 0)
    turns = np.tile(np.eye(3), (len(rest), 1, 1))
    nodes = np.flatnonzero(parents < 0)
    while len(nodes := np.flatnonzero(np.isin(parents, nodes))):
        turns[nodes] = turns[parents[nodes]]
        own = nodes[is_segment[nodes]]
        above = np.where(is_segment[parents[own]], parents[own], own)
        turned = np.where((above == own)[:, None, None], swing(before[own], after[own]), turns[above])
        turns[own] = swing(after[above], after[own]) @ turned @ swing(before[own], before[above])
    return turns


def cylinder_shares(binding: SegmentBinding, points: Array, diagonal: float) -> Array:
    """How much (N,) of the cylindrical lift each vertex takes, by its distance square to its segment."""
    axes = unit(points[binding.end] - points[binding.start])
    distances = length(across(binding.offset, axes))
    return np.exp(-0.5 * (distances / (BLEND_WIDTH * diagonal)) ** 2)
