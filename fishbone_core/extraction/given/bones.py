"""A spine from an artist's bones: their chains are its branches, and their weights say what each one holds."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...geometry.vectors import Array, across, length, unit
from ...model.given_spine import Bones, GivenBranch, GivenSpine, Skin
from ...model.roles import SIDES
from ...model.sides import free_name
from .nearness import along_line, enclosure
from .samples import sample_surface, strongest_places

LEAST_HELD = 2e-4  # of the surface: a bone with less weight is a control, or the end of a chain
STRAY = 0.01  # of the samples: a root outside the mesh that is strongest on fewer was never meant to deform
IN_THE_OPEN = 0.8  # of all directions: a joint that sees the surface in fewer is outside it
SAMPLE_REACH = 2.0  # mean gaps between samples, which are not evenly spread
SHARED = 0.2  # of what a bone shares with its closest neighbour: with less, its parent only steers it, as in IK
DOMINANT = 2.5  # times the surface of its next sibling: such a child goes on with a limb, where fingers all branch off
ASIDE = 0.03  # of the mesh's size: a bone whose surface lies nearer to the middle has no side
SHORTEST_BONE = 0.01  # of the mesh's size: a joint nearer than this to the last is the same joint
TURNS_BACK = -0.3  # cosine between a chain's first two bones, under which the first only leads to its start
HAIRPIN = -0.8  # the same between a limb's last two; a foot or a claw turns less
TIP_QUANTILE = 0.9  # of the last bone's surface, which lies before the last node
END_SHARE = 0.7  # of the way to the bone that goes on from a body, where the body's last node stands
NECK_SHARE = 0.1  # of a head bone that has no neck: a skull needs something to turn on
ON_THE_GROUND = 0.1  # of the height: a nameless limb that reaches this low is a leg
# Whole words of bones' names, or their beginnings and ends. The first role that fits is taken.
WORDS = {
    "finger": "finger|thumb|index|pinky",
    "jaw": "jaw|chin",
    "ear": "ears?",
    "wing": "wings?",
    "fin": "fins?|flipper|fluke",
    "tail": "tail",
    "head": "neck|head|skull",
    "leg": r"\w*leg|thigh|shin|calf|knee|foot",
    "arm": r"\w*arm|elbow|hand|wrist",
    "toe": "toes?",
}
CARRIED = {"arm": "finger", "finger": "finger", "leg": "toe", "toe": "toe", "tail": "tail_tip"}
CARRIED |= {"wing": "wing_tip", "wing_tip": "wing_tip"}
OWN_BRANCH = ("head", "tail", "jaw")  # these start a branch even where a chain goes straight on


@dataclass(eq=False)
class _Bone:
    """One that deforms. `middle` (3,) and `area` are those of its surface."""

    index: int
    head: Array
    middle: Array
    area: float
    role: str | None
    side: str | None
    children: list["_Bone"] = field(default_factory=list)

    @property
    def carried(self) -> float:
        return self.area + sum(child.carried for child in self.children)


def spine_of_bones(bones: Bones, vertices: Array, faces: Array, up: Array) -> GivenSpine:
    """For a mesh of vertices (N, 3) and triangles (F, 3) in the bones' space, with a unit `up` (3,)."""
    points, normals, areas, sparse = sample_surface(vertices, faces, bones.weights)
    columns = np.unique(sparse.indices[sparse.data > 0])
    bones, weights = _only(bones, columns), sparse[:, columns].toarray() / np.asarray(sparse.sum(axis=1))
    held, size = weights * areas[:, None], float(length(np.ptp(points, axis=0)))
    used = {
        index: _Bone(index, bones.heads[index], held[:, index] @ points / area, area, *_read_name(bones.names[index]))
        for index, area in enumerate(held.sum(axis=0))
        if area > LEAST_HELD * areas.sum()
    }
    cell = SAMPLE_REACH * np.sqrt(areas.mean())
    for index in [index for index in used if bones.parents[index] < 0 and index in bones.parents]:
        if len(used) > 1 and enclosure(bones.heads[index], points, cell) < IN_THE_OPEN and not _holds(weights, index):
            del used[index]  # a root on the ground, with some stray weight
    root = _tree(used, bones.parents, (weights.T @ held / areas.sum() - LEAST_HELD / 2).clip(0))
    left = _left(list(used.values()), root, up, size)
    branches: list[GivenBranch] = []
    branch_of, station_of = np.zeros((2, len(bones.names)), int)
    waiting = [(root, -1)]
    for first, parent in waiting:
        chain = _chain(first, is_body=parent < 0)
        forks = [child for bone in chain for child in bone.children if child not in chain]
        if parent >= 0 and len(chain) == 1 and forks and first.role != "head":  # a pelvis or a collar is no limb
            branch_of[first.index], station_of[first.index] = parent, _anchor(branches[parent], first.middle)
            waiting += [(child, parent) for child in forks]
            continue
        if parent > 0 and first.role in ("leg", "arm", "wing") and branches[parent].role == "head":
            parent = branches[parent].parent
        joints, station_of[[bone.index for bone in chain]] = _joints(chain, size)
        own = weights[:, chain[-1].index] > weights[:, chain[-1].index].max() / 2
        onward = [bone for bone in chain[-1].children if parent < 0 and bone.role == "head"]
        joints = np.r_[joints, [_end(joints[-1], onward, points[own], size)]]
        steps = unit(np.diff(joints[-3:], axis=0))
        if first.side and len(steps) > 1 and steps[0] @ steps[1] < HAIRPIN:  # an IK foot's joint may be its very tip
            joints = joints[:-1]
        is_low = (joints @ up).min() < (points @ up).min() + ON_THE_GROUND * np.ptp(points @ up)
        branch_of[[bone.index for bone in chain]] = len(branches)
        waiting += [(child, len(branches)) for child in forks]
        skull = next((bone for bone in chain if re.search("(?i)head|skull", bones.names[bone.index])), chain[-1])
        branches.append(_with_pivots(_branch(chain, joints, branches, parent, is_low), int(station_of[skull.index])))
    weights[:, np.setdiff1d(np.arange(len(bones.names)), list(used))] = 0
    known = weights.any(axis=1)
    owner, station = strongest_places(weights[known], branch_of, station_of + 0.5)
    skin = Skin(points[known], normals[known], owner, station, np.zeros(len(owner), bool))
    forward = np.cross(left, up)
    return GivenSpine(_named(branches, forward), skin.packed(), tuple(forward))


