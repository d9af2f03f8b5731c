"""Iso-contours of the field by marching triangles, and the tree that joins them from level to level."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ...geometry.graphs import components, group_least, members, pair_keys, pairs_of
from ...geometry.vectors import Array, arc_lengths, length
from ..surface.cleaning import CleanMesh

SHORTEST = 1e-6  # of the diagonal, the tolerance of welding: a shorter contour is a point


@dataclass(eq=False)
class Contour:
    """Ordered `points` (n, 3), the `faces` it crosses, `flow` (3,) toward the next level, its parent's index."""

    points: Array
    closed: bool
    part: int
    faces: Array
    flow: Array
    parent: int = -1


def in_levels(distance: Array, part: Array, counts: Array) -> Array:
    """The field rescaled so that a part's K levels, evenly spaced between its ends, lie at 1 to K."""
    farthest = distance[group_least(part, -distance)]
    return distance / np.maximum(farthest, 1e-300)[part] * (counts + 1)[part]


def trace_contours(mesh: CleanMesh, field: Array, keeps_open: Array) -> list[Contour]:
    """Contours at each whole value of the field (n,), parents first. Open ones stay where `keeps_open` (parts,)."""
    keys, face_edges = np.unique(pair_keys(mesh.faces, mesh.faces[:, [1, 2, 0]]), return_inverse=True)
    edges, face_edges = pairs_of(keys), face_edges.reshape(-1, 3)
    low, high = np.sort(field[edges], axis=1).T
    contours: list[Contour] = []
    previous: list[Contour] = []
    for level in range(1, int(np.ceil(field.max()))):
        crossing = ((low <= level) & (level < high))[face_edges]
        faces = np.flatnonzero(crossing.any(axis=1))
        crossed, segments = np.unique(face_edges[faces][crossing[faces]], return_inverse=True)
        found = _contours(mesh, field - level, edges[crossed], segments.reshape(-1, 2), faces) if len(faces) else []
        found = [contour for contour in found if contour.closed or keeps_open[contour.part]]
        if found and previous:
            labels = _spread(face_edges, (high > level - 1) & (low <= level), previous)
            for contour in found:
                parent = _majority(labels[contour.faces], contour, previous)
                contour.parent = len(contours) - len(previous) + parent if parent >= 0 else -1
        contours += found
        previous = found
    return contours


def _contours(mesh: CleanMesh, heights: Array, edges: Array, segments: Array, faces: Array) -> list[Contour]:
    """The zero set of `heights`, which crosses `edges`; each of `faces` holds a segment between two of those."""
    start, step = mesh.points[edges[:, 0]], mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]
    rise = heights[edges[:, 1]] - heights[edges[:, 0]]
    points = start - (heights[edges[:, 0]] / rise)[:, None] * step
    label = components(segments, len(edges))
    paths, closed = _stitch(segments, label)
    return [
        Contour(points[path], bool(is_closed), int(mesh.part[edges[path[0], 0]]), faces[own], rise[path] @ step[path])
        for path, is_closed, own in zip(paths, closed, members(label[segments[:, 0]], len(paths)), strict=True)
        if len(path) > 1 and arc_lengths(points[path])[-1] > SHORTEST
    ]


def _stitch(segments: Array, label: Array) -> tuple[list[Array], Array]:
    """One ordered path through each connected set of segments, and whether it closes.

    A loop is cut at one segment and walked the other way round. Side arms, at non-manifold edges, are left off.
    """
    degree = np.bincount(segments.ravel())
    first = group_least(label, degree)
    closed = degree[first] > 1
    cuts = group_least(label[segments[:, 0]], degree[segments].sum(axis=1))[closed]
    first[closed] = segments[cuts, 0]
    kept = np.delete(segments, cuts, axis=0)
    graph = _links(kept[:, 0], kept[:, 1], len(label))
    from_first = dijkstra(graph, directed=False, indices=first, min_only=True)
    last = group_least(label, -from_first)
    last[closed] = segments[cuts, 1]
    from_last = dijkstra(graph, directed=False, indices=last, min_only=True)
    on_path = np.flatnonzero(np.isfinite(from_first) & (from_first + from_last == from_first[last][label]))
    on_path = on_path[np.unique(label[on_path] * float(len(label)) + from_first[on_path], return_index=True)[1]]
    return [on_path[own] for own in members(label[on_path], len(first))], closed


def _links(starts: Array, ends: Array, size: int) -> sp.csr_matrix:
    return sp.csr_matrix((np.ones(len(starts)), (starts, ends)), shape=(size, size)).sign()


def _spread(face_edges: Array, in_strip: Array, sources: list[Contour]) -> Array:
    """For each face, the source that a breadth-first search over the strip's edges reaches it from, or -1."""
    count = len(face_edges)
    faces, corners = np.nonzero(in_strip[face_edges])
    graph = _links(faces, count + face_edges[faces, corners], count + len(in_strip))
    seeds = np.concatenate([source.faces for source in sources])
    owner = np.full(count + 1, -1)
    owner[seeds] = np.repeat(np.arange(len(sources)), [len(source.faces) for source in sources])
    origins = dijkstra(graph, directed=False, indices=seeds, min_only=True, return_predecessors=True)[2]
    return owner[np.maximum(origins[:count], -1)]


def _majority(labels: Array, contour: Contour, sources: list[Contour]) -> int:
    """The source that reached most of the contour's faces; of several, the nearest."""
    votes = np.bincount(labels[labels >= 0])
    if not len(votes):
        return -1
    centre = contour.points.mean(axis=0)
    tied = np.flatnonzero(votes == votes.max()).tolist()
    return min(tied, key=lambda source: float(length(sources[source].points.mean(axis=0) - centre)))
