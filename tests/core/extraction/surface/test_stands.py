"""Plants that touch keep their own roots, and what stands on legs stays one figure."""

import numpy as np
import pytest
import shapes
from rules import Rule, check_needed, each_of

from fishbone_core import Bend, Settings, extract
from fishbone_core.extraction.passengers.stage import prepare
from fishbone_core.extraction.surface.cleaning import clean
from fishbone_core.extraction.surface.guide import guide_for

STEPS = np.linspace(0, 1, 16)[:, None]
STANDS = "extraction.surface.stands."


def rod(start, end, radius=0.04):
    return shapes.sweep(np.linspace(start, end, 12), radius, 8)


def ball(centre, radius):
    vertices, faces = shapes.ball(2)
    return vertices * radius + centre, faces


def flower(x, lean=0.0):
    path = STEPS * [0, 2, 0] + STEPS**2 * [lean, 0, 0] + [x, 0, 0]
    leaves = (
        rod(path[7 + 2 * k], path[7 + 2 * k] + [0.7 * np.cos(2.2 * k), 0.3, 0.7 * np.sin(2.2 * k)]) for k in range(3)
    )
    return shapes.join(shapes.sweep(path, 0.04, 8), *leaves, ball(path[-1], 0.3))


def fern(x):
    """Its fronds arch over, and their tips lie lower than its crown."""
    ways = [np.array([np.cos(turn), 0, np.sin(turn)]) for turn in x + 1.05 * np.arange(6)]
    paths = ((0.03 + STEPS) * way + (2 - 2.04 * STEPS) * STEPS * [0, 1, 0] + [x, 0, 0] for way in ways)
    return shapes.join(*(shapes.sweep(path, 0.035, 6) for path in paths))


def tree(x):
    return shapes.join(rod([x, 0, 0], [x, 2, 0], 0.12), ball([x, 2.5, 0], 0.9))


def blade(x, lean):
    return shapes.sweep(STEPS * [0, 2, 0] + STEPS**2 * [lean, 0, 0] + [x, 0, 0], 0.04, 6)


def fence():
    return shapes.join(
        rod([0, 0, 0], [0, 2, 0]), rod([0.8, 0, 0], [0.8, 2, 0]), rod([-0.5, 1.2, 0], [1.3, 1.2, 0], 0.03)
    )


def on_stilts():
    """The body hangs on one leg, and only a pin in it reaches the other."""
    legs = rod([0, 0, 0], [0, 2, 0]), rod([0.8, 0, 0], [0.8, 2, 0])
    return shapes.join(*legs, ball([0.33, 1.7, 0], 0.36), rod([0.6, 1.7, 0], [0.8, 1.7, 0]))


@pytest.mark.parametrize(
    ("plants", "feet", "has_plate"),
    [
        ([flower(0, 0.2), flower(0.6)], (0, 0.6), False),
        ([tree(0), tree(1.4)], (0, 1.4), False),
        ([blade(0, 1), blade(0.5, -0.8)], (0, 0.5), False),
        ([fern(0), fern(1.3)], (0, 1.3), True),
    ],
    ids=["flowers", "trees", "blades", "ferns on a plate"],
)
def test_plants_that_touch_are_rooted_at_their_own_feet_and_bend_alone(plants, feet, has_plate):
    plate = [shapes.box((1.6, 0.04, 0.4), (0.65, -0.06, 0))] * has_plate
    rig = extract(*shapes.join(*plants, *plate), Settings(up="y"))
    spine, starts = rig.spine, np.cumsum([0, *(len(vertices) for vertices, _ in plants)])
    stems = [branch for branch in spine.branches if branch.parent < 0 and branch.role != "floor"]
    assert [branch.role for branch in stems] == ["stem"] * len(plants)
    assert sum(branch.role == "floor" for branch in spine.branches) == has_plate
    for stem in stems:
        (root,) = (spine.points[node] for node in stem.nodes if spine.parents[node] < 0)
        own = np.abs(np.subtract(feet, root[0])).argmin()
        assert np.linalg.norm(root - (feet[own], 0, 0)) < 0.15
        moved = np.linalg.norm(rig.pose([Bend(stem.name, 0.6)]).vertices - rig.vertices, axis=1)
        assert moved[starts[own] : starts[own + 1]].max() > 0.02
        assert np.delete(moved, np.s_[starts[own] : starts[own + 1]]).max() < 1e-6


def pieces(vertices, faces):
    mesh = clean(vertices, faces)
    return len(prepare(mesh, guide_for(Settings(up="y"), mesh)).assembly.pieces)


@each_of(
    [
        Rule("a fence", fence, lambda count: count == 1, {STANDS + "RUNGS": np.inf}, stage=pieces),
        Rule("a body on stilts", on_stilts, lambda count: count == 1, {STANDS + "BETWEEN": np.inf}, stage=pieces),
    ]
)
def test_it_stays_one_figure(rule, monkeypatch):
    check_needed(rule, monkeypatch)
