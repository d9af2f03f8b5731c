"""Limbs keep their seats on a surface whose ribs are moved. By itself, a rib carries no limb."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ...edits.branch_edits import MoveNodes
from ...edits.compose import Edit
from ...edits.joint_edits import Turn
from ...edits.rib_edits import Translate
from ...edits.rib_shapes import rib_displacements
from ...geometry.vectors import Array, length
from .subject import Subject

SLIGHT = 1e-3  # of the size, or radians
MOSTLY = 0.5  # of a vertex's weight
STANDING = ("leg", "floor", "stem")  # stay where they stand when what they hold up only swells


def following(subject: Subject, edits: Sequence[Edit]) -> Iterator[Edit]:
    """Edits that take each limb along with the surface around its base, as some edits of ribs move it."""
    poser, before, after = subject.poser, subject.state.ribs, subject.state_with(edits).ribs
    changes = rib_displacements(poser.ribs, after) - rib_displacements(poser.ribs, before)
    edited = set(subject.rib_branch[changes.any(axis=(1, 2))].tolist())
    moves = poser.lifted(changes) - subject.rig.vertices
    turns = Rotation.from_euler("xyz", after.rotation) * Rotation.from_euler("xyz", before.rotation).inv()
    shifts = not np.array_equal(after.location, before.location)
    only_swells = not shifts and np.array_equal(after.rotation, before.rotation)
    for index, branch in enumerate(subject.rig.spine.branches):
        if branch.parent not in edited or index in edited or (only_swells and branch.role in STANDING):
            continue
        seat, theirs = _seat(subject, index, edited)
        if not len(seat):
            continue
        middle, shift = subject.rig.vertices[seat].mean(axis=0), (moves[seat] / theirs[:, None]).mean(axis=0)
        own = np.flatnonzero(subject.rib_branch == branch.parent)
        shares = np.asarray(subject.rig.rib_weights[seat][:, own].sum(axis=0)).ravel()
        turn = shares @ np.einsum("rij,rj->ri", poser.ribs.axes[own], turns.as_rotvec()[own]) / theirs.sum()
        if length(turn) > SLIGHT:
            joint = poser.tree.joints[poser.tree.runs[index][0]]
            lever = subject.chains.points[joint.node] - middle
            shift += Rotation.from_rotvec(turn).apply(lever) - lever
            yield Turn(joint.name, turn.tolist())
        if length(shift) <= SLIGHT * subject.bearings.size:
            continue
        if shifts:  # through ribs as well, so that the weights at the seam add up to one shift
            yield Translate(subject.names(_family(subject, index, edited)), shift.tolist())
        else:
            yield MoveNodes(branch.name, np.tile(shift, (len(branch.own_nodes), 1)))


def _family(subject: Subject, limb: int, without: Collection[int]) -> list[int]:
    """A limb and those that it carries, up to some that are left out."""
    family = [limb]
    for index, branch in enumerate(subject.rig.spine.branches):
        family += [index] * (branch.parent in family and index not in without)
    return family


def _seat(subject: Subject, limb: int, edited: Collection[int]) -> tuple[Array, Array]:
    """The vertices (n,) of the edited branches around a limb's base, and how much of each (n,) is theirs."""
    theirs = subject.rig.rib_weights @ np.isin(subject.rib_branch, list(edited)).astype(float)
    around, ribs = subject.surface[theirs[subject.surface] > MOSTLY], np.flatnonzero(subject.rib_branch == limb)
    if not len(around):
        return around, theirs[around]
    base = subject.rig.ribs[ribs[0]].points if len(ribs) else subject.chains.points[[subject.chains.first[limb]]]
    seat = around[KDTree(subject.rig.vertices[around], balanced_tree=False).query(base)[1]]
    return seat, theirs[seat]
