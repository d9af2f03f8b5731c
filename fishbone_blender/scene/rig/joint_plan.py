"""The bones of the joints' armature as plain data, in that armature's space: x to the left, y backward and z up."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core import Array, JointTree, across, bearings_of, joint_tree, length, move, orthonormal_to, unit
from .joint_record import ROOT, IkLimb
from .layout import Layout

X, Y, Z = np.eye(3)
SHORTEST_BONE = 0.005  # of the rig's size
RING = 1.35  # of a limb's radius, so that its ring stands clear of the skin and of the ribs
POLE_DISTANCE = 0.6  # of a limb's length
POLE_NAMES = {"leg": ("shin", "knee"), "arm": ("forearm", "elbow")}
GROUPS = {"body": "Body", "head": "Body", "jaw": "Body", "leg": "Legs", "arm": "Arms", "finger": "Fingers"}
OTHERS, TARGETS, HIDDEN = "Other Limbs", "IK", "Mechanism"


@dataclass(frozen=True, eq=False)
class Bone:
    """`axis` (3,) is its x. A `shape` is drawn with `sizes` along the bone's axes, at `offset` along them."""

    tag: str
    parent: str | None
    head: Array
    tail: Array
    axis: Array
    group: str = HIDDEN
    side: str | None = None
    shape: str = ""
    sizes: tuple[float, ...] = (1.0, 1.0, 1.0)
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)
    deforms: bool = False
    moves: bool = False
    branch: int = -1


@dataclass(frozen=True, eq=False)
class JointPlan:
    """`space` (4, 4) takes the armature's space to rig space. Each bone comes after its parent."""

    tree: JointTree
    space: Array
    bones: dict[str, Bone]
    limbs: list[IkLimb]


def plan_joints(layout: Layout) -> JointPlan:
    """The bones for a rig's joints, with a root, IK for legs and arms, and a copy of each joint to draw it at."""
    tree, rig = joint_tree(layout.rig), layout.rig
    space = _space(layout, tree)
    joints, reach = list(_joint_bones(layout, tree, space)), _footprint(layout, space)
    root = Bone(ROOT, None, 0 * Y, reach * Y, X, "Root", None, "root", (reach,) * 3, deforms=True, moves=True)
    bones, limbs = [root, *joints], []
    for branch, run in zip(rig.spine.branches, tree.runs, strict=True):
        if branch.role in POLE_NAMES and len(run) > 2 and tree.joints[run[1]].is_hinge:
            own = [joints[joint] for joint in run]
            pole = _suffixed(own[1].tag.replace(*POLE_NAMES[branch.role]), "_pole")
            tags = tuple(bone.tag for bone in own[:3])
            limbs.append(IkLimb(branch.name, branch.role, tags, _suffixed(own[2].tag, "_ik"), pole))
            bones += _limb_bones(limbs[-1], own)
    bones += (Bone(shown_tag(bone.tag), None, bone.head, bone.tail, bone.axis) for bone in joints)
    return JointPlan(tree, space, {bone.tag: bone for bone in bones}, limbs)


def shown_tag(joint: str) -> str:
    """Of the hidden bone at which a joint is drawn."""
    return f"VIS-{joint}"


def pole_place(joints: Array, upper_z: Array) -> Array:
    """The place (3,) of a pole that leaves a limb's joints (3, 3) alone. Blender turns the upper -z toward it."""
    hip, knee, ankle = joints
    chord, span = unit(ankle - hip), length(knee - hip) + length(ankle - knee)
    return hip + (knee - hip) @ chord * chord + POLE_DISTANCE * span * orthonormal_to(-upper_z, chord)


def _space(layout: Layout, tree: JointTree) -> Array:
    """Its origin is on the floor under the first joint, and its x = 0 is the plane of symmetry."""
    rig, bearings = layout.rig, bearings_of(layout.rig)
    left, origin = np.cross(bearings.up, bearings.forward), rig.spine.points[tree.nodes[0]]
    if rig.mirror is not None and abs(rig.mirror[:3] @ left) > 0.5:
        left = rig.mirror[:3] * np.sign(rig.mirror[:3] @ left)
        origin = origin - (origin @ rig.mirror[:3] - rig.mirror[3]) * rig.mirror[:3]
    up, space = orthonormal_to(bearings.up, left), np.eye(4)
    floor = origin + ((_outline(layout) - origin) @ up).min() * up
    space[:3] = np.c_[left, np.cross(up, left), up, floor]
    return space


def _outline(layout: Layout) -> Array:
    return np.concatenate([layout.rig.spine.points, *(rib.points for rib in layout.rig.ribs)])


