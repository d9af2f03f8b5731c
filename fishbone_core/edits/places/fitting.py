"""Hand moves that make up for what sliders alone can't carry from one rig to another."""

import numpy as np
import scipy.sparse as sp

from ...geometry.vectors import Array, dot, length, move, rotate, rotation_about, unit
from ...model.chains import Chains
from ...model.rig import RIB_POINTS
from ..node_frames import bend_turns, branch_poses, grown, node_matrices, sum_along
from ..rib_lift import affine_fit, lift_operator, lift_terms
from ..rib_shapes import rib_displacements
from ..state import SpineSliders, rest_state
from .matching import Match, hats
from .transfer import SLIGHT, Transfer, start_fade

ROUGH = 0.05  # of the rig's size: a miss that shows at a glance
CLOSE_ENOUGH = 2e-3  # of the rig's size: a branch that is off by less keeps plain sliders


def wanted_motions(match: Match, before: SpineSliders) -> Array:
    """How the old pose moved the mesh (K, 4, 4) where each new node now stands."""
    old, new = match.old, match.new
    motions, wanted = node_matrices(old.chains, before), np.zeros((len(new.steps), 4, 4))

    def at(source: int, places: Array) -> Array:
        return np.tensordot(hats(places, np.arange(len(old.own[source]), dtype=float)), motions[old.own[source]], 1)

    for branch, runs in enumerate(match.runs):
        if not runs:  # it was a bump on another branch, and moved with that
            source, place = match.host(new.own[branch][0])
            wanted[new.own[branch]] = at(source, np.array([place]))
        for run in runs:
            fade, junction = start_fade(match, run)[:, None, None], old.branches[run.source].nodes[0]
            wanted[run.nodes] = fade * at(run.source, run.places) + (1 - fade) * motions[junction]
    return wanted


def misses(match: Match, wanted: Array, sliders: SpineSliders) -> Array:
    """How far each new branch (B,) is from the `wanted` motions, at most, as a share of the rig's size."""
    chains = match.new.chains
    errors = node_matrices(chains, sliders) - wanted
    off = length(move(errors, chains.points)) + length(rotate(errors[:, :3, :3], chains.normal)) * match.new.radii
    return np.maximum.reduceat(off, chains.first) / match.new.size


def fit_nodes(match: Match, before: SpineSliders, sliders: SpineSliders) -> None:
    """Move and tilt the new nodes, under the sliders that they have, to where the old pose took their places."""
    chains, wanted = match.new.chains, wanted_motions(match, before)
    for depth in range(chains.depth.max() + 1):
        nodes = ((chains.depth == depth) & (misses(match, wanted, sliders) > CLOSE_ENOUGH))[chains.branch]
        if not nodes.any():
            continue
        carried = node_matrices(chains, sliders)[chains.junction[chains.branch]] if depth else np.eye(4)
        local = np.linalg.inv(carried) @ wanted
        points = grown(chains, 1 / sliders.grow, move(local, chains.points))
        sliders.node_offsets[nodes] = (_unposed(chains, sliders, points) - chains.points)[nodes]
        sliders.node_offsets[nodes] += _shortfall(chains, sliders, points)[nodes]
        rotations = branch_poses(chains, sliders)[1]
        have, want = rotate(rotations, chains.normal), rotate(local[:, :3, :3], chains.normal)
        rolls = np.arctan2(dot(np.cross(have, want), unit(rotate(rotations, chains.tangent))), dot(have, want))
        sliders.tilt[nodes] += rolls[nodes]


def fit_hand_moves(transfer: Transfer) -> None:
    """Fit moved and tilted nodes alone, so that a slider that goes back to rest leaves nothing behind."""
    before, after = transfer.before.spine, transfer.state.spine
    if not (before.node_offsets.any() or before.tilt.any()):
        return
    moved = [rest_state(side.rig, side.chains).spine for side in (transfer.old, transfer.new)]
    for bare, own in zip(moved, (before, after), strict=True):
        bare.node_offsets, bare.tilt = own.node_offsets.copy(), own.tilt.copy()
    fit_nodes(transfer.match, *moved)
    branch = transfer.new.chains.branch
    nodes = np.isin(branch, branch[after.node_offsets.any(axis=1) | (after.tilt != 0)])
    nodes &= ~np.isin(branch, [kept for _, kept in transfer.kept_branches()])
    after.node_offsets[nodes], after.tilt[nodes] = moved[1].node_offsets[nodes], moved[1].tilt[nodes]


def rough_branches(transfer: Transfer) -> list[str]:
    """The names of new branches that the sliders leave far from where they were. What they carry goes unnamed."""
    match = transfer.match
    is_off = misses(match, wanted_motions(match, transfer.before.spine), transfer.state.spine) > ROUGH
    return [
        b.name
        for index, b in enumerate(match.new.branches)
        if is_off[index] and not (b.parent >= 0 and is_off[b.parent])
    ]


def fit_new_ribs(transfer: Transfer) -> None:
    """Ribs where the old rig had none, on a hip or a new ear, move as the surface there did."""
    match, old, new = transfer.match, transfer.old, transfer.new
    displacements = rib_displacements(old.ribs, transfer.before.ribs)
    left = 1 - transfer.rib_shares.sum(axis=1)
    if not displacements.any() or left.max() < SLIGHT:
        return
    terms = lift_terms(*affine_fit(old.ribs), displacements)
    for rib in np.flatnonzero(left >= SLIGHT):
        runs, node = match.runs[new.rib_branch[rib]], new.ribs.nodes[rib]
        source = match.host(node, runs[0].source if runs else -1)[0]
        if not len(ribs := np.flatnonzero(old.rib_branch == source)):
            continue
        points, weights = new.rig.ribs[rib].points, np.zeros((RIB_POINTS, len(displacements)))
        weights[:, ribs] = hats(old.locate(source, points)[0], (old.ribs.nodes[ribs] - old.own[source][0]) * 1.0)
        moved = lift_operator(old.ribs, points, sp.csr_matrix(weights)) @ terms
        transfer.state.ribs.point_offsets[rib] += left[rib] * moved @ new.ribs.axes[rib]


def _unposed(chains: Chains, sliders: SpineSliders, points: Array) -> Array:
    """Points (K, 3) whose edges the stretch and the bend turn into those of `points`."""
    axes, angles = bend_turns(chains, sliders)
    edges = rotate(rotation_about(axes, -(angles + angles[chains.previous]) / 2), points - points[chains.previous])
    plain, posed = chains.points + sliders.node_offsets, branch_poses(chains, sliders)[0]
    before, after = (length(own - own[chains.previous]) for own in (plain, posed))
    stretch = np.divide(after, before, out=np.ones(len(before)), where=before * after > 0)  # a skull has none
    return points[chains.first[chains.branch]] + sum_along(chains, edges / stretch[:, None])


def _shortfall(chains: Chains, sliders: SpineSliders, points: Array) -> Array:
    """The shift (K, 3) of each whole branch that brings its first node to its place among `points`."""
    return (points - branch_poses(chains, sliders)[0])[chains.first[chains.branch]]
