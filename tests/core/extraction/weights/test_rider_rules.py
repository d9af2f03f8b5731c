"""Each rule by which leaves and a fused plinth take their weights, with a shape that needs it."""

from functools import cache

import numpy as np
import shapes
from measures import edge_stretch
from rules import Rule, check_needed, each_of
from scipy.spatial import KDTree
from standing_shapes import FIGURE, cards, tree

from fishbone_core import Bend, Twist
from fishbone_core.samples.blobs import blob_mesh

WEIGHTS = "extraction.weights."
LEAVES = 1500


@cache
def fused_statue():
    planks = [[(x, -0.05, -1.2, 0.07), (x, -0.05, 1.2, 0.07)] for x in np.linspace(-0.6, 0.6, 17)]
    return blob_mesh([*FIGURE, *planks], 0.045, 0.02)


def stretch_in_a_step(rig):
    return edge_stretch(rig, [Bend("leg.L", 0.8)])


def middles(vertices):
    return vertices[-3 * LEAVES :].reshape(-1, 3, 3).mean(axis=1)


def parting(rig, within):
    """How much the gaps grow, in a twist, between leaves whose middles are near each other."""
    rest, posed = middles(rig.vertices), middles(rig.pose([Twist(0, 1.5)]).vertices)
    one, other = KDTree(rest).query_pairs(within, output_type="ndarray").T
    return np.linalg.norm(posed[one] - posed[other], axis=1) - np.linalg.norm(rest[one] - rest[other], axis=1)


def crossed_leaves():
    """In twos, with one middle."""
    corners = cards(LEAVES // 2, 0.08)[0].reshape(-1, 3, 3)
    vertices = np.r_[corners, 2 * corners.mean(axis=1, keepdims=True) - corners].reshape(-1, 3)
    return shapes.join(tree(), (vertices, np.arange(len(vertices)).reshape(-1, 3)))


RULES = [
    Rule(
        "a fused foot gives way too",
        fused_statue,
        lambda rig: stretch_in_a_step(rig) < 1.7,
        {WEIGHTS + "extras.ANKLE": 1e-9},
    ),
    Rule(
        "a plinth stretches evenly between the feet",
        fused_statue,
        lambda rig: stretch_in_a_step(rig) < 1.7,
        {WEIGHTS + "whole.SOFT_PLINTH": 0},
    ),
    Rule(
        "a crown does not tear where a skin runs out of weights",
        lambda: shapes.join(tree(), cards(LEAVES, 0.05)),
        lambda rig: np.quantile(parting(rig, 0.15), 0.99) < 0.04,
        {WEIGHTS + "riders.POOL": 1},
    ),
    Rule(
        "loose leaves that cross stay together",
        crossed_leaves,
        lambda rig: np.median(parting(rig, 1e-6)) < 1e-4,
        {WEIGHTS + "riders.LONGEST_STALK": np.inf},
    ),
]


@each_of(RULES)
def test_riders_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)
