"""A pose of one rig on a corrected rig of the same vertices, whose joints may have other names and places."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from ...geometry.vectors import Array, length, move
from ..compose import Edit, apply_edits
from ..decompose import NEGLIGIBLE, edits_of
from ..joint_edits import Turn
from ..joint_frames import carriers, frames_of
from ..node_frames import node_matrices
from ..origin import Origin
from ..pose import Poser
from ..state import JointPose, PoseState
from .lists import placed
from .matching import controls


def carried_over(old: Poser, new: Poser, edits: Iterable[Edit]) -> tuple[list[Edit], list[str]]:
    """The old rig's own edits as the new one's, which give about the same shape; and notes on what was left out."""
    state, origin = old.turned(apply_edits(old, edits)), Origin(controls(old.rig.ribs, old.rig.spine))
    sliders = edits_of(old, replace(state, joints=JointPose()))
    own, notes = placed(new, [replace(edit, origin=origin) for edit in sliders])
    return [*own, *(_turns(old, state, new, apply_edits(new, own)) if state.joints else ())], notes


def _turns(old: Poser, before: PoseState, new: Poser, after: PoseState) -> Iterator[Edit]:
    """Each new bone moves as the old one did that held the same surface."""
    was = carriers(old.tree, old.chains.points, node_matrices(old.chains, before.spine), before.joints)
    likeness, matrices = _likeness(old, new), node_matrices(new.chains, after.spine)
    wanted = np.tile(np.eye(4), (len(new.tree.joints) + 1, 1, 1))
    least = NEGLIGIBLE * float(np.ptp(new.chains.points, axis=0).max())
    for index, joint in enumerate(new.tree.joints):
        wanted[index] = was[likeness[index].argmax()] if likeness[index].any() else wanted[joint.parent]
        placing, point = matrices[joint.node], new.chains.points[joint.node]
        own = np.linalg.inv(wanted[joint.parent] @ placing) @ wanted[index] @ placing
        turn, shift = Rotation.from_matrix(frames_of(own)).as_rotvec(), move(own, point) - point
        if length(turn) > NEGLIGIBLE or length(shift) > least:
            yield Turn(joint.name, turn.tolist(), offset=(shift * (length(shift) > least)).tolist())


def _likeness(old: Poser, new: Poser) -> Array:
    """For each new bone and each old one (J, J old), the cosine between their weights."""
    bones = []
    for poser in (new, old):
        holders, count = poser.tree.holders, len(poser.tree.joints)
        held = sp.csr_matrix(holders[:, None] == np.arange(count), dtype=float)
        weights = poser.rig.spine_weights @ held
        sizes = np.sqrt(np.asarray(weights.multiply(weights).sum(axis=0)).ravel())
        bones.append(weights @ sp.diags(1 / np.maximum(sizes, 1e-12)))
    return (bones[0].T @ bones[1]).toarray()
