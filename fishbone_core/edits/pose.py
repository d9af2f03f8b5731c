"""From a pose's state to the posed mesh, ribs and spine."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, move, unit
from ..model.chains import chains_of
from ..model.joints.skeleton import JointTree, joint_tree
from ..model.rig import Rib, RigData, Spine
from .joint_frames import turned_matrices
from .node_frames import node_matrices
from .paper_pose import PaperPoser
from .reaching import with_reaches_solved
from .rib_lift import affine_fit, lift_operator, lift_terms
from .rib_shapes import rib_displacements, stack_ribs
from .state import PoseState


@dataclass(frozen=True, eq=False)
class Pose:
    """`vertices` (N, 3), `ribs` and `spine` as on the rig, but posed. All are in rig space."""

    vertices: Array
    ribs: tuple[Rib, ...]
    spine: Spine


class Poser:
    """Holds what all poses of one rig share."""

    def __init__(self, rig: RigData) -> None:
        self.rig = rig
        self.chains = chains_of(rig.spine)
        self.ribs = stack_ribs(rig.ribs)
        self._basis, self._fit = affine_fit(self.ribs)
        self._paper = PaperPoser(rig, self.chains, self.ribs) if rig.settings.method == "paper" else None

    @cached_property
    def _lift(self) -> sp.csr_matrix:
        return lift_operator(self.ribs, self.rig.vertices, self.rig.rib_weights)

    @cached_property
    def tree(self) -> JointTree:
        return joint_tree(self.rig)

    def matrices(self, state: PoseState) -> Array:
        """Each node's motion (K, 4, 4) from rest to posed rig space, under the sliders and then the joints."""
        matrices = node_matrices(self.chains, state.spine)
        if not state.joints:
            return matrices
        turned = with_reaches_solved(self.rig, self.tree, matrices, state.joints)
        return turned_matrices(self.tree, self.chains.points, matrices, turned)

    def turned(self, state: PoseState, branches: Iterable[int] | None = None) -> PoseState:
        """The same pose with turns in place of its reaches, or of those of some branches."""
        if not state.joints.reaches:
            return state
        matrices = node_matrices(self.chains, state.spine)
        return replace(state, joints=with_reaches_solved(self.rig, self.tree, matrices, state.joints, branches))

    def pose(self, state: PoseState, corrections: Array | None = None) -> Pose:
        """`corrections` (K, 4, 4) are a simulation's rigid motions of the posed nodes."""
        displacements = rib_displacements(self.ribs, state.ribs)
        # The paper has no Grow and no joints.
        if self._paper and corrections is None and (state.spine.grow == 1).all() and not state.joints:
            return Pose(*self._paper.pose(displacements, state.spine))
        matrices = self.matrices(state) if corrections is None else corrections @ self.matrices(state)
        return Pose(
            self._skinned(self.lifted(displacements), matrices),
            self._posed_ribs(displacements, matrices),
            self._posed_spine(displacements, matrices),
        )

    def vertices(self, state: PoseState) -> Array:
        """A pose's vertices (N, 3) alone, which is quicker."""
        if self._paper:
            return self.pose(state).vertices
        return self._skinned(self.lifted(rib_displacements(self.ribs, state.ribs)), self.matrices(state))

    def lifted(self, displacements: Array) -> Array:
        """The vertices (N, 3) once rib points have moved by displacements (R, M, 3), before the spine moves."""
        return self.rig.vertices + self.lifted_moves(displacements) if displacements.any() else self.rig.vertices

    def lifted_moves(self, displacements: Array) -> Array:
        """How far the vertices move (N, k) for any number of components (R, M, k) of the rib points' moves."""
        return self._lift @ lift_terms(self._basis, self._fit, displacements)

    def _skinned(self, vertices: Array, matrices: Array) -> Array:
        # Blending the change alone keeps rounding in the weights from moving a mesh that lies far from the origin.
        changes = self.rig.spine_weights @ (matrices - np.eye(4))[:, :3].reshape(-1, 12)
        return vertices + move(changes.reshape(-1, 3, 4), vertices)

    def _posed_ribs(self, displacements: Array, matrices: Array) -> tuple[Rib, ...]:
        return tuple(
            Rib(rib.name, (rib.points + moved) @ turn.T + shift, rib.closed, rib.node, unit((turn @ rib.axes).T).T)
            for rib, moved, turn, shift in zip(
                self.rig.ribs,
                displacements,
                matrices[self.ribs.nodes, :3, :3],
                matrices[self.ribs.nodes, :3, 3],
                strict=True,
            )
        )

    def _posed_spine(self, displacements: Array, matrices: Array) -> Spine:
        """A node is drawn where the mean of its ribs' centres has taken it."""
        points = self.chains.points.copy()
        ribs_at_node = np.bincount(self.ribs.nodes)[self.ribs.nodes]
        np.add.at(points, self.ribs.nodes, displacements.mean(axis=1) / ribs_at_node[:, None])
        return replace(self.rig.spine, points=move(matrices, points))
