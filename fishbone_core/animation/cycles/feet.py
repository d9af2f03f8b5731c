"""Where a foot goes in one step: back along the ground at an even pace, and forward through the air."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, rotate, rotation_about, unit
from ..puppet import Puppet

SPRAWLING = 0.75  # cosine between a leg and down, under which it stands out to the side
DRAWN_IN = 0.85  # of its reach, at which a sprawling leg stands, so that it has room to step
SOLE = 0.03  # of a leg's length above its lowest point
UNDER_THE_HIP = 0.75  # of the foot lies ahead of the hip then
FLAT_FOOT = 0.8  # sine of the slope of a foot that has a heel to land on; a hoof or a paw is steeper
HEEL_DOWN, HEEL_UP = 0.2, 0.55  # shares of the stance by which the sole is down, and from which the heel rises
LANDING, PUSH, HOOF_FLICK = np.radians(-14), np.radians(32), np.radians(55)


@dataclass(frozen=True, eq=False)
class Leg:
    """At rest, in rig space. `home` (3,) is where its end stands, and `heel` (3,) the back of its sole, from there."""

    branch: int
    run: tuple[int, ...]
    side: int
    home: Array
    heel: Array
    length: float
    is_flat: bool
    sprawls: bool


def legs_of(puppet: Puppet) -> list[Leg]:
    """From the front. Each stands on the floor, even where the mesh was made in mid-stride."""
    points, (vertices, _, holders) = puppet.points, puppet.surface
    legs = []
    for index in puppet.with_role("leg"):
        branch, run = puppet.branches[index], puppet.tree.runs[index]
        hip, end = points[branch.own_nodes[0]], points[branch.nodes[-1]]
        size = float(sum(length(puppet.bone(joint)) for joint in run))
        toes = [each for each, toe in enumerate(puppet.branches) if toe.parent == index]
        own = np.r_[vertices[np.isin(holders, [index, *toes])], [end]]
        heights = own @ puppet.up
        sole = own[heights <= heights.min() + SOLE * size]
        home = end + (puppet.floor - heights.min()) * puppet.up
        sprawls = bool(-unit(end - hip) @ puppet.up < SPRAWLING)
        foot = end - points[puppet.tree.nodes[run[min(2, len(run) - 1)]]]
        if sprawls:
            home -= (1 - DRAWN_IN) * across(home - hip, puppet.up)
        else:  # half-way through its stance the foot is under the hip, or the stride would be cut short on one side
            home += (hip + foot * UNDER_THE_HIP - home) @ puppet.forward * puppet.forward
        is_flat = bool(len(run) > 2 and puppet.is_upright and -unit(foot) @ puppet.up < FLAT_FOOT)
        heel = sole[(sole @ puppet.forward).argmin()] - end
        legs.append(Leg(index, run, puppet.side_of(index), home, heel, size, is_flat, sprawls))
    return sorted(legs, key=lambda leg: -points[puppet.branches[leg.branch].own_nodes[0]] @ puppet.forward)


def step(puppet: Puppet, leg: Leg, lands: float, duty: float, stride: float, lift: float, glide: float) -> Array:
    """Set a leg's targets and its foot's roll, and return on which frames (F,) it is in the air.

    It `lands` at that share of the round and stays down for `duty` of it. The ground passes by `stride` in a round.
    The hip goes along with the foot by the share `glide`, as a horse's shoulder blade does.
    """
    phase = (puppet.time - lands) % 1
    is_up, swung = phase > duty, np.clip((phase - duty) / (1 - duty), 0, 1)
    stood = np.minimum(phase / duty, 1)
    # In the air it makes up the whole stride, and leaves and lands at the ground's pace.
    ahead = stride * (duty / 2 - phase + _eased(swung))
    height = lift * np.sin(np.pi * swung**0.8) ** 1.5
    targets = leg.home + np.outer(ahead, puppet.forward) + np.outer(height, puppet.up)
    if len(leg.run) > 2 and not leg.sprawls:
        pitch, toes = _roll(leg, stood, swung)
        landing = rotation_about(puppet.left, np.minimum(pitch, 0))
        targets += leg.heel - rotate(landing, leg.heel)
        puppet.turns[:, leg.run[2:]] = np.eye(3)
        puppet.turn(leg.run[2], puppet.left, pitch)
        puppet.turn(leg.run[3] if len(leg.run) > 3 else None, puppet.left, toes)
    puppet.reaches[leg.branch], puppet.shifts[:, leg.run[0]] = targets, np.outer(glide * ahead, puppet.forward)
    return is_up


def _roll(leg: Leg, stood: Array, swung: Array) -> tuple[Array, Array]:
    """How far (F,) the foot points down, and the toes up from it. On the ground the toes lie flat."""
    rise = _eased((stood - HEEL_UP) / (1 - HEEL_UP)) * (1 - _eased(swung / 0.7))
    push = PUSH * rise * (1 if len(leg.run) > 3 else _eased(swung / 0.25)) * (1 if leg.is_flat else 0.5)
    toes = -push * (1 - _eased(swung / 0.35))
    if leg.is_flat:
        return push + LANDING * (1 - _eased(stood / HEEL_DOWN) + _eased((swung - 0.55) / 0.45)), toes
    return push + HOOF_FLICK * np.sin(np.pi * swung**0.7) ** 2, toes


def _eased(share: Array) -> Array:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)
