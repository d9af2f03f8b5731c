"""What the indices and names of release 0.1.0 meant, as far as a rig that was found today can tell.

There, a creature's body ran on to its nose and carried the ears, and a limb started where it leaves the body.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, arc_lengths, interpolate, length, orthonormal_to, unit
from ...model.migration import RIB_NUMBER, found_role
from ...model.rig import Branch, Rib, RigData, Spine, chain_parents
from ...model.settings import axis_vector
from ...model.sides import rib_name, split_side
from ..arguments import branch_index, listed_names, rib_indices
from ..branch_edits import MoveNodes
from ..compose import Edit
from .matching import Scaffold, controls

# How 0.1.0 spaced its nodes. These stay as they are whatever extraction does now.
SPACING, CLOSEST, FURTHEST, SHARPEST_TURN = 1.2, 1 / 26, 1 / 11, 0.35
MISCOUNT = 2  # ribs by which a branch's count may be misjudged; a number farther past its end is a mistake
MOST_NODES = 1000  # on a branch: more than 0.1.0 gave one at any detail
UPRIGHT = 0.8  # cosine: on a body that stands so straight, a head on a slim neck was a limb already
SLIM_NECK = 0.6  # of the body's radius

ALIKE = ("limb", "arm", "wing", "fin")  # words that one release gives where another gives the next

GUESS = (
    "The edits go by the names and indices of Fishbone 0.1.0, whose rig of this mesh was different, so the places"
    " of {} were guessed. Check the result, and save it again to store its places."
)


@dataclass(eq=False)
class _Line:
    """A branch of the former rig: today's `branch` and `nodes`, resampled at fractional `places` among those."""

    branch: int
    nodes: Array
    places: Array
    has_head: bool


def is_first_version_name(rig: RigData, edits: Sequence[Edit]) -> bool:
    """Whether a program names a rib or a branch that this rig lacks, but that 0.1.0 may have given it."""
    names = {key for edit in edits for key in _keys(edit) if isinstance(key, str)}
    if not names or rig.forward is None or not (names := names - _names(rig)):
        return False
    former = _former_rig(rig, edits)
    return all(_nearest_name(former, name) or _is_toe(former, name) for name in names)


def as_first_version(rig: RigData, edits: list[Edit]) -> tuple[RigData | None, list[Edit], list[str]]:
    """The rig that 0.1.0 probably found, the edits in its names, and notes. A rig that 0.1.0 stored gives None."""
    if rig.forward is None:
        return None, edits, []
    former, notes, kept = _former_rig(rig, edits), [], []
    for edit in edits:
        keys, found = _keys(edit), []
        for key in keys:
            if type(key) is int and key >= len(former.spine.branches if _target(edit) == "branch" else former.ribs):
                notes.append(f"This rig has nothing like {_described(edit, key)}, so its edits were left out.")
            elif not isinstance(key, str) or not found_role(_branch_name(key)):
                found.append(key)
            elif name := _nearest_name(former, key):
                found.append(name)
                notes += [f"This rig has no {key}, so {name} was taken for it."] * (name != key)
            else:
                notes.append(f"This rig has nothing like {key}, so its edits were left out.")
        if found == keys:
            kept.append(edit)
        elif found:
            target: dict[str, Any] = {_target(edit): found if _target(edit) == "ribs" else found[0]}
            kept.append(replace(edit, **target))
    if edits and not kept and not all(_is_toe(former, key) for edit in edits for key in _keys(edit)):
        return None, edits, []  # a list for another mesh, which is refused with this rig's names
    if guessed := _guessed(former, rig, kept):
        notes.insert(0, GUESS.format(listed_names(guessed)))
    return former, kept, notes


def _former_rig(rig: RigData, edits: Sequence[Edit]) -> RigData:
    today = Scaffold(rig)
    named = {_branch_name(key) for edit in edits for key in _keys(edit) if isinstance(key, str)}
    merged = {
        index: branch.parent
        for index, branch in enumerate(today.branches)
        if branch.role == "head" and branch.name not in named and _ran_on(today, index)
    }
    parents = {
        index: merged.get(branch.parent, branch.parent)
        for index, branch in enumerate(today.branches)
        if index not in merged
    }

    def below(parent: int) -> list[int]:
        children = [index for index in parents if parents[index] == parent]
        if parent >= 0:
            children.sort(key=lambda index: _alphabetical(today.branches[index].name))
        return [entry for child in children for entry in (child, *below(child))]

    counts = {edit.branch: _count(edit) for edit in edits if isinstance(edit, MoveNodes) and _is_key(edit.branch)}
    lines = []
    for turn, index in enumerate(below(-1)):
        heads = [_outside(today, head) for head, body in merged.items() if body == index][:1]
        nodes = np.concatenate([_outside(today, index), *heads])
        count = counts.get(today.branches[index].name) or counts.get(turn)
        has_skull = today.branches[index].role == "head" and len(nodes) < len(today.own[index])  # which adds nodes
        count = count or (None if has_skull else len(nodes))
        lines.append(_Line(index, nodes, _former_places(today, index, nodes, count), bool(heads)))
    return _assembled(today, lines, parents)


