"""The way that each limb folds: a knee forward, an elbow backward, a finger toward the palm."""

import numpy as np

from ...geometry.vectors import Array, across, length, orthonormal_to, principal_axes, unit
from ..rig import Branch, RigData
from .bearings import Bearings
from .picking import Run
from .thumbs import finger_fold

CLEARLY_BENT = np.radians(25)  # a limb that stands straighter may be a little overstretched, or bowed
POINTS_FORWARD = {"leg": 1, "arm": -1, "wing": -1}  # a knee does, and an elbow points backward
FOLDED = np.radians(50)  # until then, part of a bend may only be that the hip lies to one side of the leg
AGREEING = 0.5  # cosine between the way that such a joint points and the usual line; a spider's knee points up
CURL = 3.0  # how much relaxed fingers' own curve counts, beside the palm's facing down or toward the body


def fold_of(rig: RigData, run: Run, bearings: Bearings) -> Array:
    """The direction (3,) in which the far end of a run moves as it folds."""
    branch, points = rig.spine.branches[run.branch], rig.spine.points
    if branch.role == "finger":
        return finger_fold(rig, branch, _palm(rig, branch, bearings))
    if branch.role not in POINTS_FORWARD or [pick.kind for pick in run.picks[1:2]] != ["hinge"]:
        return branch.toward
    hip, knee, ankle = points[[*(pick.node for pick in run.picks), run.nodes[-1]][:3]]
    chord = unit(ankle - hip)
    pointing = unit(across(knee - hip, chord))
    # Where a limb runs along forward, as on a figure that sits, its joint points up or down instead.
    usual = POINTS_FORWARD[branch.role] * orthonormal_to(
        bearings.forward + (chord @ bearings.forward) * bearings.up, chord
    )
    bend = np.arccos(np.clip(unit(knee - hip) @ unit(ankle - knee), -1, 1))
    if bend < CLEARLY_BENT:
        return -usual
    is_bowed = bend < FOLDED and abs(pointing @ usual) > AGREEING
    return -np.sign(pointing @ usual) * usual if is_bowed else -pointing


def _palm(rig: RigData, finger: Branch, bearings: Bearings) -> Array:
    """The way that the palm of a finger's hand faces."""
    points = rig.spine.points
    fingers = [points[list(b.own_nodes)] for b in rig.spine.branches if (b.role, b.parent) == ("finger", finger.parent)]
    hand = np.concatenate(fingers)
    inward = unit(across(points[list(rig.spine.branches[0].nodes)].mean(axis=0) - hand.mean(axis=0), bearings.up))
    sags = [
        across(own[0] - own.mean(axis=0), unit(own[-1] - own[0])) / (length(own[-1] - own[0]) or 1) for own in fingers
    ]
    wish = CURL * np.mean(sags, axis=0) + inward - bearings.up
    if len(fingers) < 2:
        return wish
    normal = principal_axes(hand, np.ones(len(hand)))[2][0]
    return normal if normal @ wish > 0 else -normal
