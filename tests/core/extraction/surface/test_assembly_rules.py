"""Each rule by which separate parts are joined, with a shape that needs it."""

from itertools import pairwise

import numpy as np
import shapes
from rules import Rule, check_needed, each_of
from stages import assembled, ball_at, proxy_of, rod

from fishbone_core.extraction.surface import assembly

ASSEMBLY = "extraction.surface.assembly."


def joint(made, part, other):
    """The places (n, 3) of the edges between two parts."""
    edges = made.assembly.edges
    return made.points[edges[(np.sort(made.part[edges]) == sorted([part, other])).all(axis=1)]].reshape(-1, 3)


def joint_length(made, part=0, other=1):
    places = joint(made, part, other)
    return np.linalg.norm(np.ptp(places, axis=0)) if len(places) else 0.0


def piece_count(made):
    return len(made.assembly.pieces)


def base_error(made):
    """How far from the origin the plant grows."""
    piece = made.assembly.pieces[0]
    return np.linalg.norm(made.points[piece.root]) if piece.is_plant else np.inf


def is_no_plant(made):
    return not made.assembly.pieces[0].is_plant


def mast_and_yard(radius, gap):
    return shapes.join(rod([0, 0, 0], [0, 4, 0], radius), rod([radius + gap, 3, 0], [3, 3, 0], radius))


def triangles_at(places, size):
    corners = places[:, None] + np.random.default_rng(0).normal(0, size, (len(places), 3, 3))
    return corners.reshape(-1, 3), np.arange(3 * len(places)).reshape(-1, 3)


def bush():
    """A stem in a dense cloud of tiny leaves."""
    leaves = np.random.default_rng(1).uniform(-0.05, 0.05, (2500, 3)) + np.array([0, 4, 0])
    return shapes.join(rod([0, 0, 0], [0, 4, 0], 0.001, 200, 3), triangles_at(leaves, 0.005))


def pairs_for_each_patch(vertices, faces):
    proxy = proxy_of(vertices, faces).proxy
    return len(assembly.near_pairs(proxy)[0]) / len(proxy.points)


def tufted_mast():
    """Most of its patches are in tufts of bristles, each far smaller than a cell."""
    tufts = np.repeat(np.linspace([-0.1, 0.1, 0], [-0.1, 3.9, 0], 135), 85, axis=0)
    tufts += np.random.default_rng(1).uniform(-0.001, 0.001, tufts.shape)
    return shapes.join(mast_and_yard(0.1, 0.005), triangles_at(tufts, 3e-5))


def reaches_the_yard(vertices, faces):
    made = proxy_of(vertices, faces)
    return (made.points[assembly.near_pairs(made.proxy)[0], 0] > 0).any()


def fronds_side_by_side():
    """They touch over a third of their length."""
    steps = np.linspace(0, 1, 40)
    lean = 2 * np.maximum(steps - 0.35, 0) ** 2
    return shapes.join(*(shapes.sweep(np.c_[side * (0.01 + lean), 3 * steps, 0 * steps], 0.04) for side in (-1, 1)))


def sleeved_arm():
    return shapes.join(rod([0, 0, 0], [0, 4, 0], 0.1), rod([0, 1, 0], [0, 3, 0], 0.105))


def three_lobes():
    """Each is sunk deep in both of the others."""
    return shapes.join(ball_at(0, 1), ball_at([0.2, 0, 0], 0.95), ball_at([0.1, 0.2, 0], 0.9))


def grazing_ears():
    return shapes.join(ball_at(0, 1), ball_at([-0.39, 1.1, 0], 0.4), ball_at([0.39, 1.1, 0], 0.4))


def bead_between_ears():
    ears = (ball_at([x, 1.2, 0], 0.4) for x in (-0.44, 0.44))
    return shapes.join(ball_at(0, 1), *ears, ball_at([0, 1.2, 0], 0.035, 1))


def one_boot():
    """On the right one of two legs that nearly touch."""
    return shapes.join(shapes.hairpin(gap=0.05), rod([0.275, 2.5, 0], [0.275, 3.02, 0], 0.255, sides=16))


def on_the_other_leg(made):
    return np.mean(joint(made, 0, 1)[:, 0] < 0)