def _ran_on(today: Scaffold, head: int) -> bool:
    """Whether a head was the front of its body."""
    body = today.branches[head].parent
    if body < 0 or today.branches[body].parent >= 0:
        return False
    own, points = today.own[body], today.chains.points
    is_upright = abs(unit(points[own[-1]] - points[own[0]]) @ axis_vector(today.rig.settings.up)) > UPRIGHT
    return not (is_upright and today.radii[today.own[head][0]] < SLIM_NECK * today.radii[own].max())


def _former_places(today: Scaffold, branch: int, nodes: Array, count: int | None) -> Array:
    if np.array_equal(nodes, today.own[branch]) and count == len(nodes):
        return np.arange(len(nodes), dtype=float)
    indices, places = np.arange(len(nodes)), np.linspace(0, len(nodes) - 1, 64)
    points, radii = (
        interpolate(places, indices, today.chains.points[nodes]),
        np.interp(places, indices, today.radii[nodes]),
    )
    tangents = unit(interpolate(places, indices, unit(np.gradient(today.chains.points[nodes], axis=0))))
    steps, span, detail = np.diff(arc_lengths(points)), _span(today), today.rig.settings.detail
    spacings = np.clip(SPACING * radii[1:], CLOSEST * span, FURTHEST * span)
    turns = np.minimum(length(np.diff(tangents, axis=0)) / SHARPEST_TURN, steps / radii[1:])
    passed = np.r_[0, np.cumsum(np.maximum(steps / spacings, turns))] * detail
    least = 4 if today.branches[branch].parent < 0 else 3
    return np.interp(np.linspace(0, passed[-1], count or max(round(passed[-1]) + 1, least)), passed, places)


def _outside(today: Scaffold, branch: int) -> Array:
    """A branch's nodes without the hip or shoulder inside its parent, which has no rib."""
    own = today.own[branch]
    has_socket = today.branches[branch].parent >= 0 and len(own) > 2 and own[0] not in today.ribs.nodes
    return own[1:] if has_socket else own


def _span(today: Scaffold) -> float:
    """About the longest distance across the shape: that between the two farthest ends of the spine."""
    spine, count = today.rig.spine, len(today.steps)
    children = np.flatnonzero(spine.parents >= 0)
    steps = length(spine.points[children] - spine.points[spine.parents[children]]) + 1e-300
    graph = sp.csr_matrix((steps, (children, spine.parents[children])), shape=(count, count))
    ends = [0]
    for _ in range(2):
        distances = np.nan_to_num(dijkstra(graph, directed=False, indices=ends[-1]), posinf=0)
        ends.append(int(distances.argmax()))
    return float(distances.max() + today.radii[ends[1:]].sum())


def _assembled(today: Scaffold, lines: list[_Line], parents: dict[int, int]) -> RigData:
    points: list[Array] = []
    node_parents: list[int] = []
    ribs: list[Rib] = []
    branches: list[Branch] = []
    turns = {line.branch: turn for turn, line in enumerate(lines)}
    for line in lines:
        branch, first = today.branches[line.branch], len(points)
        is_same = np.array_equal(line.places, today.own[line.branch] - line.nodes[0])
        own = tuple(range(first, first + len(line.places)))
        points += list(interpolate(line.places, np.arange(len(line.nodes)), today.chains.points[line.nodes]))
        parent, chain = turns.get(parents[line.branch], -1), own
        if parent >= 0:
            chain = (_nearest_node(points, branches[parent].own_nodes, today, branch.nodes[0]), *own)
        toward = branch.toward if is_same else orthonormal_to(branch.toward, unit(points[-1] - points[first]))
        stiff = tuple(node + first - int(line.nodes[0]) for node in branch.stiff) if is_same else ()
        partner = turns.get(branch.partner, -1)
        branches.append(replace(branch, nodes=chain, parent=parent, toward=toward, stiff=stiff, partner=partner))
        root = _nearest_node(points, own, today, today.chains.pivot[line.branch])
        if line.has_head or (
            any(limb.parent == line.branch and limb.role == "leg" for limb in today.branches) and parent < 0
        ):
            root = own[int(np.abs(line.places - _middle(today, line)).argmin())]
        node_parents += chain_parents(branches[-1], root)
        bearing = np.flatnonzero(np.isin(line.nodes, today.ribs.nodes))
        cut = []
        for node, place in zip(own, line.places, strict=True) if len(bearing) else ():
            like = line.nodes[int(place) if is_same else bearing[np.abs(bearing - place).argmin()]]
            shift = points[node] - today.chains.points[like]
            cut += [replace(rib, node=node, points=rib.points + shift) for rib in today.rig.ribs if rib.node == like]
        if not is_same:
            cut = [replace(rib, name=rib_name(branch.name, turn), number=0) for turn, rib in enumerate(cut, 1)]
        ribs += cut
    return controls(tuple(ribs), Spine(np.array(points), np.array(node_parents), tuple(branches)))


