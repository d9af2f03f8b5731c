"""Distances over the surface, and the field whose peaks are the tips of limbs."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ...geometry.graphs import adjacency
from ...geometry.vectors import Array, length
from .proxy import Proxy

SAMPLES = 24  # sources of distance: about one for each tip of a creature, and some for its body
UNREACHED = 1e3  # diagonals, longer than any path over the surface
CONDUCTANCE = 0.8  # between two whole patches; below 1, since a patch has more neighbours than a square's four
ABOVE_CROWD = 1.5  # times the tallest hill left out: of a crowd of like leaves, none is kept rather than some


@dataclass(frozen=True, eq=False)
class Surface:
    """Patches as a graph: points (P, 3), areas, edges (E, 2), and the `cell` width.

    reach: straight distances to the patches within two steps. Paths over it are within a few percent
        of geodesics, whatever the triangles, and cannot underflow as heat does.
    conductance: the weights of a Laplacian that goes with `areas`.
    """

    points: Array
    areas: Array
    normals: Array
    edges: Array
    cell: float
    reach: sp.csr_matrix
    conductance: sp.csr_matrix
    _distances: dict[int, Array] = field(default_factory=dict, init=False, repr=False)

    def distance_from(self, sources: Array | int) -> Array:
        """Distances (P,) from the nearest source. Several stages start from the same tips, so those are kept."""
        if not isinstance(sources, int):
            return dijkstra(self.reach, indices=sources, min_only=True)
        if sources not in self._distances:
            self._distances[sources] = dijkstra(self.reach, indices=sources)
        return self._distances[sources].copy()

    def restricted(self, patches: Array) -> "Surface":
        """The graph of some patches alone, numbered in their order."""
        if len(patches) == len(self.points):
            return self
        number = np.full(len(self.points), -1)
        number[patches] = np.arange(len(patches))
        edges = number[self.edges]
        reach, conductance = (matrix[patches][:, patches] for matrix in (self.reach, self.conductance))
        points, areas, normals = self.points[patches], self.areas[patches], self.normals[patches]
        return Surface(points, areas, normals, edges[edges.min(axis=1) >= 0], self.cell, reach, conductance)


def surface_of(proxy: Proxy, edges: Array) -> Surface:
    count = len(proxy.points)
    # A second step never crosses a joint: fused parts have so many that the graph would grow tenfold.
    reach = sp.csr_matrix(_two_steps(proxy.edges, count) + adjacency(edges, 1.0, count))
    reach.sort_indices()
    rows = np.repeat(np.arange(count), np.diff(reach.indptr))
    reach.data = length(proxy.points.take(rows, axis=0) - proxy.points.take(reach.indices, axis=0)) + 1e-12
    widths = np.sqrt(proxy.areas[edges[:, 0]] * proxy.areas[edges[:, 1]])
    conductance = adjacency(edges, CONDUCTANCE * widths / proxy.cell**2, count)
    return Surface(proxy.points, proxy.areas, proxy.normals, edges, proxy.cell, reach, conductance)


def _two_steps(edges: Array, count: int) -> sp.csr_matrix:
    step = adjacency(edges, 1.0, count) + sp.identity(count)
    return step @ step


def remoteness(surface: Surface) -> tuple[Array, float]:
    """Each patch's mean distance from the whole surface, and the longest distance across it."""
    centroid = surface.areas @ surface.points / surface.areas.sum()
    nearest = length(surface.points - centroid) + UNREACHED
    distances = []
    for _ in range(SAMPLES):
        distances.append(surface.distance_from(int(nearest.argmax())))
        nearest = np.minimum(nearest, distances[-1])
    table = np.array(distances)
    shares = np.bincount(table.argmin(axis=0), surface.areas, SAMPLES)
    return shares @ table / shares.sum(), float(table.max())


@dataclass(frozen=True)
class Saddle:
    """The patch at which the hill of one peak, flooded downward, meets the hill of a higher one."""

    lower_peak: int
    higher_peak: int
    patch: int


def saddles(surface: Surface, field: Array, least_height: float, most: int) -> list[Saddle]:
    """Where hills of a field meet, highest saddle first; for at most `most` hills taller than `least_height`."""
    rank = np.argsort(np.argsort(field, kind="stable"))
    by_rank = np.argsort(rank)
    uphill = rank.copy()
    np.maximum.at(uphill, surface.edges.ravel(), rank[surface.edges[:, ::-1].ravel()])
    peak = by_rank[uphill]
    while (peak != peak[peak]).any():
        peak = peak[peak]
    borders = surface.edges[peak[surface.edges[:, 0]] != peak[surface.edges[:, 1]]]
    passes = rank[borders].min(axis=1)
    order = np.argsort(-passes, kind="stable")
    order = order[np.sort(np.unique(np.sort(peak[borders[order]]) @ [len(field), 1], return_index=True)[1])]

    merged_into: dict[int, int] = {}

    def summit(patch: int) -> int:
        while patch in merged_into:
            patch = merged_into[patch]
        return patch

    found = []
    for pair, level in zip(peak[borders[order]].tolist(), by_rank[passes[order]].tolist(), strict=True):
        lower, higher = sorted(map(summit, pair), key=rank.__getitem__)
        if lower != higher:
            merged_into[lower] = higher
            found.append(Saddle(lower, higher, level))
    heights = np.array([field[saddle.lower_peak] - field[saddle.patch] for saddle in found])
    if np.count_nonzero(heights > least_height) > most:
        least_height = ABOVE_CROWD * np.sort(heights)[-most - 1]
    return [saddle for saddle, height in zip(found, heights, strict=True) if height > least_height]