def bouquet(droop=0.0):
    """Five fronds that grow from the origin. The first may hang down past it."""
    steps = np.linspace(0, 1, 24)[:, None]
    paths = [steps * [0, 3, 0] + steps**2 * [np.cos(turn), -1, np.sin(turn)] for turn in np.arange(5) * 1.26]
    paths[0] = paths[0] + steps**2 * [droop / 2, -droop, 0]
    return shapes.join(*(shapes.sweep(path + 0.01 * path[-1] * [1, 0, 1], 0.04, 8) for path in paths))


def tripod():
    return shapes.join(*(rod([0, 2 + turn / 100, 0], [np.cos(turn), 0, np.sin(turn)], 0.05) for turn in (0, 2.1, 4.2)))


def egg_on_crossed_toes():
    toes = rod([-0.5, 0, 0], [0.5, 0, 0], 0.03), rod([0.01, 0.01, -0.5], [0.01, 0.01, 0.5], 0.03)
    return shapes.join(ball_at([0, 1, 0], [0.7, 1, 0.7]), *toes)


def fronds_that_cross():
    """They stand a little apart at the base, and pass through each other higher up."""
    steps = np.linspace(0, 1, 40)
    bow = 0.045 + 2 * steps - 2.6 * steps**2
    fronds = (shapes.sweep(np.c_[side * bow, 3 * steps, 0 * steps], 0.04 + 0.005 * side) for side in (1, -1))
    return *shapes.join(*fronds, rod([0, -0.1, 0], [0, 0.1, 0], 0.06)), "plant"


def largest_part(piece, parts, areas):
    return piece.patches[parts == areas.argmax()]


def twig_and_a_row_of_leaves():
    """A twig arches from a trunk to a berry, and the leaves bridge the straight way between the two."""
    turn = np.linspace(0, np.pi, 40)
    twig = shapes.sweep(np.c_[0.7 - 0.5 * np.cos(turn), 2.01 + 0.65 * np.sin(turn), 0 * turn], 0.02)
    leaves = (rod([a, 1.93, 0], [b - 0.02, 1.93, 0], 0.01, 3, 4) for a, b in pairwise(np.linspace(0.21, 1.16, 7)))
    return shapes.join(shapes.tube(radius=0.2), twig, ball_at([1.2, 1.945, 0], 0.06, 1), *leaves)


def leaf_beside_a_leaf():
    """The second leaf nearly touches the first, and its own stalk comes a long way round."""
    turn = np.linspace(0, np.pi, 40)
    bowed = shapes.sweep(np.c_[1.03 * turn / np.pi, 2 * turn / np.pi, 1.5 * np.sin(turn)], 0.03)
    leaves = (ball_at([x, 2, 0], [0.5, 0.05, 0.4]) for x in (0, 1.03))
    return *shapes.join(rod([0.01, 0, 0.01], [0, 2, 0], 0.03), bowed, *leaves), "plant"


def joining_rule(name, shape, holds, threshold, value):
    return Rule(name, shape, holds, {ASSEMBLY + threshold: value}, stage=assembled)


