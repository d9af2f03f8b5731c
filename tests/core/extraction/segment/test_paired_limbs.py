"""The limbs of a pair end alike, and neither runs on as the body."""

import numpy as np
import segment_shapes as made
from rules import Rule, check_needed, each_of
from stages import UP, proxy_of

from fishbone_core.extraction.segment.limbs import Limb, cut_limbs
from fishbone_core.extraction.segment.trunk import whole_limbs
from fishbone_core.extraction.surface.field import remoteness, saddles, surface_of
from fishbone_core.extraction.surface.symmetry import find_mirror

NECK_RADIUS = 0.09


def mirrored(vertices, faces):
    found = proxy_of(vertices, faces)
    image = find_mirror(found.proxy, np.arange(len(found.points)), UP).image
    return surface_of(found.proxy, found.proxy.edges), image, found.points


def sides_of_the_cut_legs(vertices, faces):
    """For each limb that has some of a thigh, the least and the greatest x."""
    surface, image, points = mirrored(vertices, faces)
    height = remoteness(surface)[0]
    limbs = cut_limbs(surface, saddles(surface, (height + height[image]) / 2, 2 * surface.cell, 80), None, image)
    places = [points[limb.patches] for limb in limbs]
    return [(own[:, 0].min(), own[:, 0].max()) for own in places if ((abs(own[:, 0]) > 0.6) & (own[:, 1] > 1.3)).any()]


def tops_of_uneven_legs(vertices, faces):
    """How high two legs reach, of which one was cut at the hip and one at the knee."""
    surface, image, points = mirrored(vertices, faces)
    x, y, _ = points.T
    legs = [np.flatnonzero((side * x > 0) & (y < top)) for side, top in ((1, 1.4), (-1, 0.5))]
    limbs = [Limb(own, surface.points[own, 1].max() - surface.points[own, 1], own[0]) for own in legs]
    return [y[limb.patches].max() for limb in whole_limbs(surface, limbs, image)]


def limbs_of_a_boom(vertices, faces):
    """Of a boom and of the pod that hangs from its side."""
    found = proxy_of(vertices, faces)
    x, _, z = found.points.T
    pod, boom = np.flatnonzero((x > 0.5) & (z > 0.15)), np.flatnonzero((x > 0.5) & (z <= 0.15))
    limbs = [Limb(pod, z[pod] - 0.15, pod[0]), Limb(boom, x[boom] - 0.5, boom[0])]
    return whole_limbs(surface_of(found.proxy, found.proxy.edges), limbs, None)


RULES = [
    Rule(
        "a pod is no shin",
        made.boom_with_a_pod,
        lambda limbs: len(limbs) == 2,
        {"extraction.segment.trunk.KNEE": -1},
        stage=limbs_of_a_boom,
    ),
    Rule(
        "a leg ends where it meets the middle",
        lambda: made.walker(0.26, 0.4),
        lambda sides: len(sides) == 2 and all(min(-low, high) < NECK_RADIUS for low, high in sides),
        {"extraction.segment.limbs._reaches_the_middle": lambda *_: False},
        stage=sides_of_the_cut_legs,
    ),
    Rule(
        "the shorter of a pair takes its thigh",
        made.walker,
        lambda tops: np.allclose(tops, 1.4, atol=0.1),
        {"extraction.segment.trunk.SHORTFALL": 9},
        stage=tops_of_uneven_legs,
    ),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)
