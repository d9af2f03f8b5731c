"""Each rule of fitting a centreline, with the points of a tube that needs it."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapes
from rules import Rule, check_needed, each_of
from scipy.spatial import KDTree

from fishbone_core.geometry.centreline import fit_centreline
from fishbone_core.geometry.vectors import arc_lengths, dot, length, unit

RADIUS, CELL, RINGS, SIDES = 0.25, 0.04, 60, 24
STEPS = np.linspace(0, 1, RINGS)


def straight(height=4.0, sway=0.0, turns=14):
    return np.c_[sway * np.sin(turns * STEPS), height * STEPS, 0 * STEPS]


def arc(radius, angle):
    return radius * np.c_[np.cos(angle * STEPS), np.sin(angle * STEPS), 0 * STEPS]


def tube(path, skew=0.0, lump=0.0, kept=1.0):
    """Points, normals, a guess that is oblique by `skew`, and the path. A share of the points is `kept`."""
    points = shapes.sweep(path, RADIUS, SIDES, capped=False)[0]
    ring, side = np.divmod(np.arange(len(points)), SIDES)
    normals, along, facing = unit(points - path[ring]), arc_lengths(path)[ring], np.cos(2 * np.pi * side / SIDES)
    swelling = lump * np.exp(-(((along - 0.6 * along.max()) / 0.15) ** 2)) * np.maximum(facing, 0) ** 2
    chosen = np.random.default_rng(0).random(len(points)) < kept
    return (points + normals * swelling[:, None])[chosen], normals[chosen], (along + skew * facing)[chosen], path


def wire(path):
    """So thin that each section is one point."""
    return path, 0 * path, arc_lengths(path), path


def errors(points, normals, guess, path):
    """The worst distance and tilt from the path, error of radius, and distance of a point from its own section."""
    line, places = fit_centreline(points, np.ones(len(points)), normals, guess, CELL, False)
    distances, nearest = KDTree(np.linspace(path[:-1], path[1:], 10).reshape(-1, 3)).query(line.points)
    headings = unit(np.diff(path, axis=0))[nearest % (RINGS - 1)]
    centres, tangents = line.at(places)
    return SimpleNamespace(
        distance=distances.max(),
        tilt=length(np.cross(headings, line.tangents)).max(),
        radius=np.abs(line.radii - RADIUS).max(),
        section=np.abs(dot(points - centres, tangents)).max(),
    )


def fit_rule(name, shape, error, most, threshold, value):
    without = {f"geometry.centreline.{threshold}": value}
    return Rule(name, lambda: shape, lambda found: getattr(found, error) < most, without, stage=errors)


RULES = [
    fit_rule("points slide only a little", tube(straight(sway=0.3), skew=0.25), "distance", 0.11, "MAX_SLIDE", np.inf),
    fit_rule("points slide to their sections", tube(straight(0.9), skew=0.25), "tilt", 0.02, "SLIDE_ROUNDS", 0),
    fit_rule("sliding is damped", tube(straight(sway=0.3), lump=0.25), "section", 0.01, "SLIDE_DAMPING", 1),
    fit_rule("the fit is repeated", tube(straight(), skew=0.25), "tilt", 0.02, "ROUNDS", 1),
    fit_rule("walls right the sections", tube(straight(sway=0.3)), "section", 0.01, "WALL_SLACK", 1e6),
    fit_rule(
        "walls do not steer alone", tube(straight(sway=0.04, turns=12), kept=0.3), "distance", 0.06, "WALL_SLACK", 1e-3
    ),
    fit_rule("ends are trusted less", tube(straight(), kept=0.3), "tilt", 0.05, "MIN_TRUST", 1),
    fit_rule("a lump is smoothed over", tube(straight(), lump=0.25), "tilt", 0.02, "SMOOTHING", 0),
    fit_rule("smoothing spans the widest section", tube(straight(), kept=0.3), "tilt", 0.05, "EXTENT_DEVIATIONS", 0),
    fit_rule("radii are blurred", tube(straight(), kept=0.3), "radius", 0.1, "RADIUS_BLUR", 0.01),
    fit_rule("a slight curve is straight", tube(straight(), lump=0.25), "distance", 0.01, "HARDLY_CURVED", 0),
    fit_rule("a stub is straight", tube(arc(0.5, 1.8), skew=0.25), "section", 0.01, "STUBBY", 0),
    fit_rule("a long limb keeps a gentle curve", tube(arc(8, 0.6)), "distance", 0.03, "STUBBY", np.inf),
    fit_rule("a wire's tangents span its knots", wire(arc(4, 2)), "tilt", 0.05, "MIN_SMOOTHING", 0),
    fit_rule("a straight line takes the long axis", tube(straight(0.9), skew=0.25), "tilt", 0.02, "ALONG_AXIS", np.inf),
]


@each_of(RULES)
def test_the_centreline_needs(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_a_wire_needs_a_least_radius(monkeypatch):
    assert errors(*wire(straight())).distance < 0.01
    monkeypatch.setattr("fishbone_core.geometry.centreline.MIN_RADIUS", 0)
    with np.errstate(all="ignore"), pytest.raises((ValueError, IndexError)):
        errors(*wire(straight()))
