"""How arms, head, ears and tail are carried while the body moves."""

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.vectors import Array, length, swing, unit
from ..puppet import Puppet

LEAST_SPREAD, WIDEST_SPREAD = np.radians(9), np.radians(55)  # of a hanging arm from the vertical
FLANK_QUANTILE = 0.95  # of the torso's surface that a hanging arm clears; the rest may be a belt or a bag
HANGS = -0.85  # sine of the slope of an upper arm that needs no lowering
RELAXED_FINGER = np.radians(14)
LEVEL_TAIL = 0.3  # sine of the slope of a tail that sticks straight out
TRAIL = 0.11  # of a round, by which each joint of a tail lags the one before
CLEARING_ROUNDS, GRAZING = 4, 0.003  # and the depth, over the size, that is left


def swing_arms(puppet: Puppet, swings: dict[int, Array], elbow: float, pumping: float) -> None:
    """Lower the arms of an upright figure. `swings` (F,) are by side, in radians forward; elbows fold with them."""
    for arm in puppet.with_role("arm"):
        run, side = puppet.tree.runs[arm], puppet.side_of(arm)
        if not puppet.is_upright:
            puppet.turn(run[0], puppet.left, -0.3 * swings[side])
            continue
        _lower(puppet, arm, side)
        puppet.turn(run[0], puppet.left, pumping * elbow / 4 - swings[side])
        if len(run) > 1:
            axis, upper, lower = puppet.tree.joints[run[1]].axis, unit(puppet.bone(run[0])), unit(puppet.bone(run[1]))
            folded = np.arctan2(np.cross(upper, lower) @ axis, upper @ lower)
            late = np.roll(swings[side], len(puppet.time) // 12)
            puppet.turn(run[1], axis, np.maximum(elbow + 0.6 * late, 0.05) - folded)
    for finger in puppet.with_role("finger"):
        for joint in puppet.tree.runs[finger]:
            puppet.turn(joint, puppet.tree.joints[joint].axis, RELAXED_FINGER * (1 + 2 * pumping))


def _lower(puppet: Puppet, arm: int, side: int) -> None:
    """Down beside the body, and far enough out to clear it."""
    joint, (vertices, _, holders) = puppet.tree.runs[arm][0], puppet.surface
    shoulder, way = puppet.points[puppet.tree.nodes[joint]], unit(puppet.bone(joint))
    if way @ puppet.up < HANGS:
        return
    ribs = [rib for rib in puppet.rig.ribs if rib.node in puppet.branches[arm].own_nodes]
    radius = np.median([length(rib.points - rib.centre).mean() for rib in ribs] or [0])
    reach = length(puppet.points[puppet.branches[arm].nodes[-1]] - shoulder)
    offsets = vertices[np.isin(holders, [0, *puppet.with_role("leg")])] - shoulder
    below, aside = -offsets @ puppet.up, side * offsets @ puppet.left + radius
    beside = (below > reach / 3) & (below < reach)
    spread = np.quantile(np.arctan2(aside, below)[beside], FLANK_QUANTILE) if beside.any() else 0.0
    spread = np.clip(spread, LEAST_SPREAD, WIDEST_SPREAD)
    hanging = side * np.sin(spread) * puppet.left - np.cos(spread) * puppet.up
    if way @ puppet.up > hanging @ puppet.up:
        puppet.turns[:, joint] = swing(way, hanging)


def trail(puppet: Puppet, role: str, axis: Array, angle: float, lag: float = 0.0, beats: int = 1) -> None:
    """A wave down each branch of a role, of about `angle` radians from base to tip."""
    for branch in puppet.with_role(role):
        run = puppet.tree.runs[branch]
        for turn, joint in enumerate(run):
            puppet.turn(joint, axis, angle / len(run) * puppet.wave(lag + TRAIL * turn / beats, beats))


def relax_tail(puppet: Puppet, angle: float) -> None:
    """A beast is modelled with its tail straight out, and carries it lower. A long or heavy tail stays as it is."""
    for tail in puppet.with_role("tail") if len(puppet.with_role("leg")) == 4 else ():
        run, (base, tip) = puppet.tree.runs[tail], puppet.points[list(puppet.branches[tail].own_nodes)][[0, -1]]
        is_level = abs(unit(tip - base) @ puppet.up) < LEVEL_TAIL
        if is_level and length(tip - base) < base @ puppet.up - puppet.floor:
            for joint in run:
                puppet.turn(joint, puppet.left, -angle / len(run))


def turn_head(puppet: Puppet, axis: Array, neck: ArrayLike, skull: ArrayLike) -> None:
    puppet.turn(puppet.joint("neck"), axis, neck)
    puppet.turn(puppet.joint("head"), axis, skull)


def lift_what_drags(puppet: Puppet) -> None:
    """A tail, a trunk or a hand that the lowered body would push through the floor is raised at its base."""
    holders = puppet.surface[2]
    loose = [b for b, branch in enumerate(puppet.branches) if branch.parent >= 0 and b not in puppet.reaches]
    for _ in range(CLEARING_ROUNDS):
        posed, places = puppet.posed(), puppet.carried()[1]
        depths = puppet.floor - posed @ puppet.up
        sunk = [branch for branch in loose if depths[:, holders == branch].max(initial=0) > GRAZING * puppet.size]
        for branch in sunk:
            joint, own = puppet.tree.runs[branch][0], depths * (holders == branch)
            deepest = np.unravel_index(own.argmax(), own.shape)
            lever = np.cross(posed[deepest] - places[deepest[0], joint], puppet.up)
            puppet.turn(joint, unit(lever), np.arctan2(own[deepest], length(lever)) * lever.any())
        if not sunk:
            return


def lift_off(puppet: Puppet) -> None:
    """What swims or flies is raised, so that no stroke goes through the floor."""
    puppet.shift(max(-puppet.heights().min(), 0) * puppet.up)