def _holds(weights: Array, bone: int) -> bool:
    return bool(np.mean(weights.argmax(axis=1) == bone) > STRAY)


def _only(bones: Bones, kept: Array) -> Bones:
    """Some bones, each hanging from its nearest ancestor among them. A file may have thousands that deform nothing."""
    number, parents = np.full(len(bones.names) + 1, -1), bones.parents[kept]
    number[kept] = np.arange(len(kept))
    for _ in bones.names:
        if not (skipped := (parents >= 0) & (number[parents] < 0)).any():
            break
        parents[skipped] = bones.parents[parents[skipped]]
    return Bones([bones.names[index] for index in kept], bones.heads[kept], number[parents], bones.weights[:, kept])


def _read_name(name: str) -> tuple[str | None, str | None]:
    """The role and the side that a name such as `mixamorig:LeftUpLeg` or `thigh_l` says."""
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]
    roles = (role for role, pattern in WORDS.items() if any(re.fullmatch(pattern, word) for word in words))
    return next(roles, None), next((word[0].upper() for word in words if word in ("l", "r", "left", "right")), None)


def _tree(used: dict[int, _Bone], parents: Array, shared: Array) -> _Bone:
    """Fill in the children, and give the root. A bone that hangs from a control joins the one that it blends with."""
    roots: list[_Bone] = []
    for index, bone in used.items():
        parent = parents[index]
        while parent >= 0 and parent not in used:
            parent = parents[parent]
        others = [other for other in used if not _descends(other, index, parents)]
        is_apart = parent < 0 or shared[index, parent] < SHARED * shared[index, others].max(initial=0)
        is_sibling = parent >= 0 and parents[others[shared[index, others].argmax()]] == parents[index]
        (roots if is_apart and not is_sibling else used[parent].children).append(bone)
    root = max(roots, key=lambda bone: (not bone.side, bone.role != "head" and _leads_to_a_head(bone), bone.carried))
    roots.remove(root)
    while roots:
        joined = _family(root)
        pairs = [(loose, bone) for loose in roots for bone in joined if bone is root or bone.side in (None, loose.side)]
        loose, bone = max(pairs, key=lambda p: (shared[p[0].index, p[1].index], -length(p[0].head - p[1].middle)))
        bone.children.append(loose)
        roots.remove(loose)
    return root


def _descends(bone: int, ancestor: int, parents: Array) -> bool:
    while bone >= 0 and bone != ancestor:
        bone = parents[bone]
    return bone == ancestor


def _family(bone: _Bone) -> list[_Bone]:
    found = [bone]
    for each in found:
        found += each.children
    return found


def _leads_to_a_head(bone: _Bone) -> bool:
    return any(each.role == "head" for each in _family(bone))


def _left(bones: list[_Bone], root: _Bone, up: Array, size: float) -> Array:
    """The unit vector (3,) to the figure's left. Bones get their sides from it if no name has one."""
    lefts, rights = ([bone.middle for bone in bones if bone.side == side] for side in SIDES)
    if lefts and rights and length(apart := across(np.mean(lefts, axis=0) - np.mean(rights, axis=0), up)) > 0:
        return unit(apart)
    left = np.eye(3)[int(abs(up[0]) > 0.5)]
    for bone in bones:
        aside = (_family(bone)[-1].middle - root.middle) @ left
        bone.side = SIDES[int(aside < 0)] if abs(aside) > ASIDE * size and bone.role not in OWN_BRANCH else None
    return left


