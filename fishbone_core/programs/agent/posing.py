"""The tools that pose joints. Each leaves turns alone in the edit list, so that the next starts from what is shown."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks.errors import FishboneError
from ...edits.arguments import Key
from ...edits.compose import Edit
from ...edits.joint_edits import Reach, Turn
from ...edits.joint_frames import carriers, frames_of
from ...edits.node_frames import node_matrices
from ...edits.state import PoseState
from ...geometry.vectors import Array, length, unit
from ...geometry.vectors import move as moved_by
from . import pictures, reports
from .bearings import Direction
from .pointing import point_at
from .session import Reply, Session
from .subject import Subject, listed, several

IN_LINE = 0.05  # sine between a bone and a direction, under which the joint's own axis gives the plane of the turn
CLEARLY_FOLDED = 0.3  # sine between two bones, under which their plane matters too little to roll for
WIDEST_ROLL = 135  # degrees; past it, the joint was meant to fold the other way


def list_joints(session: Session, branch: Key | list[Key] | None = None) -> Reply:
    subject, joints = session.subject, session.subject.poser.tree.joints
    branches = subject.part_branches if branch is None else subject.find_branches(several(branch))
    chosen = [index for index, joint in enumerate(joints) if joint.branch in branches]
    lines = [
        f"{joint.name}: on {joints[joint.parent].name if joint.parent >= 0 else 'nothing'}; "
        f"at {subject.bearings.where(subject.points[joint.node])}; "
        f"bone {subject.bearings.words(subject.points[joint.end] - subject.points[joint.node])}"
        for joint in (joints[index] for index in chosen)
    ]
    return Reply(listed(lines, "\n"), pictures.joints_picture(subject, chosen))


def turn(
    session: Session,
    joint: Key | list[Key],
    direction: Direction | None = None,
    angle: float | None = None,
    twist: float = 0,
    pivot: list[float] | None = None,
) -> Reply:
    subject, edits = session.subject, list[Edit]()
    if direction is None and angle is None and not twist:
        raise FishboneError("turn needs a direction, an angle or a twist; give at least one.")
    chosen = subject.find_joints(several(joint))
    toward = None if direction is None else subject.bearings.vector(direction)
    for index in chosen:
        if toward is not None and angle is None:
            edits += _rolls_before(subject, subject.state_with(edits), index, toward)
        edits.append(_turn(subject, subject.state_with(edits), index, toward, angle, twist, pivot))
    joints = [subject.poser.tree.joints[index] for index in chosen]
    what, branches = f"turn {listed([each.name for each in joints])}", sorted({each.branch for each in joints})
    lines = reports.take_step(subject, what, edits, branches)
    bones = [
        f"The bone of {each.name} runs {subject.bearings.words(subject.points[each.end] - subject.points[each.node])}."
        for each in joints[: reports.TIPS_TOLD]
    ]
    return session.compared("\n".join([lines[0], *bones, *lines[1:]]))


def reach(
    session: Session,
    branch: Key | list[Key],
    forward: float | None = None,
    height: float | None = None,
    left: float | None = None,
) -> Reply:
    subject, wanted = session.subject, np.array([forward, height, left], float)
    if np.isnan(wanted).all():
        raise FishboneError("reach needs a position; give at least one of forward, height and left.")
    branches = subject.find_branches(several(branch))
    now = subject.bearings.position(subject.points[_tips(subject, branches)])
    targets = subject.bearings.point(np.where(np.isnan(wanted), now, wanted))
    return _reached(session, f"reach with {listed(subject.names(branches))}", [], branches, targets)


def move(
    session: Session,
    direction: Direction | None = None,
    distance: float | None = None,
    hold: Key | list[Key] | None = None,
) -> Reply:
    subject, bearings = session.subject, session.subject.bearings
    if direction is not None and distance is not None:
        offset = bearings.vector(direction) * distance * bearings.size
    elif direction is None and distance is None and hold is None:
        lowest = bearings.position(subject.pose.vertices[subject.surface])[:, 1].min()
        offset = -lowest * bearings.size * bearings.axes[1]
    else:
        raise FishboneError("move needs both a direction and a distance; or give nothing, to set it on the ground.")
    matrices, branches = node_matrices(subject.chains, subject.state.spine), subject.rig.spine.branches
    edits: list[Edit] = [
        Turn(joint.name, offset=np.linalg.solve(matrices[joint.node, :3, :3], offset).tolist())
        for joint in subject.poser.tree.joints
        if joint.parent < 0 and (direction is None or branches[joint.branch].role != "floor")
    ]
    held = [] if hold is None else subject.find_branches(several(hold))
    return _reached(session, f"move {bearings.words(offset)}", edits, held, subject.points[_tips(subject, held)])


class _Posed:
    """A joint in a state of the pose, in posed rig space: its `point`, and unit `bone` and `axis` (3,).

    `holder` (4, 4) takes a turn's own space there.
    """

    def __init__(self, subject: Subject, state: PoseState, index: int) -> None:
        tree, points = subject.poser.tree, subject.chains.points
        joint, matrices = tree.joints[index], node_matrices(subject.chains, state.spine)
        carried, ends = carriers(tree, points, matrices, state.joints), [joint.node, joint.end]
        self.point, end = moved_by(carried[index] @ matrices[ends], points[ends])
        self.bone, self.axis = unit(end - self.point), frames_of(carried[index] @ matrices[joint.node]) @ joint.axis
        self.holder = carried[joint.parent] @ matrices[joint.node]


def _turn(
    subject: Subject,
    state: PoseState,
    index: int,
    toward: Array | None,
    angle: float | None,
    twist: float,
    pivot: list[float] | None = None,
) -> Edit:
    posed = _Posed(subject, state, index)
    axis, radians = posed.axis, np.radians(angle or 0)
    if toward is not None:
        normal, cosine = np.cross(posed.bone, toward), posed.bone @ toward
        axis = unit(normal) if length(normal) > IN_LINE or (angle is None and cosine > 0) else axis
        radians = np.arctan2(length(normal), cosine) if angle is None else radians
    shown = Rotation.from_rotvec(axis * radians) * Rotation.from_rotvec(posed.bone * np.radians(twist))
    lever = np.zeros(3) if pivot is None else posed.point - point_at(subject.panels, pivot, posed.point)
    rotation = shown.as_rotvec() @ frames_of(posed.holder)
    offset = np.linalg.solve(posed.holder[:3, :3], shown.apply(lever) - lever) + 0.0
    return Turn(subject.poser.tree.joints[index].name, rotation.tolist(), offset=offset.tolist())


def _rolls_before(subject: Subject, state: PoseState, index: int, toward: Array) -> list[Edit]:
    """A knee or an elbow folds in one plane, so the bone above it rolls until that plane holds the direction."""
    joint, tree = subject.poser.tree.joints[index], subject.poser.tree
    if not joint.is_hinge or tree.runs[joint.branch][1:2] != (index,):
        return []
    upper, axis = _Posed(subject, state, joint.parent).bone, _Posed(subject, state, index).axis
    if length(normal := np.cross(upper, toward)) < CLEARLY_FOLDED:
        return []
    roll = np.degrees(np.arctan2(np.cross(axis, normal) @ upper, axis @ normal))
    roll -= np.copysign(180, roll) if abs(roll) > WIDEST_ROLL else 0
    return [_turn(subject, state, joint.parent, None, None, roll)]


def _tips(subject: Subject, branches: Sequence[int]) -> list[int]:
    tree = subject.poser.tree
    return [tree.joints[tree.runs[branch][-1]].end for branch in branches]


def _reached(session: Session, what: str, edits: list[Edit], branches: list[int], targets: Array) -> Reply:
    subject = session.subject
    lines = reports.take_step(subject, what, [*edits, *_reaching(subject, edits, branches, targets)], branches)
    for name, miss in zip(subject.names(branches), targets - subject.points[_tips(subject, branches)], strict=True):
        if (words := subject.bearings.words(miss)) != "0":
            lines.append(f"{name} falls short by {words}; stretch it, or bring the body nearer.")
    return session.compared("\n".join(lines))


def _reaching(subject: Subject, edits: list[Edit], branches: list[int], targets: Array) -> Iterator[Edit]:
    """The turns that, after some edits, bring the tips of branches to targets (n, 3) in rig space."""
    state = subject.state_with([*edits, *map(Reach, branches, targets)])
    for index, solved in subject.poser.turned(state).joints.turns.items():
        change = Rotation.from_rotvec(solved) * Rotation.from_rotvec(state.joints.turns.get(index, np.zeros(3))).inv()
        if change.magnitude() > 1e-9:
            yield Turn(subject.poser.tree.joints[index].name, change.as_rotvec().tolist())
