"""Poses of a rig made by the paper's method. The sliders move ribs and nodes as ever; the mesh follows otherwise."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ..geometry.projection import rib_polylines
from ..geometry.vectors import Array, length, move, rotate
from ..model.chains import Chains
from ..model.rig import RIB_POINTS, Rib, RigData, Spine
from .node_frames import node_matrices, twist_angles
from .paper_lifts import (
    SegmentBinding,
    bind_to_segments,
    cylinder_shares,
    projection_operator,
    segment_turns,
    twisted_offsets,
)
from .rib_shapes import RestRibs
from .state import SpineSliders

CARRIERS = 4  # the vertices that carry a rib's point along


class PaperPoser:
    """Holds what all poses of one rig share."""

    def __init__(self, rig: RigData, chains: Chains, ribs: RestRibs) -> None:
        self.rig, self.chains, self.ribs = rig, chains, ribs
        self._rib_points = np.array([rib.points for rib in rig.ribs]).reshape(-1, RIB_POINTS, 3)
        finite = np.isfinite(rig.vertices @ np.ones(3))
        self._vertices = np.where(finite[:, None], rig.vertices, chains.points[0])

    def pose(self, displacements: Array, sliders: SpineSliders) -> tuple[Array, tuple[Rib, ...], Spine]:
        """Vertices (N, 3), ribs and spine, given how far the ribs' points have moved (R, M, 3)."""
        rest, weights = self.chains.points, self.rig.spine_weights
        by_ribs = self._projection @ displacements.reshape(-1, 3) if displacements.any() else 0 * self._vertices
        # A twist turns the surface and leaves every node where it is.
        untwisted = copy(sliders)
        untwisted.tilt, untwisted.twist = 0 * sliders.tilt, 0 * sliders.twist
        matrices = node_matrices(self.chains, untwisted)
        posed = move(matrices, rest)
        by_spine = self._by_spine(by_ribs, posed, sliders.tilt + twist_angles(self.chains, sliders))
        carried = (self._carriers @ np.r_[by_spine, posed - rest]).reshape(-1, RIB_POINTS, 3)
        ribs = tuple(
            replace(rib, points=rib.points + moved, axes=matrices[rib.node, :3, :3] @ rib.axes)
            for rib, moved in zip(self.rig.ribs, displacements + carried, strict=True)
        )
        held = np.maximum(weights.T @ np.ones(len(by_ribs)), 1e-300)
        spine = replace(self.rig.spine, points=posed + weights.T @ by_ribs / held[:, None])
        return self.rig.vertices + by_ribs + by_spine, ribs, spine

    def _by_spine(self, by_ribs: Array, posed: Array, rolls: Array) -> Array:
        """How far (N, 3) the twist and then the lift take the vertices."""
        rest = self.chains.points
        displaced = self.rig.spine_weights @ (posed - rest)
        is_cylindrical = self.rig.settings.lift == "cylindrical"
        if not (is_cylindrical or rolls.any()):
            return displaced
        binding = self._binding
        offsets = binding.offset + by_ribs
        twisted = twisted_offsets(binding, rest, offsets, rolls) if rolls.any() else offsets
        if is_cylindrical:
            turns = segment_turns(rest, posed, self.rig.spine.parents)[binding.end]
            rebuilt: Array = binding.read(posed - rest) + rotate(turns, twisted) - twisted
            displaced += self._cylinder_shares[:, None] * (rebuilt - displaced)
        return twisted - offsets + displaced

    @cached_property
    def _projection(self) -> sp.csr_matrix:
        polylines = rib_polylines(self._rib_points, self.ribs.closed)
        return projection_operator(polylines, self._vertices, self.rig.rib_weights)

    @cached_property
    def _binding(self) -> SegmentBinding:
        return bind_to_segments(self.rig, self._vertices)

    @cached_property
    def _cylinder_shares(self) -> Array:
        on_faces = self._vertices[self.rig.faces.ravel()]
        diagonal = float(length(np.ptp(on_faces, axis=0))) if len(on_faces) else 1.0
        return cylinder_shares(self._binding, self.chains.points, diagonal)

    @cached_property
    def _carriers(self) -> sp.csr_matrix:
        """The matrix (R * M, N + K) by which rib points follow the nearest of their rib's vertices, else its node."""
        by_rib, count = self.rig.rib_weights.tocsc(), len(self._vertices)
        columns = np.tile((count + self.ribs.nodes)[:, None, None], (1, RIB_POINTS, CARRIERS))
        shares = np.ones(columns.shape)
        for rib, own in enumerate(np.split(by_rib.indices, by_rib.indptr[1:])[:-1]):
            if len(own) >= CARRIERS:
                tree = KDTree(self._vertices[own], balanced_tree=False)
                distances, nearest = tree.query(self._rib_points[rib], CARRIERS)
                columns[rib], shares[rib] = own[nearest], 1 / np.maximum(distances, 1e-100)
        shares /= shares.sum(axis=2, keepdims=True)
        starts = np.arange(0, columns.size + 1, CARRIERS)
        shape = (len(starts) - 1, count + len(self.chains.points))
        return sp.csr_matrix((shares.ravel(), columns.ravel(), starts), shape=shape)
