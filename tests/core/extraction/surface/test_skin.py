"""Hidden surface steers nothing, and follows the skin over it."""

import numpy as np
import pytest
import shapes
from many_parts import dog, doll, solidified
from rules import Rule, check_needed, each_of
from stages import assembled, ball_at, rod

from fishbone_core import Bend, extract
from fishbone_core.extraction.surface.skin import outer_skin
from fishbone_core.geometry.graphs import components

BELLY_HOLE = (0, 0.5, 0), 0.1
SKIN, EXPOSURE = "extraction.surface.skin.", "extraction.surface.exposure."


def names(rig):
    return [branch.name for branch in rig.spine.branches]


@pytest.mark.parametrize("hole", [None, BELLY_HOLE], ids=["closed", "open"])
def test_a_hollowed_dog_keeps_its_branches_and_its_walls_together(hole):
    rig, solid = extract(*solidified(dog(), 0.015, hole)), extract(*dog())
    assert names(rig) == names(solid) and len(names(rig)) == 7
    used = np.unique(rig.faces[rig.faces < len(solid.vertices)])
    for name in names(rig):
        outer, inner = np.split(rig.pose([Bend(name, 1.0)]).vertices, 2)
        assert np.linalg.norm(outer - inner, axis=1)[used].max() < 0.03


def test_a_part_inside_another_gets_no_body_and_goes_along():
    mesh = doll(ball_at([0, 1.5, 0], 0.12))
    rig = extract(*mesh)
    assert names(rig) == names(extract(*doll()))
    posed = rig.pose([Bend("body", 0.8)]).vertices
    torso, heart = posed[: len(shapes.ball()[0])], posed[-len(shapes.ball()[0]) :]
    assert np.linalg.norm(heart.mean(axis=0) - torso.mean(axis=0)) < 0.08


def skinned(vertices, faces):
    made = assembled(vertices, faces)
    made.skin = outer_skin(made.proxy, made.assembly)
    made.is_shown = np.isin(np.arange(len(made.points)), made.skin.patches)
    return made


def shown_share(made, patches=True):
    return made.proxy.areas @ (made.is_shown & patches) / (made.proxy.areas * patches).sum()


def is_one_skin(made):
    return len(np.unique(components(made.skin.edges, len(made.points))[made.is_shown])) == 1


def cored_ball():
    """A rod through two holes in a ball."""
    shell = ball_at([0, 0, 0], 1.0, 4)
    outside = np.hypot(*shell[0][shell[1]].mean(axis=1)[:, 1:].T) > 0.3
    return shapes.join((shell[0], shell[1][outside]), rod([-2, 0, 0], [2, 0, 0], 0.12, rings=61))


def rule(name, shape, holds, without):
    return Rule(name, shape, holds, without, stage=skinned)


RULES = [
    rule(
        "a buried end is no skin",
        doll,
        lambda made: is_one_skin(made) and shown_share(made, (made.part == 2) & (made.points[:, 0] < 0.22)) < 0.1,
        {EXPOSURE + "HIDDEN": 0},
    ),
    rule(
        "a wall that is glimpsed through a hole is hidden",
        lambda: solidified(dog(), 0.015, BELLY_HOLE),
        lambda made: (
            shown_share(
                made, (made.points[:, 1] > 0.8) & (made.proxy.normals[:, 1] < 0) & (abs(made.points[:, 2]) < 0.4)
            )
            < 0.01
        ),
        {EXPOSURE + "GLIMPSED": 0, EXPOSURE + "RECESSED": 0},
    ),
    rule(
        "a narrow bore is no inner wall",
        lambda: shapes.lathe(np.array([(0, 0), (1, 0), (1, 2), (0.1, 2), (0.1, 0.3), (0, 0.3)], float)),
        lambda made: made.is_shown.all(),
        {SKIN + "INNER_WALL": 0},
    ),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_what_only_hidden_surface_joins_stays_joined():
    made = skinned(*cored_ball())
    assert shown_share(made, (made.part == 1) & (abs(made.points[:, 0]) < 0.3)) < 0.1
    for piece in made.skin.pieces:
        assert len(np.unique(components(made.skin.edges, len(made.points))[piece.patches])) == 1