def _footprint(layout: Layout, space: Array) -> float:
    spread = np.ptp(move(np.linalg.inv(space), _outline(layout)), axis=0)
    return float(max(0.4 * spread[:2].max(), 0.2 * layout.size))


def _joint_bones(layout: Layout, tree: JointTree, space: Array) -> Iterator[Bone]:
    rig, points = layout.rig, move(np.linalg.inv(space), layout.rig.spine.points)
    radii = np.array([length(rib.points - rib.points.mean(axis=0)).mean() for rib in rig.ribs])
    for joint in tree.joints:
        branch, head = rig.spine.branches[joint.branch], points[joint.node]
        span, axis = float(length(points[joint.end] - head)), joint.axis @ space[:3, :3]
        way = unit(points[joint.end] - head) if span else orthonormal_to(Z, axis)
        span = max(span, SHORTEST_BONE * layout.size)
        if branch.side is None and rig.mirror is not None and abs(way[0]) < 0.5:  # so that a flipped pose mirrors
            axis = X if axis[0] > -0.5 else -X
        gaps = np.abs(layout.ribs.nodes - (joint.node + joint.end) / 2)
        gaps[layout.chains.branch[layout.ribs.nodes] != joint.branch] = np.inf
        radius = float(RING * radii[gaps.argmin()] if np.isfinite(gaps).any() else span / 2)
        yield Bone(
            joint.name,
            tree.joints[joint.parent].name if joint.parent >= 0 else ROOT,
            head,
            head + span * way,
            orthonormal_to(axis, way),
            GROUPS.get(branch.role, OTHERS),
            branch.side,
            "hips" if joint.parent < 0 else "joint",
            (radius, span, radius),
            deforms=True,
            moves=joint.parent < 0,
            branch=joint.branch,
        )


def _limb_bones(limb: IkLimb, joints: list[Bone]) -> Iterator[Bone]:
    """The pole hangs from a bone that lies along the limb, so the limb never passes through it and flips."""
    upper, lower, end = joints[:3]
    hip, ankle, radius = upper.head, end.head, end.sizes[0]
    target = replace(end, tag=limb.target, parent=ROOT, group=TARGETS, deforms=False, moves=True)
    if limb.role == "leg":  # with the root's axes, so that a step is a move along one of them
        toes = joints[-1].tail - ankle
        radius = max(radius, lower.sizes[0], joints[-1].sizes[0])
        sizes = (radius, abs(toes[1]) / 2 + 1.3 * radius, 1.3 * radius)
        sole = (toes[0] / 2, toes[1] / 2, max(-ankle[2], toes[2] - radius))
        yield (target := replace(target, tail=ankle + radius * Y, axis=X, shape="sole", sizes=sizes, offset=sole))
    else:
        yield (target := replace(target, shape="box", sizes=(0.8 * radius,) * 3))
    socket, aim = limb.hidden("socket"), limb.hidden("aim")
    yield Bone(socket, upper.parent, hip, upper.tail, upper.axis)
    yield Bone(limb.hidden("span"), socket, hip, hip + radius * Y, X)
    axis = orthonormal_to(upper.axis, unit(ankle - hip))
    # A knee points where the toes do, and an elbow goes with the chest.
    yield Bone(aim, limb.target, ankle, hip, axis) if limb.role == "leg" else Bone(aim, socket, hip, ankle, axis)
    pole = pole_place(np.array([hip, lower.head, ankle]), np.cross(upper.axis, unit(upper.tail - hip)))
    sizes = (0.5 * lower.sizes[0],) * 3
    look = TARGETS, upper.side, "pole", sizes
    yield Bone(limb.pole, aim, pole, pole + radius * Y, X, *look, moves=True, branch=upper.branch)
    solved = limb.pair("solved")
    chains = [(solved, [socket, *solved]), (limb.results, [upper.parent, *limb.results])]
    for tags, parents in (*chains, (limb.pair("rolled"), solved)):
        for tag, parent, like in zip(tags, parents, (upper, lower, target), strict=False):
            yield Bone(tag, parent, like.head, like.tail, like.axis)


def hinge_of(upper: Bone, lower: Bone) -> tuple[float, float, float]:
    """How far a limb is folded at rest; and a, b such that its span squared is a + b cos fold."""
    thigh, shin, axis = lower.head - upper.head, lower.tail - lower.head, lower.axis
    first, second = across(thigh, axis), across(shin, axis)
    mean = thigh @ thigh + shin @ shin + 2 * (thigh @ axis) * (shin @ axis)
    fold = np.arctan2(np.cross(first, second) @ axis, first @ second)
    return float(fold), float(mean), float(2 * length(first) * length(second))


def _suffixed(name: str, suffix: str) -> str:
    stem, dot, rest = name.partition(".")
    return f"{stem}{suffix}{dot}{rest}"