def _middle(today: Scaffold, line: _Line) -> float:
    """Where a creature was rooted: at the middle of its body's area, with each limb's counted where it leaves."""
    spine, ends = (
        today.rig.spine,
        today.chains.points[today.chains.following] - today.chains.points[today.chains.previous],
    )
    is_end = (today.chains.previous == np.arange(len(ends))) | (today.chains.following == np.arange(len(ends)))
    areas = today.radii * (length(ends) / 2 + is_end * today.radii / 2)
    carried = areas[line.nodes]
    for turn, node in enumerate(line.nodes):
        limbs = [
            b.own_nodes
            for b in spine.branches
            if b.parent >= 0 and b.nodes[0] == node and not np.isin(b.own_nodes, line.nodes).any()
        ]
        carried[turn] += sum(areas[list(own)].sum() for own in limbs)
    arcs = arc_lengths(today.chains.points[line.nodes])
    return float(np.interp(np.average(arcs, weights=carried), arcs, np.arange(len(arcs))))


def _nearest_node(points: list[Array], among: Sequence[int], today: Scaffold, node: int) -> int:
    return min(among, key=lambda other: float(length(points[other] - today.chains.points[node])))


def _guessed(former: RigData, rig: RigData, edits: Sequence[Edit]) -> list[str]:
    """The targets that mean something else on the former rig than they do today."""

    def meaning(one: RigData, edit: Edit, key: Any) -> Any:
        try:
            if _target(edit) == "branch":
                return one.spine.points[list(one.spine.branches[branch_index(one, key)].own_nodes)].tolist()
            return [one.ribs[rib].points.tolist() for rib in rib_indices(one, key)]
        except FishboneError:
            return None

    guessed = [
        _described(edit, key)
        for edit in edits
        for key in _keys(edit)
        if meaning(former, edit, key) != meaning(rig, edit, key)
    ]
    return list(dict.fromkeys(guessed))


def _nearest_name(former: RigData, name: str) -> str | None:
    """A name of the former rig for one of 0.1.0's: itself, or the like of it in role, side and number."""
    if name in _names(former):
        return name
    wanted = _branch_name(name)
    role, (stem, side) = found_role(wanted), split_side(wanted)
    like = [b for b in former.spine.branches if role and b.role == role and split_side(b.name)[1] == side]
    if not like and side:  # a pair may go by another word now, if only one can be meant
        like = [b for b in former.spine.branches if b.name.endswith(side) and b.role in ALIKE and role in ALIKE]
        like = like[:1] if len(like) == 1 else []
    if not like:
        return None
    turn = int(stem.rpartition("_")[2]) if stem[-1].isdigit() else len(like) if stem.startswith("hind") else 1
    branch = next((b for b in like if b.name == wanted), like[min(max(turn, 1), len(like)) - 1])
    if not (number := RIB_NUMBER.search(name)):
        return branch.name
    ribs = [rib.name for rib in former.ribs if rib.node in branch.own_nodes]
    return ribs[min(int(number[1]), len(ribs)) - 1] if ribs and 0 < int(number[1]) <= len(ribs) + MISCOUNT else None


def _is_toe(former: RigData, key: Any) -> bool:
    """Toes are now part of their legs."""
    has_legs = any(branch.role == "leg" for branch in former.spine.branches)
    return has_legs and isinstance(key, str) and found_role(_branch_name(key)) == "toe"


def _alphabetical(name: str) -> tuple[str, int, str]:
    return name.rstrip("0123456789.LR"), len(split_side(name)[0]), name


def _names(rig: RigData) -> set[str]:
    return {rib.name for rib in rig.ribs} | {branch.name for branch in rig.spine.branches}


def _branch_name(name: str) -> str:
    return RIB_NUMBER.sub(lambda found: found[2] or "", name)


def _target(edit: Edit) -> str:
    return next(field.name for field in fields(edit) if not field.kw_only)


def _described(edit: Edit, key: Any) -> str:
    return key if isinstance(key, str) else f"{_target(edit).rstrip('s')} {key}"


def _keys(edit: Edit) -> list[Any]:
    given = getattr(edit, _target(edit))
    return (
        list(given)
        if isinstance(given, list | tuple | range | set) or (isinstance(given, np.ndarray) and given.ndim)
        else [given]
    )


def _is_key(key: Any) -> bool:
    return isinstance(key, str | int)


def _count(edit: MoveNodes) -> int | None:
    """How many nodes the branch had, which hand moves give away."""
    values = edit.tilt if edit.offsets is None else edit.offsets
    return len(values) if isinstance(values, list | tuple | np.ndarray) and 1 < len(values) <= MOST_NODES else None
