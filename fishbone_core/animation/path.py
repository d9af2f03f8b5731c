"""Travel along a curve.

A cycle that goes straight ahead is bent with the ground under it, so a foot that stands still there stands still here.
"""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..checks.errors import FishboneError
from ..edits.pose import Poser
from ..geometry.vectors import (
    Array,
    across,
    arc_lengths,
    interpolate,
    length,
    perpendicular,
    rotate,
    rotation_about,
    swing,
    unit,
)
from ..model.cycles import missing_limbs
from .clip import Clip
from .cycles.catalogue import WRITERS, check_suits
from .cycles.feet import legs_of
from .cycles.gaits import shortfall
from .cycles.waves import SLITHER_WAVES, axis_of
from .puppet import Puppet

GLIDE = "glide"
GLIDING = 0.7  # sizes in a round
STEPS = 200  # of the path, for each size of its length
ROUNDED = 0.04  # of the size, over which a corner turns the heading
PLUMB = 1e-6  # sine of the angle to up, under which a path has no left
LONGEST = 5000  # frames
SHORTEST = 0.01  # of the size
WINDING = 0.11  # of a wave's length, by which a snake's track leaves the curve
FITTING_ROUNDS, FITS = 5, 1e-4
DEEPEST_CROUCH = 0.15  # of a leg


class Course:
    """A curve by the distance along it. Beyond its ends an open one goes straight on."""

    def __init__(self, points: Array, is_closed: bool, up: Array, size: float) -> None:
        points = np.concatenate([points, points[:1]]) if is_closed else points
        arcs = arc_lengths(points)
        self.length, self._is_closed = float(arcs[-1]), is_closed
        self._knots = np.linspace(0, self.length, min(ceil(STEPS * self.length / size), 10**6) + 2)
        self._points, self._up = interpolate(self._knots, arcs, points), up
        mode, blur = "wrap" if is_closed else "nearest", min(ROUNDED * size / self._knots[1], len(self._knots))
        ways = gaussian_filter1d(np.diff(self._points, axis=0), blur, axis=0, mode=mode)
        padded = np.pad(ways, ((1, 1), (0, 0)), "wrap" if is_closed else "edge")
        self._ways = padded[1:] + padded[:-1]

    def at(self, distances: Array) -> tuple[Array, Array]:
        """The points (n, 3) at some distances, and the axes (n, 3, 3) there: forward, left and up as columns."""
        distances = distances % self.length if self._is_closed else distances
        ways = unit(interpolate(distances, self._knots, self._ways))
        beyond = distances - np.clip(distances, 0, self.length)
        lefts = np.cross(self._up, ways)
        lefts = np.where(length(lefts)[:, None] > PLUMB, unit(lefts), perpendicular(ways))
        points = interpolate(distances, self._knots, self._points) + beyond[:, None] * ways
        return points, np.stack([ways, lefts, np.cross(ways, lefts)], axis=-1)


def usual_gait(branches: Sequence[Any]) -> str:
    return next((name for name in ("walk", "fly", "slither", "swim") if not missing_limbs(name, branches)), GLIDE)


def follow_path(
    poser: Poser, points: Array, is_closed: bool, gait: str, frames: int, stride: float = 1.0, amplitude: float = 1.0
) -> Clip:
    """From the first of some points (P, 3) in rig space to the last, in whole rounds of `frames` frames.

    The curve is the ground, or for what swims and flies the body's own way. `gait` is a cycle's name, or "glide".
    On a closed curve the first frame follows the last.
    """
    if gait != GLIDE:
        check_suits(gait, poser.rig.spine.branches)
    one = Puppet(poser, frames)
    if len(points) < 2 or not SHORTEST * one.size < arc_lengths(points)[-1] < np.inf:
        raise FishboneError("The path has no length; draw it with at least two points, well apart.")
    course = Course(points, is_closed, one.up, one.size)
    is_snake = gait in ("slither", GLIDE) and not missing_limbs("slither", one.branches) and not one.is_upright
    if is_snake or gait == GLIDE:
        travel = stride * (axis_of(one)[2] / SLITHER_WAVES if is_snake else GLIDING * one.size)
        rounds = ceil(course.length / travel)
    else:
        one, rounds = _fitted_round(one, gait, course.length, stride, amplitude)
    if rounds * frames > LONGEST:
        raise FishboneError(f"This path would take over {LONGEST:,} frames; shorten it, or raise the speed.")
    order = np.arange(rounds * frames + (not is_closed))
    puppet, gone = _repeated(one, order % frames), order * course.length / (rounds * frames)
    if is_snake:
        wave = course.length / rounds
        _wind(puppet, course, gone, wave, WINDING * wave * amplitude * (gait != GLIDE))
    else:
        _bend(puppet, course, gone, is_grounded=gait not in ("swim", "fly"))
        _crouch(puppet, frames, is_closed)
    return puppet.clip()


def _fitted_round(one: Puppet, gait: str, distance: float, stride: float, amplitude: float) -> tuple[Puppet, int]:
    """One round, with its stride shortened so that a whole number of them cover the distance."""
    travel = WRITERS[gait](one, stride, amplitude)
    rounds = ceil(distance / travel)
    for _ in range(FITTING_ROUNDS):
        if abs((share := distance / rounds / travel) - 1) < FITS:
            break
        one, stride = Puppet(one.poser, len(one.time)), stride * share
        travel = WRITERS[gait](one, stride, amplitude)
    return one, rounds


def _repeated(one: Puppet, order: Array) -> Puppet:
    puppet = Puppet(one.poser, len(order))
    puppet.turns, puppet.shifts, puppet.girths = one.turns[order], one.shifts[order], one.girths[order]
    puppet.reaches = {branch: targets[order] for branch, targets in one.reaches.items()}
    return puppet


