"""Where an artist would pivot a creature's limb: at a socket inside its parent, and at the joints along it."""

import numpy as np

from ...geometry.centreline import Centreline
from ...geometry.vectors import Array, across, arc_lengths, length, unit
from .courses import Course

# Of the way from where a limb enters its parent to that one's centreline. A shoulder is shallower than a hip.
SOCKET_DEPTHS = {"head": 0.8, "arm": 0.2} | dict.fromkeys(("leg", "wing", "fin", "finger", "jaw", "tail"), 0.5)
DEEPEST_SOCKET = 2.0  # limb radii: a thin limb is hinged just under the skin
STUMP = 1.5  # radii past the first rib, over which a limb shows the way that it enters its parent
SOCKET_LEAN = 0.3  # toward the parent's centreline, so that a limb that runs along the skin is still hinged under it
# Usual shares of the way from the socket to the very tip, for the knee and ankle or their like.
PROPORTIONS = {"leg": (0.42, 0.8), "arm": (0.38, 0.72), "wing": (0.25, 0.55), "finger": (0.45, 0.75)}
PROPORTION_SPREAD = 0.1  # of the length, by which real joints stray from those
CORNER_SPREAD = 0.007  # of the length, by which a centreline strays from straight bones
NARROW_SPREAD = 0.15  # of the radius: a place that is this much thinner than its surroundings counts as one spread
JOINT_SAMPLES = 40  # places tried for each joint
SURROUNDINGS = 0.12  # of the length, to each side of a joint, where the flesh is thicker
FOOT = 0.1  # how much the last bone's straightness counts: a paw or a hand has further corners of its own
SHORTEST_BONE = 0.1  # of the length


def entry_of(limb: Course) -> Array:
    """The middle (3,) of a limb's border with its parent."""
    return np.average(limb.points, axis=0, weights=limb.areas * (limb.region.base + 1e-9))


def socket_of(limb: Course, role: str, start: float, core: Array) -> Array:
    """The hip or shoulder (3,) of a limb whose first rib is at `start`. `core` (3,) is on its parent's spine."""
    entry, radius = entry_of(limb), limb.line.radius_at(np.array(start))
    # The centreline of a short leg slants toward its toes, so the stump itself gives the way.
    in_stump = np.exp(-(((limb.patch_places - start) / (STUMP * radius)).clip(0) ** 2))
    inward = unit(entry - np.average(limb.points, axis=0, weights=in_stump * limb.areas))
    depth = min(SOCKET_DEPTHS[role] * length(core - entry), DEEPEST_SOCKET * radius)
    return entry + depth * unit(core - entry if role == "head" else inward + SOCKET_LEAN * unit(core - entry))


def joints_of(line: Centreline, role: str, socket: Array, start: float, tip: float) -> Array:
    """The places (2,) of the knee and ankle, or their like, on a limb that reaches to the place `tip`.

    Three straight bones are laid along the limb in every way. A way is likelier the nearer it keeps to the centreline
    and to the usual proportions, and the thinner the limb is at its joints. The mean around the best is taken.
    """
    first = line.at(np.array([start]))[0][0]
    origin = start - length(first - socket)
    shares = np.linspace(0, 1, JOINT_SAMPLES)
    places = origin + shares * (tip - origin)
    inside = ((start - places) / (start - origin + 1e-12)).clip(0, None)[:, None]
    points = line.at(np.maximum(places, start))[0] + inside * (socket - first)
    bones = _strays(points / arc_lengths(points)[-1]) / CORNER_SPREAD**2
    radii = np.log(line.radius_at(places))
    around = [np.interp(shares + way * SURROUNDINGS, shares, radii) for way in (-1, 1)]
    thickness = (radii - np.mean(around, axis=0)) / NARROW_SPREAD
    knee, ankle = (((shares - usual) / PROPORTION_SPREAD) ** 2 / 2 + thickness for usual in PROPORTIONS[role])
    costs = (bones[0] + knee)[:, None] + bones + (FOOT * bones[:, -1] + ankle)
    costs[shares - shares[:, None] < SHORTEST_BONE] = np.inf
    is_near = np.abs(shares - shares[np.array(np.unravel_index(costs.argmin(), costs.shape))][:, None]) < SHORTEST_BONE
    chances = np.exp(costs.min() - costs) * np.outer(*is_near)
    return np.array([chances.sum(axis=1), chances.sum(axis=0)]) @ places / chances.sum()


def _strays(points: Array) -> Array:
    """For each first and last of n points, the squared distances of those between from their chord, summed, over n."""
    steps, index = points - points[:, None], np.arange(len(points))
    is_between = (index[:, None, None] < index) & (index < index[:, None])
    return (length(across(steps[:, None], unit(steps)[:, :, None])) ** 2 * is_between).mean(axis=2)
