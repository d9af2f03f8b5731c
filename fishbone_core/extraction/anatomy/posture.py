"""Which way a shape faces, and which way each of its branches bends by default."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, across, length, perpendicular, principal_axes, unit
from ..fit.stations import Stations
from ..surface.field import Surface
from ..surface.symmetry import Mirror
from .pairs import Pairs, find_pairs, is_one_of_a_pair

UPRIGHT = 0.8  # cosine between a body and up
FLAT = 1.7  # width over thickness, above which a branch bends like a leaf
TRAILING = 0.6  # cosine between a limb and its body, above which it is no leg
TELLING_LIMB = 0.25  # of the body's length; a shorter limb says nothing of the facing
RISING = 0.3  # sine of the slope at which a limb may be a neck
STANDING = 0.6  # cosine between a branch and up, above which it bends forward
TIE, OUTWARD = 1e-3, 0.1  # shares that only settle ties


@dataclass(frozen=True, eq=False)
class Posture:
    """Unit vectors (3,), and for each limb of a left and right pair the other one."""

    up: Array
    forward: Array
    left: Array
    pairs: Pairs


def chord_of(stations: Stations) -> Array:
    return unit(stations.points[-1] - stations.points[0])


def is_upright(body: Stations, up: Array) -> bool:
    return bool(abs(chord_of(body) @ up) > UPRIGHT)


def find_posture(branches: list[Stations], surface: Surface, mirror: Mirror | None, up: Array) -> Posture:
    """Turn each body to run from its base or tail to its top or head. The first one sets the facing."""
    pairs = find_pairs(branches, surface, up, _left_of(branches[0], mirror, up))
    for body in (branch for branch in branches if branch.region.parent is None and not branch.region.is_plant):
        limbs = [limb for limb in branches if limb.region.parent is body.region]
        if _runs_backward(body, [limb for limb in limbs if not is_one_of_a_pair(limb, limbs, pairs)], surface, up):
            body.reverse()
    left = _left_of(branches[0], mirror, up)
    return Posture(up, unit(np.cross(left, up)), left, pairs)


def _left_of(body: Stations, mirror: Mirror | None, up: Array) -> Array:
    # Upright figures are taken to face as they do in glTF (+z) and Blender (-y), with +x on their left.
    left = np.eye(3)[1 if abs(up[0]) > 0.5 else 0]
    if not is_upright(body, up) and (mirror is None or abs(chord_of(body) @ mirror.normal) < 0.5):
        left = unit(np.cross(up, chord_of(body)))
    if mirror is not None and abs(mirror.normal @ up) < UPRIGHT:
        left = mirror.normal if mirror.normal @ left > -1e-6 else -mirror.normal
    return left


def _runs_backward(body: Stations, unpaired: list[Stations], surface: Surface, up: Array) -> bool:
    chord = chord_of(body)
    if is_upright(body, up):
        return bool(chord @ up < 0)
    middle = (body.points[0] + body.points[-1]) / 2
    ground = (surface.points[body.region.patches] @ up).min()
    # What reaches below the belly of a posed figure is a leg, unless it trails along the body.
    singles = [
        limb
        for limb in unpaired
        if limb.region.partner or limb.points[-1] @ up > ground or abs(chord_of(limb) @ chord) > TRAILING
    ]
    longest = max(singles, key=lambda limb: limb.length, default=None)
    if longest and longest.length > TELLING_LIMB * body.length:
        side = (longest.points[0] - middle) @ chord
        opposite = [limb for limb in singles if side * ((limb.points[0] - middle) @ chord) < 0]
        # It is a tail, unless it rises and something thinner hangs from the other end.
        is_neck = chord_of(longest) @ up > RISING and any(
            limb.line.radii.mean() < longest.line.radii.mean() and chord_of(limb) @ up < 0 for limb in opposite
        )
        return bool(side > 0) != is_neck
    thickening = (body.line.radius_at(body.places) * np.linspace(-1, 1, len(body.places))).mean()
    return bool(chord @ up + thickening / body.line.radii.mean() + TIE * (chord @ [1, 2, 3]) < 0)


def flatness(stations: Stations, surface: Surface) -> tuple[float, Array]:
    """A branch's width over its thickness, and the direction (3,) in which it is thin."""
    patches, chord = stations.region.patches, chord_of(stations)
    offsets = surface.points[patches] - stations.line.at(stations.patch_places)[0]
    plane = np.array([perpendicular(chord), np.cross(chord, perpendicular(chord))])
    _, spreads, directions = principal_axes(offsets @ plane.T, surface.areas[patches])
    return float(spreads[1] / max(spreads[0], 1e-12)), directions[0] @ plane


def bend_direction(stations: Stations, surface: Surface, posture: Posture) -> Array:
    """A flat branch bends as a leaf does. Another bends upward if it lies level, and forward if it stands."""
    chord = chord_of(stations)
    ratio, thin = flatness(stations, surface)
    if ratio > FLAT:
        is_right = (stations.points[0] - posture.pairs.get(stations, stations).points[0]) @ posture.left < 0
        outward = -posture.left if is_right else posture.left
        return thin if thin @ (posture.up + 0.5 * posture.forward + OUTWARD * outward) > 0 else -thin
    if stations.region.partner is stations.region and length(np.cross(chord, posture.left)) > 0.5:
        toward = unit(np.cross(chord, posture.left))
        return toward if toward @ (posture.up + 0.5 * posture.forward) > 0 else -toward
    return unit(across(posture.forward if abs(chord @ posture.up) > STANDING else posture.up, chord))
