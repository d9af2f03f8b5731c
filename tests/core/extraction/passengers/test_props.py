"""What a figure holds or wears rides along, and its own limbs don't."""

import numpy as np
from many_parts import doll, pair
from measures import branch_at
from rules import Rule, check_needed, each_of
from stages import ball_at, rod

from fishbone_core import Bend, extract

SHIELD = ball_at([1.1, 1.8, 0.12], [0.35, 0.45, 0.06])
SWORDS = pair(rod([1.1, 1.8, -0.35], [1.1, 1.8, 1.3], 0.04))


def props(count):
    notes = [f"Props that only ride along: {count}"] if count else []
    return lambda rig: [note for note in rig.notes if note.startswith("Props")] == notes


def rule(name, shape, holds, **without):
    return Rule(name, shape, holds, {f"extraction.passengers.props.{key}": value for key, value in without.items()})


RULES = [
    rule("what one hand holds is a prop", lambda: doll(SHIELD), props(1), ARM_LENGTH=99),
    rule("so is a bag", lambda: doll(ball_at([0.34, 1.3, 0], [0.1, 0.2, 0.15])), props(1), WORN=0),
    rule("so is a rod in each fist", lambda: doll(*SWORDS), props(2), ROD=99),
    rule(
        "a long forearm is not", lambda: doll(*pair(rod([1.15, 1.8, 0], [1.15, 1.8, 1.5], 0.07))), props(0), POMMEL=-9
    ),
    rule("nor a crooked tail", lambda: doll(rod([0, 1.2, -0.15], [0.6, 1.2, -1], 0.06)), props(0), ARM_LENGTH=0),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_an_armed_figure_has_the_branches_of_a_bare_one_and_its_sword_stays_straight():
    rig = extract(*doll(SHIELD, *SWORDS))
    assert [branch.name for branch in rig.spine.branches] == [branch.name for branch in extract(*doll()).spine.branches]
    assert branch_at(rig, (-1.1, 1.8, 1.3)).name == "arm.R"
    rest, posed = (points[-len(SWORDS[1][0]) :] for points in (rig.vertices, rig.pose([Bend("arm.R", 1.0)]).vertices))
    assert np.linalg.norm(posed - rest, axis=1).min() > 0.1
    assert np.allclose(*(np.linalg.norm(points - points[0], axis=1) for points in (rest, posed)), atol=0.04)


def test_a_posed_forearm_is_told_from_a_club_by_its_like_on_the_other_side():
    raised, lowered = rod([1.15, 1.8, 0], [1.2, 2.5, 0.2], 0.08), rod([-1.15, 1.8, 0], [-1.2, 1.1, 0.2], 0.08)
    assert props(1)(extract(*doll(raised))) and props(0)(extract(*doll(raised, lowered)))