RULES = [
    joining_rule(
        "a part hangs on across a small gap",
        lambda: mast_and_yard(0.03, 0.04),
        lambda made: piece_count(made) == 1,
        "JOINT_REACH",
        0,
    ),
    joining_rule(
        "wires many widths apart stay apart",
        lambda: mast_and_yard(0.002, 0.03),
        lambda made: piece_count(made) == 2,
        "LONGEST_REACH",
        np.inf,
    ),
    Rule(
        "the reach shrinks in a crowd",
        bush,
        lambda pairs: pairs < 80,
        {ASSEMBLY + "CROWD": 4000},
        stage=pairs_for_each_patch,
    ),
    Rule(
        "parts that touch are in reach in any crowd",
        tufted_mast,
        bool,
        {ASSEMBLY + "SHORTEST_REACH": 0},
        stage=reaches_the_yard,
    ),
    joining_rule(
        "slender parts get one joint", fronds_side_by_side, lambda made: 0 < joint_length(made) < 0.2, "SLENDER", 0
    ),
    joining_rule(
        "a joint is as wide as the stalk",
        lambda: mast_and_yard(0.03, -0.01),
        lambda made: joint_length(made) > 0.03,
        "JOINT_WIDTH",
        0,
    ),
    joining_rule("a sleeve holds all along", sleeved_arm, lambda made: joint_length(made) > 1.9, "WRAPPED", np.inf),
    joining_rule(
        "bulky parts fuse wherever they overlap",
        three_lobes,
        lambda made: joint_length(made, 1, 2) > 1,
        "BROAD_CONTACT",
        np.inf,
    ),
    joining_rule(
        "parts that graze do not fuse", grazing_ears, lambda made: joint_length(made, 1, 2) == 0, "BROAD_CONTACT", 0
    ),
    joining_rule(
        "a small part is no bridge",
        bead_between_ears,
        lambda made: (joint_length(made, 1, 3) > 0) != (joint_length(made, 2, 3) > 0),
        "SMALL_PART",
        0,
    ),
    joining_rule(
        "a boot holds its own leg",
        one_boot,
        lambda made: on_the_other_leg(made) == 0,
        "_facing",
        lambda proxy, touching: np.ones(len(touching), bool),
    ),
    joining_rule(
        "a berry hangs from its twig",
        twig_and_a_row_of_leaves,
        lambda made: joint_length(made, 1, 2) > 0,
        "JUMP_COST",
        1,
    ),
    joining_rule(
        "a leaf hangs on its stalk, not on a leaf that it passes",
        leaf_beside_a_leaf,
        lambda made: len(joint(made, 1, 3)) and not len(joint(made, 2, 3)),
        "MISS_COST",
        0,
    ),
    joining_rule(
        "a crumb gets no spine",
        lambda: shapes.join(shapes.tube(), ball_at([1, 2, 0], 0.05, 1)),
        lambda made: piece_count(made) == 1,
        "SMALLEST_PIECE",
        0,
    ),
    joining_rule(
        "a swarm gets forty spines",
        lambda: shapes.join(*(ball_at([n % 7, n // 7, 0], 0.2, 1) for n in range(49))),
        lambda made: piece_count(made) == 40,
        "MAX_PIECES",
        1000,
    ),
    joining_rule(
        "stalks from one base are a plant", bouquet, lambda made: base_error(made) < 0.1, "BOUQUET_SHARE", np.inf
    ),
    joining_rule("legs that meet at the top are no plant", tripod, is_no_plant, "GROUND_LEVEL", np.inf),
    joining_rule("toes are no plant", egg_on_crossed_toes, is_no_plant, "BOUQUET_SHARE", 0),
    joining_rule(
        "a drooping frond is not the base",
        lambda: bouquet(droop=2.3),
        lambda made: base_error(made) < 0.1,
        "OFF_CENTRE",
        0,
    ),
    joining_rule(
        "a plant's parts join at its base",
        fronds_that_cross,
        lambda made: joint_length(made) == 0 or joint(made, 0, 1)[:, 1].max() < 0.2,
        "_origin",
        largest_part,
    ),
]


@each_of(RULES)
def test_the_assembly_needs(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_a_panel_is_sewn_in_all_along(monkeypatch):
    def panelled_tube():
        vertices, faces = shapes.tube(length=2, radius=0.5, rings=41, sides=48)
        x, y, z = vertices[faces].mean(axis=1).T
        panel = (x > 0) & (abs(z) < 0.2) & (abs(y - 1) < 0.9)
        return shapes.join((vertices, faces[~panel]), (vertices * [1.02, 1, 1], faces[panel]))

    def is_sewn(made):
        edges = made.assembly.edges
        return np.ptp(made.points[edges[np.ptp(made.proxy.part[edges], axis=1) > 0], 1]) > 1.5

    check_needed(Rule("a panel", panelled_tube, is_sewn, {ASSEMBLY + "SEWN": 0}, stage=assembled), monkeypatch)


def test_a_lone_flower_beside_a_bouquet_is_a_plant_too(monkeypatch):
    def flowers():
        return shapes.join(bouquet(), shapes.sweep(np.linspace((0, 0.1, -1), (0, 0.9, -3.5), 40), 0.04))

    def are_stems(rig):
        return [branch.role for branch in rig.spine.branches if branch.parent < 0] == ["stem", "stem"]

    check_needed(Rule("a flower", flowers, are_stems, {ASSEMBLY + "_stands_beside": lambda *_: False}), monkeypatch)