def _chain(first: _Bone, is_body: bool) -> list[_Bone]:
    chain = [first]
    while True:
        last = chain[-1]
        onward = [child for child in last.children if child.side == last.side or (last.side and not child.side)]
        roles = {bone.role for bone in chain}
        onward = [child for child in onward if child.role not in OWN_BRANCH or child.role in roles or last.side]
        if is_body and not onward and len(chain) == 1:  # a body of one bone would have nothing to bend
            onward = [child for child in last.children if child.role == "tail"]
        onward.sort(key=lambda child: (-_leads_to_a_head(child), -child.carried))
        if not onward or (not is_body and len(onward) > 1 and onward[0].carried < DOMINANT * onward[1].carried):
            return chain
        if "head" in roles and onward[0].role != "head" and len(last.children) > 1:
            return chain
        chain.append(onward[0])


def _joints(chain: list[_Bone], size: float) -> tuple[Array, list[int]]:
    """The chain's distinct heads (n, 3), and which of them each bone starts from."""
    heads = np.array([bone.head for bone in chain])
    is_joint = np.r_[True, length(np.diff(heads, axis=0)) > SHORTEST_BONE * size]
    steps = unit(np.diff(heads[is_joint], axis=0))
    if len(steps) > 1 and steps[0] @ steps[1] < TURNS_BACK and not chain[0].side:
        is_joint[0] = False
    return heads[is_joint], (np.cumsum(is_joint) - 1).clip(0).tolist()


def _end(head: Array, onward: list[_Bone], surface: Array, size: float) -> Array:
    """The last node, from the last bone's `surface` (n, 3). Its tail can't say: glTF and FBX store none."""
    if onward and length(onward[0].head - head) > SHORTEST_BONE * size:
        return head + END_SHARE * (onward[0].head - head)
    way = unit(surface.mean(axis=0) - head + 1e-9 * size)
    return head + way * max(np.quantile((surface - head) @ way, TIP_QUANTILE), SHORTEST_BONE * size)


def _branch(chain: list[_Bone], joints: Array, built: list[GivenBranch], parent: int, is_low: bool) -> GivenBranch:
    points = tuple(map(tuple, joints))
    if parent < 0:
        return GivenBranch("", points, anchor=int(length(joints - chain[0].head).argmin()), role="body")
    holder = built[parent]
    side = holder.side or chain[0].side
    role = next((bone.role for bone in chain if bone.role), "leg" if side and is_low else "limb")
    role = CARRIED.get(holder.role, "limb") if role in (holder.role, "limb") else role
    anchor = _anchor(holder, joints[0])
    return GivenBranch("", points, parent, anchor, role, side, handedness=-1 if side == "R" else 1)


def _with_pivots(branch: GivenBranch, skull: int) -> GivenBranch:
    """A head is rigid from its point `skull` on. A limb's longest two in a row run from its hip to its ankle."""
    if branch.role == "head":
        if skull == 0:  # with no neck, the skull's base comes just after the joint
            first, second = np.array(branch.points[:2])
            base = tuple(first + NECK_SHARE * (second - first))
            branch = replace(branch, points=(branch.points[0], base, *branch.points[1:]))
        return replace(branch, pivots=(0, max(skull, 1)), has_skull=True)
    steps = length(np.diff(branch.points, axis=0))
    if branch.role not in ("leg", "arm", "wing") or len(steps) < 3:
        return branch
    hip = int((steps[:-2] + steps[1:-1]).argmax())
    return replace(branch, pivots=(hip, hip + 1, hip + 2))


def _anchor(branch: GivenBranch, point: Array) -> int:
    return round(along_line(np.array(branch.points), point[None])[0][0])


def _named(branches: list[GivenBranch], forward: Array) -> tuple[GivenBranch, ...]:
    """Pair the branches of each role from front to back, and name them as Fishbone names those that it finds."""
    order = sorted(range(len(branches)), key=lambda index: -np.mean(branches[index].points, axis=0) @ forward)
    for role in dict.fromkeys(branch.role for branch in branches):
        own = [index for index in order if branches[index].role == role]
        lefts, rights = ([index for index in own if branches[index].side == side] for side in SIDES)
        partner = dict(zip(lefts + rights, rights + lefts, strict=True)) if len(lefts) == len(rights) else {}
        for index in own:
            branch, stem = branches[index], role
            if role == "leg" and index in partner and len(lefts) == 2:
                stem = "front_leg" if index in (lefts[0], rights[0]) else "hind_leg"
            name = free_name(stem, branch.side, [other.name for other in branches])
            branches[index] = replace(branch, name=name, partner=partner.get(index, -1))
    return tuple(branches)
