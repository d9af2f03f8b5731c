"""Loose parts near a figure join its tree, and things that stand side by side don't."""

import numpy as np
import shapes
from many_parts import doll, doll_parts, pair
from measures import branch_at
from rules import Rule, check_needed, each_of
from stages import ball_at, rod

from fishbone_core import Settings, Tip, extract

BRIDGES = "extraction.surface.bridges."


def bodies(count):
    return lambda rig: sum(branch.parent < 0 for branch in rig.spine.branches) == count


def floating():
    torso, _, _, _, *legs = doll_parts()
    return shapes.join(torso, ball_at([0, 2.6, 0], 0.33), *pair(ball_at([0.75, 1.7, 0], [0.22, 0.13, 0.13])), *legs)


def balloons(second):
    return lambda: shapes.join(ball_at([0, 0, 0], 0.5), ball_at(second, 0.45))


def rule(name, shape, holds, threshold, value):
    return Rule(name, shape, holds, {BRIDGES + threshold: value})


RULES = [
    rule("a far part stays apart", lambda: doll(ball_at([0.9, 2.7, 0], 0.15)), bodies(2), "WIDEST_GAP", 9),
    rule("a head as large as its torso joins", balloons([0, 1.2, 0]), bodies(1), "STACKED", 2),
    rule("an equal beside it does not", balloons([1.2, 0.3, 0]), bodies(2), "LESSER", 2),
    rule(
        "nor what stands by itself", lambda: doll(rod([0.6, 0, 0], [0.6, 0.8, 0], 0.1)), bodies(2), "ON_THE_GROUND", -1
    ),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_a_floating_head_and_hands_are_limbs_of_one_body():
    rig = extract(*floating())
    places = (0, 1.5, 0.28), (0, 2.93, 0), (0.97, 1.7, 0), (-0.97, 1.7, 0), (0.22, 0, 0)
    assert [branch_at(rig, place).name for place in places] == ["body", "head", "arm.L", "arm.R", "leg.L"]
    assert bodies(1)(rig)


def test_a_marked_part_joins_however_far_and_small():
    tip = np.array([2.3, 2.6, 0])
    rig = extract(*doll(rod([2, 2.6, 0], tip, 0.025)), Settings(tips=[Tip(tip, "tail")]))
    assert bodies(1)(rig) and branch_at(rig, tip).role == "tail"
