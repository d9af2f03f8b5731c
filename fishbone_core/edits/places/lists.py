"""Edits that were made for one rig, as edits of another."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...geometry.vectors import Array, length
from ...model.rig import RigData
from ..arguments import branch_index, listed_names
from ..compose import Edit, apply_edits, listed
from ..decompose import edits_of
from ..joint_edits import Reach, Turn
from ..pose import Poser
from .first_version import as_first_version, is_first_version_name
from .fitting import fit_new_ribs, fit_nodes
from .matching import Match, controls
from .transfer import Transfer

SAME_PLACE = 1e-4  # of the spine's size: well above what a list and Blender's single precision round off
SAME_MESH = 0.5  # of the nodes lie along the other rig's branches, if both are of one mesh
SAME_BOX = 0.15  # of its size: the box about a mesh's ribs differs by less from one rig to the next


def placed(poser: Poser, edits: Iterable[Edit]) -> tuple[list[Edit], list[str]]:
    """The edits in this rig's own indices and names, and notes on what was guessed or left out."""
    own: list[Edit] = []
    notes: list[str] = []
    given, rig = listed(edits), poser.rig
    of_joints = [edit for edit in given if isinstance(edit, Turn | Reach)]
    given = [edit for edit in given if not isinstance(edit, Turn | Reach)]
    is_old_program = is_first_version_name(rig, [edit for edit in given if not edit.origin])
    for origin, group in groupby(given, lambda edit: edit.origin):
        part = [replace(edit, origin=None) if origin else edit for edit in group]
        source = origin.controls if origin else None
        if source is None and (origin or is_old_program):
            source, part, guesses = as_first_version(rig, part)
            notes += guesses
        if source is not None and not is_same_rig(source, rig):
            part = _carried(source, poser, part, notes)
        own += part
    for origin, group in groupby(of_joints, lambda edit: edit.origin):
        part, source = [replace(edit, origin=None) for edit in group], origin.controls if origin else None
        own += part if source is None or is_same_rig(source, rig) else _carried_joints(source, poser, part, notes)
    return own, list(dict.fromkeys(notes))


def placed_with_warnings(poser: Poser, edits: Iterable[Edit]) -> list[Edit]:
    """`placed` for programs, whose call of a public function is two frames up."""
    own, notes = placed(poser, edits)
    for note in notes:
        warnings.warn(note, stacklevel=4)
    return own


def match_of(old: RigData, new: RigData) -> Match | None:
    """How two rigs of one mesh correspond, even if it was moved or scaled between them; or None for two meshes."""
    if not (old.ribs and new.ribs):
        return None
    (centre, size), (new_centre, new_size) = _box(old), _box(new)
    tries = [old]
    if size and max(float(length(new_centre - centre)), abs(new_size - size)) > SAME_BOX * new_size:
        ribs = tuple(replace(rib, points=(rib.points - centre) * new_size / size + new_centre) for rib in old.ribs)
        spine = replace(old.spine, points=(old.spine.points - centre) * new_size / size + new_centre)
        tries.append(controls(ribs, spine))
    match = max((Match(rig, new) for rig in tries), key=lambda match: match.agreement)
    return match if match.agreement >= SAME_MESH else None


def lost_note(what: str, names: Sequence[str]) -> list[str]:
    """A sentence on some things that have no place on a new rig, or none."""
    return [f"This rig has no place for {what} of {listed_names(names)}; they were left out."] if names else []


def _carried(source: RigData, poser: Poser, edits: list[Edit], notes: list[str]) -> list[Edit]:
    if not (match := match_of(source, poser.rig)):
        notes.append("The edits were saved from a mesh of another shape, so they went by name and index alone.")
        return edits
    transfer = Transfer(match, apply_edits(Poser(source), edits))
    fit_nodes(match, transfer.before.spine, transfer.state.spine)
    fit_new_ribs(transfer)
    followed = {match.old.branches[run.source].name for runs in match.runs for run in runs}
    notes += lost_note("the edits", [name for name in transfer.lost if name not in followed])
    return edits_of(poser, transfer.state)


def _carried_joints(source: RigData, poser: Poser, edits: list[Edit], notes: list[str]) -> list[Edit]:
    """A Turn goes by its joint's name, and a Reach to the branch that stands where its own did."""
    names, match = {joint.name for joint in poser.tree.joints}, match_of(source, poser.rig)
    kept: list[Edit] = []
    lost = []
    for edit in edits:
        if isinstance(edit, Turn) and edit.joint not in names:
            lost.append(str(edit.joint))
        elif isinstance(edit, Reach) and match:
            heir = match.heir(branch_index(source, edit.branch))
            kept += [] if heir is None else [replace(edit, branch=heir)]
            lost += [str(edit.branch)] if heir is None else []
        else:
            kept.append(edit)
    notes += lost_note("the edits", lost)
    return kept


def is_same_rig(old: RigData, new: RigData) -> bool:
    def labels(rig: RigData) -> list[object]:
        branches = [(branch.name, branch.nodes, branch.handedness) for branch in rig.spine.branches]
        return [*branches, *((rib.name, rib.node) for rib in rig.ribs), rig.spine.parents.tolist()]

    def directions(rig: RigData) -> Array:
        return np.array([branch.toward for branch in rig.spine.branches] + [rib.axes[:, 0] for rib in rig.ribs])

    return (
        labels(old) == labels(new)
        and np.abs(old.spine.points - new.spine.points).max() <= SAME_PLACE * _box(new)[1]
        and np.abs(directions(old) - directions(new)).max() <= SAME_PLACE
    )


def _box(rig: RigData) -> tuple[Array, float]:
    points = np.concatenate([rig.spine.points, *(rib.points for rib in rig.ribs)])
    return (points.min(axis=0) + points.max(axis=0)) / 2, float(length(np.ptp(points, axis=0)))
