"""Each rule by which a cut becomes outlines, with a plane figure that needs it."""

import numpy as np
from rules import Rule, check_needed, each_of
from scipy.spatial import KDTree

from fishbone_core.extraction.fit.outlines import inside_point, outlines_of

OUTLINES = "extraction.fit.outlines."


def arc(radius=1.0, centre=(0, 0), start=0.0, end=1.0):
    """A polyline between two shares of the way round a circle."""
    angles = 2 * np.pi * np.linspace(start, end, 200)
    return radius * np.c_[np.cos(angles), np.sin(angles)] + centre


def cut(*curves, on_sheet=False):
    """Segments and the labels of their ends, as slicing gives them."""
    segments = np.concatenate([np.stack([curve[:-1], curve[1:]], axis=1) for curve in curves])
    labels = np.unique(segments.reshape(-1, 2).round(9) + 0.0, axis=0, return_inverse=True)[1]
    return segments, labels.reshape(-1, 2), on_sheet


def peanut():
    circle = arc()
    return circle * (1 + 0.6 * (circle[:, :1] ** 2 - circle[:, 1:] ** 2))


def blade():
    """Thirty times as wide as it is thick."""
    return arc() * [1, 1 / 30]


def crescent():
    return np.r_[arc(1.0, start=0.05, end=0.45), arc(0.8, start=0.45, end=0.05)]


def cambered_blade():
    """A crescent pressed flat. Its area is 0.045."""
    return np.r_[crescent(), crescent()[:1]] * [1, 0.1] @ [[0.96, 0.28], [-0.28, 0.96]]


def off_curve(outlines, curve):
    dense = np.linspace(curve[:-1], curve[1:], 20).reshape(-1, 2)
    return KDTree(dense).query(outlines[0].points)[0].max()


def area_of(outlines):
    x, y = outlines[0].points.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def is_the_unit_circle(outlines):
    return len(outlines) == 1 and off_curve(outlines, arc()) < 0.1 and area_of(outlines) > 3


def clearance(point):
    return KDTree(crescent()).query(point)[0] * (1 if 0.8 < np.linalg.norm(point) < 1 else -1)


def leaf_clearance(point):
    """From the wall of `blade`, over its greatest half thickness."""
    return np.sqrt(max(1 - point[0] ** 2, 0)) - 30 * abs(point[1])


def outline_rule(name, shape, holds, threshold, value):
    return Rule(name, shape, holds, {OUTLINES + threshold: value}, stage=outlines_of)


RULES = [
    outline_rule(
        "loose arcs are one broken ring",
        lambda: cut(arc(start=0.01, end=0.49), arc(start=0.51, end=0.99)),
        is_the_unit_circle,
        "_loose_ends",
        lambda joints: np.zeros(0, int),
    ),
    outline_rule("layers give the outer one", lambda: cut(arc(), arc(0.8)), is_the_unit_circle, "MAX_LAYERS", 0),
    outline_rule(
        "a passing strap gets no rib", lambda: cut(arc(), arc(0.2, (2, 0))), is_the_unit_circle, "MAIN_OUTLINE", 0
    ),
    outline_rule(
        "a bundle gets four ribs",
        lambda: cut(*(arc(1, (3 * n, 0)) for n in range(9))),
        lambda found: len(found) == 4,
        "MAX_OUTLINES",
        100,
    ),
    outline_rule(
        "a sheet's rib is open",
        lambda: cut(arc(end=0.25), on_sheet=True),
        lambda found: not found[0].closed,
        "MIN_COVER",
        0,
    ),
    outline_rule(
        "a pipe's rib is closed", lambda: cut(arc(), on_sheet=True), lambda found: found[0].closed, "MIN_COVER", np.inf
    ),
    outline_rule(
        "a rib follows a waist",
        lambda: cut(peanut()),
        lambda found: off_curve(found, peanut()) < 0.05,
        "WRAP_ROUNDS",
        0,
    ),
    outline_rule(
        "a cambered blade keeps both sides",
        lambda: cut(cambered_blade()),
        lambda found: area_of(found) > 0.04,
        "FLATTEST",
        1e6,
    ),
    outline_rule(
        "a rib starts on its x axis",
        lambda: cut(blade() @ [[0.6, 0.8], [-0.8, 0.6]] + 0.3 * arc()),
        lambda found: found[0].points[0, 0] > 0 and abs(found[0].points[0, 1]) < 0.02,
        "_from_x_side",
        lambda loop: loop,
    ),
    Rule(
        "a node keeps off the wall",
        lambda: (crescent(), np.zeros(2)),
        lambda point: clearance(point) > 0.05,
        {OUTLINES + "INSIDE_DEPTH": 0},
        stage=inside_point,
    ),
    Rule(
        "a node keeps off a thin edge",
        lambda: (blade(), np.array([0.98, 0])),
        lambda point: leaf_clearance(point) > 0.5,
        {OUTLINES + "INSIDE_WIDTH": 1},
        stage=inside_point,
    ),
]


@each_of(RULES)
def test_outlines_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)