def _bend(puppet: Puppet, course: Course, gone: Array, is_grounded: bool) -> None:
    """Take the trunk and the feet from a straight course to this one. The other limbs ride along."""
    axes, tree = np.c_[puppet.forward, puppet.left, puppet.up], puppet.tree
    rotations, places = puppet.carried()
    middle = puppet.points[list(puppet.branches[0].nodes)].mean(axis=0) + puppet.shifts[:, 0].mean(axis=0)
    origin = middle + is_grounded * (puppet.floor - middle @ puppet.up) * puppet.up

    def bent(straight: Array) -> tuple[Array, Array]:
        own = (straight - origin) @ axes
        points, frames = course.at(gone + own[:, 0])
        return points + rotate(frames, own * (0, 1, 1)), frames @ axes.T

    trunk, wanted = [0, *puppet.with_role("head", "tail")], {}
    for index, joint in enumerate(tree.joints):
        if joint.branch in trunk or (joint.parent < 0 and puppet.branches[joint.branch].role != "floor"):
            start, bone = places[:, index], rotate(rotations[:, index], puppet.bone(index))
            wanted[index] = bent(start)[0], bent(start + bone)[0], bent(start + bone / 2)[1] @ rotations[:, index]
    _lay(puppet, wanted)
    for branch, targets in puppet.reaches.items():
        puppet.reaches[branch], heading = bent(targets)
        if len(run := tree.runs[branch]) > 2 and tree.joints[run[1]].is_hinge:  # a planted foot turns in rig space
            puppet.turns[:, run[2]] = heading @ puppet.turns[:, run[2]]


def _wind(puppet: Puppet, course: Course, gone: Array, wave: float, width: float) -> None:
    """Lay a snake along one track, which winds about the course. Its head goes from the start to the end."""
    joints, places, size = axis_of(puppet)
    along = np.linspace(-2 * size, course.length + size, ceil(STEPS * (course.length / size + 3)))
    points, frames = course.at(along)
    points += width * np.sin(2 * np.pi * along / wave)[:, None] * frames[..., 1]
    track, wanted = Course(points, False, puppet.up, size), {}
    noses, axes = np.interp(gone, along, arc_lengths(points)), np.c_[puppet.forward, puppet.left, puppet.up]
    for index, behind in zip(joints, size * places, strict=True):
        joint, ends = puppet.tree.joints[index], []
        for node, back in zip((joint.node, joint.end), behind, strict=True):
            on_track, frames = track.at(noses - back)
            ends.append(on_track + (puppet.points[node] @ puppet.up - puppet.floor) * frames[..., 2])
        lying = across(puppet.bone(index), puppet.up) * np.sign(behind[0] - behind[1])
        straightened = rotation_about(puppet.up, -np.arctan2(lying @ puppet.left, lying @ puppet.forward))
        wanted[index] = ends[0], ends[1], track.at(noses - behind.mean())[1] @ axes.T @ straightened
    for rear in (index for index in joints if puppet.tree.parents[index] == 0 and index not in puppet.tree.runs[0]):
        if puppet.tree.joints[rear].branch == 0:
            wanted[0] = _straddling(puppet, wanted[0], rear, wanted[rear][0])
    _lay(puppet, wanted)


def _straddling(puppet: Puppet, first: tuple[Array, ...], rear: int, behind: Array) -> tuple[Array, Array, Array]:
    """The first joint also turns the bone behind it, so the two share the error of lying straight in a bend."""
    starts, ends, turned = first
    back = puppet.points[puppet.tree.nodes[rear]] - puppet.points[puppet.tree.nodes[0]]
    turned = swing(unit(rotate(turned, puppet.bone(0) - back)), unit(ends - behind)) @ turned
    starts = (2 * starts + ends + behind - rotate(turned, puppet.bone(0) + back)) / 4
    return starts, starts + rotate(turned, puppet.bone(0)), turned


def _lay(puppet: Puppet, wanted: dict[int, tuple[Array, Array, Array]]) -> None:
    """Given for some joints where their bones start and end (F, 3), and about how they are turned (F, 3, 3).

    Each aims at its end from where it really starts, so that errors do not add up along the body.
    """
    rest, rotations, places = puppet.points[puppet.tree.nodes], {-1: np.eye(3)}, dict[int, Array]()
    for index, parent in enumerate(puppet.tree.parents):
        if parent < 0 and index in wanted:
            puppet.shifts[:, index] = wanted[index][0] - rest[index]
        places[index] = rest[index] + puppet.shifts[:, index]
        if parent >= 0:
            places[index] = places[parent] + rotate(rotations[parent], places[index] - rest[parent])
        if index in wanted:
            _, ends, turned = wanted[index]
            if length(bone := puppet.bone(index)) > SHORTEST * puppet.size:
                turned = swing(unit(rotate(turned, bone)), unit(ends - places[index])) @ turned
            puppet.turns[:, index] = rotations[parent].swapaxes(-1, -2) @ turned
        rotations[index] = rotations[parent] @ puppet.turns[:, index]


def _crouch(puppet: Puppet, frames: int, is_closed: bool) -> None:
    """In a bend the outer legs have further to go, so the body sinks until they reach."""
    legs = [leg for leg in legs_of(puppet) if leg.branch in puppet.reaches]
    if legs:
        deepest, mode = DEEPEST_CROUCH * min(leg.length for leg in legs), "wrap" if is_closed else "nearest"
        needed = np.clip(np.max([shortfall(puppet, leg) for leg in legs], axis=0), 0, deepest)
        held = maximum_filter1d(needed, frames + 1, mode=mode)
        puppet.shift(-np.outer(gaussian_filter1d(held, frames / 8, mode=mode), puppet.up))
