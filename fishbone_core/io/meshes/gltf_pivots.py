"""Moves a glTF file's joints and animated nodes with the surface about them.

A node only shifts and never turns, so every rotation in every clip keeps its meaning: a longer leg swings by
the same angles, about a knee that is still in the knee.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...geometry.areas import area_vectors, point_areas
from ...geometry.vectors import Array, length, rotate
from .gltf import Scene, influences

MOST_SAMPLES = 1000  # vertices that one node follows
NEAR = 0.25  # the share of a node's surface that counts as near it
STIFFNESS = 1e-4  # keeps the fit to a flat ring from guessing at what lies off its plane


class Pivots:
    """`nodes` are the file's, with instances as nodes; `holders` gives that of each of the scene's placed primitives.

    movers: the nodes (M,) whose translation changes.
    """

    def __init__(
        self, scene: Scene, nodes: list[dict[str, Any]], world: Array, holders: list[int], animated: set[int]
    ) -> None:
        self.parents = np.full(len(nodes), -1)
        for index, node in enumerate(nodes):
            self.parents[node.get("children", [])] = index
        self.order = np.flatnonzero(self.parents < 0).tolist()
        for index in self.order:  # grows as it is read, parents first
            self.order += nodes[index].get("children", [])
        self.weights = _weights(scene, holders, len(nodes))
        self.holds = np.diff(self.weights.tocsc().indptr) > 0
        joints = {joint for skin in scene.document.tree.get("skins", []) for joint in skin["joints"]}
        followed = self._followed(nodes, joints, animated)
        self.movers = np.array(list(followed), int)
        self._fit = _fits(scene, self.weights.tocsc(), followed, world[:, :3, 3])
        self._row = np.full(len(nodes) + 1, len(followed))  # the last stands for the world, which stays
        self._row[self.movers] = np.arange(len(followed))
        for index in self.order:
            if index not in followed:
                self._row[index] = self._row[self.parents[index]]
        self._to_parent = np.linalg.pinv(np.r_[world, [np.eye(4)]][self.parents[self.movers], :3, :3])

    def shifts(self, moved: Array) -> Array:
        """How far each node (K, 3) goes in the world when the vertices move by (N, 3)."""
        return np.r_[self._fit @ moved, np.zeros((1, 3))][self._row[:-1]]

    def steps(self, shifts: Array) -> Array:
        """What that adds (M, 3) to the movers' translations."""
        above = np.r_[shifts, np.zeros((1, 3))][self.parents[self.movers]]
        return rotate(self._to_parent, shifts[self.movers] - above)

    def nearest_above(self, chosen: Array) -> Array:
        """For each node, its nearest ancestor among the chosen (K,), or -1."""
        above = np.full(len(self.parents), -1)
        for index in self.order:
            if (parent := self.parents[index]) >= 0:
                above[index] = parent if chosen[parent] else above[parent]
        return above

    def _followed(self, nodes: list[dict[str, Any]], joints: set[int], animated: set[int]) -> dict[int, list[int]]:
        """For each node that moves, the nodes whose surface meets at it."""
        above, below = self.nearest_above(self.holds), dict[int, list[int]]()
        for index in reversed(self.order):
            inner = [each for child in nodes[index].get("children", []) for each in below[child]]
            below[index] = [index] if self.holds[index] else inner
        followed = {}
        for index, node in enumerate(nodes):
            is_socket = not node.keys() & {"mesh", "camera", "children", "extensions"}
            is_root_bone = index in joints and self.parents[index] not in joints and not self.holds[index]
            meeting = below[index] + [int(above[index])] * bool(above[index] >= 0)
            if meeting and (index in joints or index in animated or is_socket) and not is_root_bone:
                followed[index] = meeting
        return followed


class Binding:
    """Keeps one skin's bind pose in step with its joints, also where the file stands in another pose."""

    def __init__(self, joints: list[int], unbinding: Array, world: Array, pivots: Pivots) -> None:
        self.joints, self._unbinding = np.array(joints), unbinding
        self._skinning = (world[joints] @ unbinding)[:, :3, :3]
        slot = np.full(len(world) + 1, -1)
        slot[joints] = np.arange(len(joints))
        self._above = slot[pivots.nearest_above(pivots.holds & (slot[:-1] >= 0))[joints]]
        self._to_bind = np.linalg.pinv(self._skinning)[np.where(self._above < 0, slot[joints], self._above)]
        rows, columns = [own := np.arange(len(joints))], [own]
        while (goes_on := self._above[columns[-1]] >= 0).any():
            rows, columns = [*rows, rows[-1][goes_on]], [*columns, self._above[columns[-1]][goes_on]]
        pairs = np.concatenate(rows), np.concatenate(columns)
        self._chains = sp.csr_matrix((np.ones(len(pairs[0])), pairs), (len(joints), len(joints)))

    def __call__(self, shifts: Array) -> tuple[Array, Array]:
        """The inverse bind matrices (J, 4, 4), and how far each node (K, 3) then carries what it holds."""
        own = shifts[self.joints]
        bound = self._chains @ rotate(self._to_bind, own - np.r_[own, np.zeros((1, 3))][self._above])
        unbinding, carried = self._unbinding.copy(), shifts.copy()
        unbinding[:, :3, 3] -= rotate(unbinding[:, :3, :3], bound)
        carried[self.joints] -= rotate(self._skinning, bound)
        return unbinding, carried


def _weights(scene: Scene, holders: list[int], count: int) -> sp.csr_matrix:
    """The share (N, K) that each node has in each vertex."""
    entries = []
    for (item, vertices, _), holder in zip(scene.placed, holders, strict=True):
        columns, shares = np.full((len(vertices), 1), holder), np.ones((len(vertices), 1))
        if item.joints is not None and item.skin is not None:
            slots, shares = influences(scene.document, item)
            columns = np.array(scene.document.item("skins", item.skin)["joints"])[slots]
        entries.append((shares.ravel(), np.repeat(vertices, shares.shape[1]), columns.ravel()))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    table = sp.csr_matrix((values, (rows, columns)), (len(scene.vertices), count))
    table.eliminate_zeros()
    return table


def _fits(scene: Scene, weights: sp.csc_matrix, followed: dict[int, list[int]], places: Array) -> sp.csr_matrix:
    """Rows (M, N) that read, at each node, the affine motion that best fits the vertices near it."""
    points = scene.vertices
    areas = point_areas(scene.faces, area_vectors(points, scene.faces), len(points))
    rows = [sp.csr_matrix((0, len(points)))]
    for node, meeting in followed.items():
        held = weights[:, meeting]
        stride = held.nnz // MOST_SAMPLES + 1
        near, shares = held.indices[::stride], np.abs(held.data[::stride])
        shares, offsets = shares * (areas[near] + 1e-9 * areas.max() + 1e-300), points[near] - places[node]
        order = np.argsort(distances := length(offsets))
        radius = distances[order[np.searchsorted(np.cumsum(shares[order]), NEAR * shares.sum())]] or 1.0
        offsets, shares = offsets / radius, shares / (1 + (distances / radius) ** 2) ** 3
        centre = (shares := shares / shares.sum()) @ offsets
        spread = ((offsets - centre).T * shares) @ (offsets - centre) + STIFFNESS * np.eye(3)
        row = shares * (1 - (offsets - centre) @ np.linalg.solve(spread, centre))
        rows.append(sp.csr_matrix((row, (0 * near, near)), (1, len(points))))
    return sp.vstack(rows, format="csr")
