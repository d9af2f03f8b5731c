"""Walking and running, on any number of legs."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, rotate
from ..puppet import Puppet
from .carriage import lift_what_drags, relax_tail, swing_arms, trail, turn_head
from .feet import Leg, legs_of, step

NEARLY_STRAIGHT = 0.995  # of a leg's reach; a knee that locks would snap
SHORTER, TRIES = 0.9, 25  # a stride is cut down by this much at a time, until the legs can make it
DIPPING = 0.006  # of the size, by which a surface may go through the floor unseen
BELLY_ROOM = 0.6  # of the height under the body, by which it may sink


@dataclass(frozen=True)
class Gait:
    """Lengths are in legs, and angles in radians.

    duty: the share of a round that a foot is down. crouch: the most that the hips sink to make the stride.
    highest: the share of a step at which the hips are highest: over the foot in a walk, in the air in a run.
    fore: the share of a round by which a forefoot follows the hind foot of its side.
    """

    duty: float
    stride: float
    lift: float
    bob: float
    crouch: float
    highest: float
    fore: float = 0.0
    glide: float = 0.0
    lean: float = 0.0
    arms: float = 0.0
    elbow: float = 0.0


# By the number of pairs: one, two, or more. On four legs the walk is the lateral sequence, and the run a trot.
GAITS = {
    "walk": (
        Gait(0.62, 1.25, 0.09, 0.018, 0.05, highest=0.31, lean=0.03, arms=0.33, elbow=0.3),
        Gait(0.66, 1.1, 0.1, 0.008, 0.05, highest=0.34, fore=0.25, glide=0.25),
        Gait(0.56, 0.7, 0.14, 0.008, 0.06, highest=0.28),
    ),
    "run": (
        Gait(0.33, 2.3, 0.3, 0.035, 0.09, highest=0.42, lean=0.17, arms=0.6, elbow=1.45),
        Gait(0.38, 1.9, 0.22, 0.02, 0.06, highest=0.44, fore=0.5, glide=0.25),
        Gait(0.42, 1.2, 0.2, 0.02, 0.09, highest=0.46),
    ),
}


def go(name: str, puppet: Puppet, stride: float, amplitude: float) -> float:
    """Write a walk or a run, and return how far it gets in a round. The left hind foot lands on the first frame."""
    legs = legs_of(puppet)
    ranks = [sum(other.side == leg.side for other in legs[index + 1 :]) for index, leg in enumerate(legs)]
    gait, size = GAITS[name][min(max(ranks), 2)], min(leg.length for leg in legs)
    landings = [(leg.side < 0) / 2 + rank * (gait.fore or 0.5) for leg, rank in zip(legs, ranks, strict=True)]
    _move_body(puppet, gait, legs, size, amplitude)
    vertices, _, holders = puppet.surface
    belly = (vertices[holders == 0] @ puppet.up).min(initial=np.inf) - puppet.floor
    room = min(gait.crouch * size * max(stride, 1), BELLY_ROOM * belly - amplitude * gait.bob * size)
    for travel in gait.stride * stride * size * SHORTER ** np.arange(TRIES):
        lift = amplitude * gait.lift * size
        are_up = [
            step(puppet, leg, at, gait.duty, travel, lift, gait.glide) for leg, at in zip(legs, landings, strict=True)
        ]
        if (sinking := max(shortfall(puppet, leg)[~up].max() for leg, up in zip(legs, are_up, strict=True))) <= room:
            break
    puppet.shift(-np.clip(sinking, 0, max(room, 0)) * puppet.up)
    heights = puppet.heights()
    for leg in legs:  # a long toe that points down must still clear the floor
        sunk = -heights[:, holders == leg.branch].min(axis=1, initial=0)
        puppet.reaches[leg.branch] += np.outer(sunk, puppet.up)
    lift_what_drags(puppet)
    # A stubby leg's own bulk may still dip in. Then all of the creature hops over it.
    hops = np.outer(np.maximum(-puppet.heights().min(axis=1) - DIPPING * puppet.size, 0), puppet.up)
    puppet.shift(hops)
    puppet.reaches = {branch: targets + hops for branch, targets in puppet.reaches.items()}
    return float(travel)


def shortfall(puppet: Puppet, leg: Leg) -> Array:
    """By how much (F,) the hip must sink for the leg to reach its target with its foot as it is turned."""
    places = puppet.carried()[1]
    ankles, level = puppet.reaches[leg.branch].copy(), np.eye(3)
    for joint in leg.run[2:]:
        level = level @ puppet.turns[:, joint]
        ankles -= rotate(level, puppet.bone(joint))
    reach, away = (
        NEARLY_STRAIGHT * length(np.array([*map(puppet.bone, leg.run[:2])])).sum(),
        places[:, leg.run[0]] - ankles,
    )
    spare = reach**2 - length(across(away, puppet.up)) ** 2
    return np.where(spare > 0, away @ puppet.up - np.sqrt(np.abs(spare)), np.inf)


def _move_body(puppet: Puppet, gait: Gait, legs: list[Leg], size: float, amplitude: float) -> None:
    up, left, forward = puppet.up, puppet.left, puppet.forward
    bob, stepping = amplitude * puppet.wave(gait.highest, 2), amplitude * puppet.wave()
    leaning = amplitude * puppet.wave(gait.duty / 2)  # toward the left foot while it bears the weight
    is_running = gait.duty < 0.5
    stance = np.ptp([leg.home @ left for leg in legs]) / 2
    sway = min(stance, 0.15 * size) * (0.25 if len(legs) == 2 else 0.08) * (0.5 if is_running else 1)
    puppet.shift(np.outer(gait.bob * size * bob, up) + np.outer(sway * leaning, left))
    hips, spine, chest = map(puppet.joint, ("hips", "spine", "chest"))
    puppet.turn(hips, forward, 0.04 * leaning)
    puppet.turn(spine, forward, -0.05 * leaning)
    if puppet.is_upright:
        puppet.turn(hips, up, -0.09 * stepping)
        puppet.turn(spine, up, 0.07 * stepping)
        puppet.turn(chest, up, (0.09 + gait.lean / 2) * stepping)
        puppet.turn(hips, left, gait.lean)
        turn_head(puppet, up, -0.04 * stepping, -(0.03 + gait.lean / 2) * stepping)
        turn_head(puppet, left, -gait.lean / 3, -gait.lean / 3 + 0.015 * bob)
    else:
        puppet.turn(hips, up, -0.04 * stepping)
        puppet.turn(spine, up, 0.04 * stepping)
        puppet.turn(chest, up, 0.03 * amplitude * puppet.wave(gait.fore + 0.5))
        nod = amplitude * puppet.wave(gait.fore + gait.duty / 2, 2)  # lowest as a forefoot takes the weight
        turn_head(puppet, left, 0.05 * nod + 0.08 * is_running, -0.03 * nod - 0.08 * is_running)
    swings = {side: -side * gait.arms * stepping for side in (1, -1)}
    swing_arms(puppet, swings, gait.elbow, pumping=float(is_running))
    relax_tail(puppet, 0.4 if is_running else 1.1)
    trail(puppet, "tail", up, 0.3 * amplitude, 0.15)
    for role, angle in (("tail", 0.1), ("ear", -0.08), ("drape", 0.12)):
        trail(puppet, role, left, angle * amplitude * (1 + is_running), gait.highest + 0.15, 2)
