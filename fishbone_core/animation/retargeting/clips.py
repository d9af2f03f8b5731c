"""From a matching to the turns of every frame."""

from collections.abc import Mapping

import numpy as np

from ...checks.options import check_kind
from ...edits.arguments import listed_names
from ...edits.pose import Poser
from ...geometry.vectors import Array, across, length, move, rotate, swing, unit
from ..clip import Clip
from ..performance import Performance
from ..puppet import Puppet
from .matching import UNDRIVEN, Matching, match
from .paths import limbs_on, trunk_of
from .source import sources_for
from .words import GIRDLE, role_of, says

OTHER_REST = np.cos(np.radians(15))  # an arm that rests at a greater angle from the source's is turned to match
RAISED = ("arm", "wing")
MAIN_LIMBS = ("leg", "arm", "wing")
MOST_SCALE = 4.0  # beyond what fitting the two into one box has done; more means that the hips were misread
NUDGE = 1e-4  # of a path's length, by which a place lies within the bone that starts there


def retarget(
    poser: Poser, performance: Performance, matching: Mapping[str, str | None] | None = None, root_motion: bool = True
) -> Clip:
    """A list of edits for each frame of a performance. Without `root_motion` the clip stays on the spot."""
    check_kind(matching, "matching", Mapping | None, "a dict from branches' names to bones' names")
    puppet = Puppet(poser, len(performance.motions))
    tries = [match(puppet, source, matching or {}) for source in sources_for(performance, puppet)]
    # Of two ways round that fit about as well, the file's own is taken.
    found = min(enumerate(tries), key=lambda pair: pair[1].cost * (1 + 0.1 * pair[0]))[1]
    wholes, scale = _whole_turns(puppet, found), _scale(puppet, found)
    puppet.turns = wholes[:, puppet.tree.parents].swapaxes(2, 3) @ wholes[:, :-1]
    moves = (
        scale * _moves(puppet, found, 0, puppet.tree.nodes[:1])[:, 0] if 0 in found.paths else 0 * puppet.shifts[:, 0]
    )
    travel = across(moves[-1] - moves[0], puppet.up) / max(len(moves) - 1, 1) * (not root_motion)
    drift = np.outer(np.arange(len(moves)), travel)
    puppet.shift(moves - drift)
    for limb in set(puppet.with_role(*MAIN_LIMBS)) & found.paths.keys():
        puppet.shifts[:, puppet.tree.runs[limb][0]] = min(scale, 1) * _shrug(puppet, found, limb, wholes)
    for leg in puppet.with_role("leg"):
        if leg in found.paths and len(run := puppet.tree.runs[leg]) > 2 and puppet.tree.joints[run[1]].is_hinge:
            targets = _footsteps(puppet, found, leg, scale)
            puppet.reaches[leg] = _on_the_floor(puppet, leg, targets, wholes[:, run[2]]) - drift
            puppet.turns[:, run[2]] = wholes[:, run[2]]  # a Reach reads a foot's turn against the ground
    used = {b.name: _telling_bone(puppet, found, index) for index, b in enumerate(puppet.branches)}
    return Clip(puppet.clip(), travel, _notes(puppet, found, matching or {}), used)


