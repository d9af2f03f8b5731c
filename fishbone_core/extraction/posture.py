"""Which way a shape faces, and which way each of its branches bends by default."""

from dataclasses import dataclass

import numpy as np

from ..model.vectors import Array, across, arc_lengths, length, perpendicular, principal_axes, unit
from .field import Surface
from .stations import Stations
from .symmetry import Mirror

UPRIGHT = 0.8  # cosine between a body and up
FLAT = 1.7  # width over thickness


@dataclass(frozen=True, eq=False)
class Posture:
    """Unit vectors (3,)."""

    up: Array
    forward: Array
    left: Array


def chord_of(stations: Stations) -> Array:
    return unit(stations.points[-1] - stations.points[0])


def length_of(stations: Stations) -> float:
    return float(arc_lengths(stations.points)[-1])


def is_upright(body: Stations, up: Array) -> bool:
    return bool(abs(chord_of(body) @ up) > UPRIGHT)


def is_one_of_a_pair(limb: Stations, branches: list[Stations]) -> bool:
    """By its mirror image or, on a posed figure, by a like limb that leaves the same parent nearby."""
    if limb.region.twin:
        return limb.region.twin is not limb.region
    return any(
        other is not limb
        and other.region.parent is limb.region.parent
        and 0.55 < len(other.region.patches) / len(limb.region.patches) < 1.8
        and length(other.points[0] - limb.points[0]) < length_of(limb) + 8 * limb.line.radii.mean()
        and 0.6 < length_of(other) / max(length_of(limb), 1e-12) < 1.67
        for other in branches
    )


def find_posture(branches: list[Stations], surface: Surface, mirror: Mirror | None, up: Array) -> Posture:
    """Turn each body to run from its base or tail to its top or head. The first one sets the facing."""
    for body in branches:
        if body.region.parent is None and not body.region.is_plant and _runs_backward(body, branches, surface, up):
            body.reverse()
    # Upright figures are taken to face as they do in glTF (+z) and Blender (-y), with +x on their left.
    left = np.eye(3)[1 if abs(up[0]) > 0.5 else 0]
    if not is_upright(branches[0], up) and (mirror is None or abs(chord_of(branches[0]) @ mirror.normal) < 0.5):
        left = unit(np.cross(up, chord_of(branches[0])))
    if mirror is not None and abs(mirror.normal @ up) < UPRIGHT:
        left = mirror.normal if mirror.normal @ left > -1e-6 else -mirror.normal
    return Posture(up, unit(np.cross(left, up)), left)


def _runs_backward(body: Stations, branches: list[Stations], surface: Surface, up: Array) -> bool:
    chord = chord_of(body)
    if is_upright(body, up):
        return bool(chord @ up < 0)
    middle = (body.points[0] + body.points[-1]) / 2
    ground = (surface.points[body.region.patches] @ up).min()
    singles = [
        limb
        for limb in branches
        if limb.region.parent is body.region
        and not is_one_of_a_pair(limb, branches)
        and (limb.region.twin or limb.points[-1] @ up > ground)
    ]
    longest = max(singles, key=length_of, default=None)
    if longest and length_of(longest) > 0.25 * length_of(body):
        side = (longest.points[0] - middle) @ chord
        opposite = [limb for limb in singles if side * ((limb.points[0] - middle) @ chord) < 0]
        # It is a tail, unless it rises and something thinner hangs from the other end.
        is_neck = chord_of(longest) @ up > 0.3 and any(
            limb.line.radii.mean() < longest.line.radii.mean() and chord_of(limb) @ up < 0 for limb in opposite
        )
        return bool(side > 0) != is_neck
    thickening = (body.line.radius_at(body.places) * np.linspace(-1, 1, len(body.places))).mean()
    return bool(chord @ up + thickening / body.line.radii.mean() + 1e-3 * (chord @ [1, 2, 3]) < 0)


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
        return thin if thin @ (posture.up + 0.5 * posture.forward + 0.1 * posture.left) > 0 else -thin
    if stations.region.twin is stations.region and length(np.cross(chord, posture.left)) > 0.5:
        toward = unit(np.cross(chord, posture.left))
        return toward if toward @ (posture.up + 0.5 * posture.forward) > 0 else -toward
    return unit(across(posture.forward if abs(chord @ posture.up) > 0.6 else posture.up, chord))
