"""Swimming and slithering: a wave that travels from the head to the tail."""

import numpy as np

from ...geometry.vectors import Array, across, length, rotation_about, unit
from ..puppet import Puppet
from .carriage import lift_off, trail

SWIM_WAVES, SLITHER_WAVES = 0.85, 1.5  # along the body
SWEEP = (0.02, -0.08, 0.16)  # a fish's sideways reach over its length, as a polynomial of the way from its nose
SWIM_STRIDE = 0.7  # lengths for each beat of the tail
SLITHER_TURN = np.radians(52)  # the most that a snake's body heads away from its course
STEADY_HEAD = 0.45  # of that for the head itself
FLUKES = 0.15  # of the length: the end that is wide on a whale, and high on a fish
SLENDER = 12  # length over width of an eel or a snake, whose end has no fin to tell by


def swim(puppet: Puppet, stride: float, amplitude: float) -> float:
    """Write one beat of the tail, and return how far it gets."""
    joints, places, size = axis_of(puppet)
    vertices = puppet.surface[0]
    along = vertices @ puppet.forward
    end = vertices[along < along.min() + FLUKES * np.ptp(along)]
    is_whale = np.ptp(end @ puppet.left) > np.ptp(end @ puppet.up) and size < SLENDER * np.ptp(vertices @ puppet.left)
    sideways = puppet.up if is_whale else puppet.left
    phases = SWIM_WAVES / stride * places - puppet.time[:, None, None]
    asides = amplitude * np.polyval(SWEEP[::-1], places) * np.sin(2 * np.pi * phases)
    slopes = np.diff(asides, axis=2)[..., 0] / -np.diff(places, axis=1)[:, 0]
    _head_bones(puppet, joints, np.cross(puppet.forward, sideways), np.arctan(slopes))
    puppet.shift(np.outer(size * asides[:, 0, 0], sideways))
    for fin in (fin for fin in puppet.with_role("fin", "wing") if puppet.branches[fin].side):
        for turn, joint in enumerate(run := puppet.tree.runs[fin]):
            flap = puppet.side_of(fin) * 0.25 * amplitude / len(run)
            puppet.turn(joint, puppet.forward, flap * puppet.wave(0.1 * turn))
    trail(puppet, "leg", puppet.left, 0.2 * amplitude)
    lift_off(puppet)
    return SWIM_STRIDE * stride * size


def slither(puppet: Puppet, stride: float, amplitude: float) -> float:
    """Write one wave, and return how far it gets. At that pace each part of the body follows the head's track."""
    joints, places, size = axis_of(puppet)
    bones = np.array([across(puppet.bone(joint), puppet.up) for joint in joints])
    bones *= -np.sign(np.diff(places, axis=1))  # toward the head
    lying = np.arctan2(bones @ puppet.left, bones @ puppet.forward)
    middles, waves = places.mean(axis=1), SLITHER_WAVES / stride
    middles[0] = places[0, 0]  # the first joint also turns the bone behind it
    turn = min(SLITHER_TURN * amplitude, np.pi / 2)
    headings = turn * np.sin(2 * np.pi * (waves * middles - puppet.time[:, None]))
    headings *= np.where([puppet.tree.joints[joint].name == "head" for joint in joints], STEADY_HEAD, 1)
    _head_bones(puppet, joints, puppet.up, headings - lying)
    # The wave's own curve says where the first joint is. It runs ahead and falls back twice in a round.
    fine = np.linspace(0, 1, 256, endpoint=False)
    ways = np.exp(1j * turn * np.sin(2 * np.pi * fine)) * size / waves / len(fine)
    track = -np.cumsum(ways - ways.mean())
    at = np.interp(waves * places[0, 0] - puppet.time, fine, track - track.mean(), period=1)
    puppet.shift(np.outer(at.real, puppet.forward) + np.outer(at.imag, puppet.left))
    return float(ways.sum().real)


def axis_of(puppet: Puppet) -> tuple[list[int], Array, float]:
    """The joints from nose to tail, the first joint first; where (n, 2) their bones start and end; and the length.

    Places run from 0 at the nose to 1 at the tail's tip.
    """
    tree, axial = puppet.tree, [0, *puppet.with_role("head", "tail")]
    joints = [index for index, joint in enumerate(tree.joints) if joint.branch in axial and _is_long(puppet, index)]
    body = puppet.branches[0].nodes
    chord = puppet.points[body[-1]] - puppet.points[body[0]]
    rearward = -1.0 if unit(chord) @ (puppet.forward + puppet.up / 2) >= 0 else 1.0
    along = np.zeros(len(puppet.points))
    for index in axial:
        branch = puppet.branches[index]
        steps = np.r_[0, length(np.diff(puppet.points[list(branch.nodes)], axis=0))].cumsum()
        way = {"head": -1.0, "tail": 1.0}.get(branch.role, rearward)
        along[list(branch.nodes)] = along[branch.nodes[0]] + way * steps
    places = along[[[tree.joints[joint].node, tree.joints[joint].end] for joint in joints]]
    return joints, (places - places.min()) / np.ptp(places), float(np.ptp(places))


def _is_long(puppet: Puppet, joint: int) -> bool:
    return bool(puppet.bone(joint).any())


def _head_bones(puppet: Puppet, joints: list[int], axis: Array, headings: Array) -> None:
    """Turn joints about one axis, so that their bones end up turned by `headings` (F, n)."""
    whole = np.zeros((len(puppet.time), len(puppet.tree.joints) + 1))
    for joint, parent in enumerate(puppet.tree.parents):
        whole[:, joint] = headings[:, joints.index(joint)] if joint in joints else whole[:, parent]
    puppet.turns = rotation_about(axis, whole[:, :-1] - whole[:, puppet.tree.parents]) @ puppet.turns