def _telling_bone(puppet: Puppet, found: Matching, branch: int) -> str | None:
    """The name by which a user knows what drives a branch: a limb's first bone past its girdle, or one on the axis."""
    path, own = found.paths.get(branch), puppet.branches[branch]
    if path is None:
        return None
    names = [found.source.names[bone] for bone in path.bones]
    if path is not found.paths.get(0):
        return next((name for name in names if role_of(name) and not says(name, GIRDLE)), names[0])
    node = own.rigid_end[0] if own.rigid_end else own.own_nodes[len(own.own_nodes) // 2]
    return found.source.names[path.bones_at(found.places[node])]


def _moves(puppet: Puppet, found: Matching, branch: int, nodes: Array) -> Array:
    """How far (F, n, 3) the source moves at the places of some of a branch's nodes."""
    path, places = found.paths[branch], found.places[nodes]
    points = found.points(puppet, branch, nodes)
    return move(found.source.motions[:, path.bones_at(places + NUDGE * path.arcs[-1])], points) - points


def _rotations(motions: Array) -> Array:
    left, _, right = np.linalg.svd(motions[..., :3, :3])
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def _whole_turns(puppet: Puppet, found: Matching) -> Array:
    """Each bone's rotation (F, J + 1, 3, 3) from rest. One with no match goes with its parent; the last is none."""
    tree = puppet.tree
    wholes, rests = np.tile(np.eye(3), (len(puppet.time), len(tree.joints) + 1, 1, 1)), {-1: np.eye(3)}
    for index, joint in enumerate(tree.joints):
        branch, path = puppet.branches[joint.branch], found.paths.get(joint.branch)
        rests.setdefault(joint.branch, _other_rest(puppet, found, joint.branch, rests[branch.parent]))
        if path is None:
            wholes[:, index] = wholes[:, joint.parent]
            continue
        nodes = np.array([joint.node, joint.end])
        start, end = found.places[nodes]
        # A skull, a hand or a foot is one solid thing, whatever bones lie further along it.
        is_solid = joint.name == "head" or (branch.role in MAIN_LIMBS and index in tree.runs[joint.branch][2:3])
        place = start + NUDGE * path.arcs[-1] if is_solid and branch.role != "wing" else (start + end) / 2
        turn = _rotations(found.source.motions[:, path.bones_at(np.array(place))])
        way = np.diff(found.points(puppet, joint.branch, nodes), axis=0)[0]
        if way.any() and not is_solid:
            turn = (
                swing(
                    unit(rotate(turn, way)),
                    unit(way + np.diff(_moves(puppet, found, joint.branch, nodes), axis=1)[:, 0]),
                )
                @ turn
            )
        wholes[:, index] = turn @ rests[joint.branch]
    return wholes


def _other_rest(puppet: Puppet, found: Matching, index: int, parents: Array) -> Array:
    """The turn (3, 3) from a limb's own rest to the source's, as from an A pose to a T pose."""
    branch = puppet.branches[index]
    if index not in found.paths or branch.role not in RAISED:
        return parents
    ends = [branch.own_nodes[0], puppet.tree.nodes[puppet.tree.runs[index][-1]]]
    ours, theirs = (
        unit(np.diff(each, axis=0)[0]) for each in (puppet.points[ends], found.points(puppet, index, np.array(ends)))
    )
    return swing(ours, theirs) if ours.any() and theirs.any() and ours @ theirs < OTHER_REST else parents


def _scale(puppet: Puppet, found: Matching) -> float:
    """How high our hips are above our feet, over the same in the source. Steps are scaled by it."""
    legs = [leg for leg in puppet.with_role("leg") if leg in found.paths]
    if not legs or 0 not in found.paths:
        return 1.0
    hips, feet = puppet.tree.nodes[0], [puppet.branches[leg].nodes[-1] for leg in legs]
    ours = puppet.points[hips] @ puppet.up - (puppet.points[feet] @ puppet.up).min()
    ends = [
        found.points(puppet, branch, np.array([node]))[0]
        for branch, node in zip([0, *legs], [hips, *feet], strict=True)
    ]
    theirs = ends[0] @ puppet.up - (np.array(ends[1:]) @ puppet.up).min()
    return float(np.clip(ours / theirs, 1 / MOST_SCALE, MOST_SCALE)) if ours > 0 < theirs else 1.0


def _shrug(puppet: Puppet, found: Matching, limb: int, wholes: Array) -> Array:
    """How far (F, 3) a collar bone or a shoulder blade takes a limb's first joint, in rig space at rest."""
    joint, path = puppet.tree.runs[limb][0], found.paths[limb]
    socket, motions = puppet.tree.nodes[[joint]], found.source.motions
    point, carrier = found.points(puppet, limb, socket)[0], max(found.source.parents[path.bones[0]], 0)
    moved = point + _moves(puppet, found, limb, socket)[:, 0] - move(motions[:, carrier], point)
    return rotate(wholes[:, puppet.tree.parents[joint]].swapaxes(1, 2), moved)


def _footsteps(puppet: Puppet, found: Matching, leg: int, scale: float) -> Array:
    """Where (F, 3) a leg's end goes: as far from its rest as the same point of the source's foot does, to scale."""
    end, path = puppet.branches[leg].nodes[-1], found.paths[leg]
    ankle = puppet.tree.nodes[puppet.tree.runs[leg][2]]
    point = found.points(puppet, leg, np.array([ankle]))[0] + (puppet.points[end] - puppet.points[ankle]) / scale
    foot = found.source.motions[:, path.bones_at(found.places[end] - NUDGE * path.arcs[-1])]
    return puppet.points[end] + scale * (move(foot, point) - point)


def _on_the_floor(puppet: Puppet, leg: int, targets: Array, rotations: Array) -> Array:
    """Targets (F, 3) raised where a thicker foot than the source's, so turned, would go through the floor."""
    (vertices, weights, _), nodes = puppet.surface, puppet.branches[leg].own_nodes
    foot = nodes[nodes.index(puppet.tree.nodes[puppet.tree.runs[leg][2]]) :]
    offsets = vertices[np.isin(weights.argmax(axis=1), foot)] - puppet.points[nodes[-1]]
    depths = puppet.floor - targets @ puppet.up - (puppet.up @ rotations @ offsets.T).min(axis=1, initial=0)
    # A clip that jumps off a ledge is meant to go lower.
    return targets + np.outer(np.clip(depths, 0, length(offsets).max(initial=0)), puppet.up)


def _notes(puppet: Puppet, found: Matching, chosen: Mapping[str, str | None]) -> list[str]:
    source, followed = found.source, {bone for path in found.paths.values() for bone in path.bones}
    still = [
        branch.name
        for index, branch in enumerate(puppet.branches)
        if index not in found.paths and branch.role not in UNDRIVEN and branch.name not in chosen
    ]
    spare = [
        source.names[limb.bones[0]]
        for limb in (limbs_on(source, trunk_of(source, found.paths[0])) if 0 in found.paths else ())
        if followed.isdisjoint(limb.bones) and source.roles[limb.bones[-1]] in MAIN_LIMBS
    ]
    notes = [f"The source has no match for {listed_names(still)}; they only go along."] * bool(still)
    return notes + [f"The rig has no match for the source's {listed_names(spare)}; that motion is lost."] * bool(spare)
