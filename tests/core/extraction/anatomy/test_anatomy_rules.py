"""Each rule that finds a figure's plan, front, head and roles, on a shape that needs it."""

import numpy as np
import shapes
from measures import branch_at
from rules import Rule, check_needed, each_of
from scipy.spatial.transform import Rotation
from segment_shapes import blobs, both_sides, rod

from fishbone_core.samples.family import creatures, surfaces, things

NEVER, HUGE = (lambda *_: False), 1e9
TORSO = rod((0, 0.7, -0.45), (0, 0.7, 0.45), 0.2)
HEAD = [rod((0, 0.8, 0.55), (0, 1.05, 0.8), 0.09), rod((0, 1.1, 0.85), (0, 1.06, 1), 0.16, 0.11)]
LEGS = both_sides(*(rod((0.13, 0.62, z), (0.16, 0.06, z), 0.065) for z in (-0.4, 0.4)))
TAIL = rod((0, 0.75, -0.6), (0, 0.8, -1.3), 0.045)


def rule(name, shape, holds, without):
    return Rule(name, shape, holds, {f"extraction.anatomy.{key}": value for key, value in without.items()})


def typical(draw, share=0.5):
    """A member of the made family whose every proportion lies at one share of its range."""
    return lambda: shapes.join(*surfaces.fused(draw(lambda low, high: low + share * (high - low))))


def dog(*extras, parts=(TORSO, *HEAD, *LEGS)):
    return lambda: blobs(*parts, *extras, spacing=0.03)


def with_blades(shape, *blades):
    tubes = (surfaces.tube(np.array(rows, float), np.array(thin, float)) for rows, thin in blades)
    return lambda tubes=tuple(tubes): shapes.join(shape(), *tubes)


def turned(shape, axes, degrees):
    def made():
        vertices, faces = shape()
        return Rotation.from_euler(axes, degrees, degrees=True).apply(vertices), faces

    return made


def count(role, expected):
    return lambda rig: sum(branch.role == role for branch in rig.spine.branches) == expected


def role_at(point, role):
    return lambda rig: branch_at(rig, point).role == role


def faces(*way):
    return lambda rig: rig.forward @ way > 0.7


def silent(vote):
    return {f"facing.{vote}": lambda *_: 0.0}


def backward(shape):
    return turned(shape, "y", 180)


def figure(*extras, neck=0.06):
    parts = [rod((0, 0.9, 0), (0, 1.3, 0), 0.16), rod((0, 1.4, 0), (0, 1.6, 0), neck), [(0, 1.68, 0, 0.14)]]
    return dog(*extras, parts=[*parts, *both_sides(rod((0.12, 1.33, 0), (0.75, 1.3, 0), 0.05))])


STILTS = both_sides(rod((0.1, 0.85, 0), (0.16, 0.05, 0), 0.06))
FEET = both_sides(rod((0.16, 0.05, 0), (0.16, 0.05, 0.17), 0.05))
EARS = both_sides(rod((0.08, 1.2, 0.82), (0.15, 1.45, 0.8), 0.04))
TOES = [toe for side in (-1, 1) for toe in both_sides(rod((0.2, 0.05, 0), (0.2 + side * 0.1, 0.04, 0.25), 0.033))]
SPIKES = [rod((0, 0.85, z), (0, 1.03, z), 0.035) for z in (-0.25, 0.1)]
WINGS = [([(side * 0.1, 0.8, 0.1, 0.15), (side * 1.2, 0.95, 0, 0.2)], (0, 1, 0)) for side in (-1, 1)]
FINS = [([(side * 0.15, 0.5, 0.3, 0.14), (side * 0.55, 0.45, 0.1, 0.14)], (0, 1, 0)) for side in (-1, 1)]
FISH = with_blades(dog(parts=[[(0, 0.5, -0.9, 0.08), (0, 0.5, 0.2, 0.25), (0, 0.5, 0.8, 0.12)]]), *FINS)

SHORT_LEGS = both_sides(rod((0.12, 0.45, 0), (0.14, 0.06, 0), 0.08))
STUB_ARMS = both_sides(rod((0.15, 0.85, 0), (0.65, 0.85, 0), 0.07))
CHEST = rod((0, 0.55, 0), (0, 0.9, 0), 0.2)
BIRD = [[(0, 0.75, 0, 0.3)], rod((0, 1, 0), (0, 1.5, 0), 0.17), rod((0, 0.8, -0.2), (0, 0.75, -0.75), 0.06)]
STANDING_BIRD = dog(*both_sides(rod((0.12, 0.55, 0), (0.14, 0.04, 0), 0.05)), *FEET, parts=BIRD)
STRIDING = [rod((x, 0.62, z), (1.2 * x, 0.06, z + 1.5 * x), 0.065) for x in (-0.13, 0.13) for z in (-0.4, 0.4)]


def cartoon(*head):
    return dog(parts=[CHEST, *SHORT_LEGS, *STUB_ARMS, *head])


def stretching_cat():
    back = [(0, 0.72, -0.45, 0.27), (0, 0.36, 0.3, 0.27), (0, 0.62, 0.72, 0.25)]
    ears = both_sides(rod((0.12, 0.7, 0.58), (0.25, 0.98, 0.48), 0.05, 0.04))
    return dog(rod((0, 0.14, 0.35), (0, 0.1, 1.25), 0.1), *ears, parts=[back, LEGS[0], LEGS[2], TAIL])()


def head_is_upright(rig):
    nodes = rig.spine.points[list(branch_at(rig, (0, 1.8, 0)).nodes)]
    return np.ptp(nodes[:, 2]) < 0.1 and (np.diff(nodes[:, 1]) > 0).all()


def leaf():
    points, faces = shapes.flag(41, 41)
    angle, reach = np.pi * (points[:, 0] / 1.7 - 0.5) * 1.6, points[:, 1] + 0.05
    reach = reach * (1 + 0.22 * np.cos(5 * angle))
    return np.c_[reach * np.sin(angle), 0 * reach, reach * np.cos(angle)], faces


BOWING = [rod((0, 0.62, -0.5), (0, 0.24, 0.55), 0.22), rod((0, 0.35, 0.5), (0.15, 0.75, 0.7), 0.1, 0.15)]
BOWING += [rod((0.13, 0.55, -0.45), (0.16, 0.06, -0.3), 0.06), rod((-0.13, 0.55, -0.45), (-0.16, 0.06, -0.6), 0.06)]


def table_with_knobs():
    top = shapes.subdivided(shapes.subdivided(shapes.box((1.2, 0.16, 1.6), (0, 0.8, 0))))
    legs = both_sides(*(rod((0.45, 0.75, z), (0.45, 0.05, z), 0.07) for z in (-0.65, 0.65)))
    return shapes.join(top, blobs(*legs, *both_sides(rod((0.45, 0.85, -0.65), (0.45, 1.0, -0.65), 0.125))))


LEANING = both_sides(rod((0.1, 0.85, 0), (0.16, 0.13, 0.3), 0.06), rod((0.16, 0.05, 0.25), (0.16, 0.05, 0.6), 0.05))
RULES = [
    rule(
        "flat soles show that a figure only leans",
        figure(*LEANING),
        lambda rig: abs(rig.forward[1]) < 0.05,
        {"stance.FLAT_SOLE": HUGE},
    ),
    rule("a knob is no limb", table_with_knobs, count("limb", 0), {"roles.KNOB": 0}),
    rule("fused forelegs are no jaw", stretching_cat, role_at((0, 0.11, 1.35), "limb"), {"stance.FUSED": HUGE}),
    rule("a head begins behind its ears", stretching_cat, count("ear", 2), {"head.PRICKED": HUGE}),
    rule(
        "forelegs that lie side by side do not trail",
        dog(*both_sides(rod((0.02, 0.1, 0.65), (0.14, 0.06, 1.4), 0.045)), parts=BOWING),
        count("leg", 4),
        {"stance.PARALLEL": HUGE},
    ),
    rule(
        "a trunk is no leg",
        dog(rod((0, 0.7, 1), (0, 0.06, 1.05), 0.06), parts=(rod((0, 0.7, -0.45), (0, 0.7, 1), 0.2), *STRIDING)),
        count("leg", 4),
        {"stance.VERY_END": HUGE},
    ),
    rule(
        "a palp is no leg",
        dog(
            *both_sides(rod((0.08, 0.25, 0.5), (0.13, 0.05, 0.62), 0.04)),
            parts=[
                rod((0, 0.35, -0.5), (0, 0.35, 0.5), 0.18),
                *both_sides(
                    *([(0.1, 0.35, z, 0.04), (0.6, 0.5, 2 * z, 0.04), (1, 0.04, 3 * z, 0.04)] for z in (-0.3, 0, 0.3))
                ),
            ],
        ),
        count("leg", 6),
        {"stance.PALP": 0},
    ),
    rule("a leaf has no wings", leaf, count("wing", 0), {"plans.CUT_OUT": np.inf}),
    rule(
        "a long neck ends higher than the tail",
        turned(
            dog(
                rod((0, 0.8, 0.55), (0, 1.8, 0.9), 0.075),
                rod((0, 0.7, -0.55), (0, 0.3, -1.55), 0.075),
                parts=(TORSO, *LEGS),
            ),
            "y",
            160,
        ),
        faces(0.34, 0, -0.94),
        silent("_long_neck_vote"),
    ),
    rule(
        "a bare log faces by its shape",
        lambda: blobs(rod((0, 0, -1), (0, 0, 1), 0.25, 0.2)),
        faces(0, 0, -1),
        {"facing.TIE_BREAK": 0.6},
    ),
    rule(
        "a big head sits on the shoulders",
        cartoon([(0, 1.2, 0, 0.38), (0, 1.6, 0, 0.38)]),
        role_at((0, 1.15, 0.38), "head"),
        {"head.BIG_HEAD": HUGE, "head.NECK": HUGE},
    ),
    rule(
        "a visor does not hook the spine",
        cartoon([(0, 1.2, 0, 0.38), (0, 1.5, 0, 0.38)], [(0, 1.6, 0.2, 0.25), (0, 1.45, 0.65, 0.22)]),
        head_is_upright,
        {"torso.HOOKED": 0},
    ),
    rule(
        "arms leave the very top of a torso",
        dog(
            parts=[
                rod((0, 0.9, 0), (0, 1.0, 0), 0.17),
                rod((0, 1.1, 0), (0, 1.3, 0), 0.07),
                rod((0, 1.4, 0), (0, 1.55, 0), 0.2),
                rod((0, 1.7, 0), (0, 2.15, 0), 0.06, 0.09),
                *both_sides(rod((0.12, 1.68, 0), (0.95, 1.68, 0), 0.05)),
                *STILTS,
            ]
        ),
        count("arm", 2),
        {"head._length_on_top": lambda *_: 0.0},
    ),
    rule("a standing bird has its tail high up", STANDING_BIRD, count("tail", 1), {"roles.UPRIGHT_REAR": 0.35}),
    rule("its belly is no head", STANDING_BIRD, role_at((0, 0.75, 0.3), "body"), {"head._belly": lambda _: -HUGE}),
    rule(
        "a rearing animal has four legs",
        dog(*both_sides(rod((0.13, 0.7, 0.35), (0.5, 1.1, 0.55), 0.065)), parts=(TORSO, *HEAD, LEGS[0], LEGS[2], TAIL)),
        count("leg", 4),
        {"roles.are_alike": NEVER},
    ),
    rule(
        "a squat torso runs from tail to neck",
        dog(
            rod((0, 0.7, 0.2), (0, 1, 0.8), 0.1),
            rod((0, 0.7, -0.2), (0, 0.7, -1), 0.09),
            parts=[rod((-0.12, 0.7, 0), (0.12, 0.7, 0), 0.3), *both_sides(rod((0.2, 0.5, 0), (0.22, 0.05, 0), 0.08))],
        ),
        lambda rig: np.ptp(rig.spine.points[list(rig.spine.branches[0].nodes), 2]) > 0.2,
        {"torso.SQUAT": 0},
    ),
    rule(
        "a tilted animal keeps its legs",
        turned(dog(TAIL), "x", 30),
        count("leg", 4),
        {"stance._tilted_up": lambda _, up: up},
    ),
    rule(
        "on two legs, up runs from foot to hip",
        turned(figure(*STILTS, *FEET), "x", 50),
        faces(0, -0.77, 0.64),
        {"stance._over_two_feet": lambda _, up: up},
    ),
    rule(
        "a dragging tail is no leg",
        dog(
            rod((0, 0.7, -0.6), (0, 0.05, -1.2), 0.05),
            parts=(TORSO, *HEAD, *both_sides(rod((0.13, 0.62, 0), (0.16, 0.06, 0), 0.065))),
        ),
        count("leg", 2),
        {"stance._trails": NEVER},
    ),
    rule(
        "a lifted leg is a leg",
        dog(rod((-0.13, 0.62, 0.4), (-0.2, 0.35, 0.85), 0.065), parts=(TORSO, *HEAD, *LEGS[:3], TAIL)),
        count("leg", 4),
        {"stance._is_beside": NEVER},
    ),
    rule("a fish has no legs", FISH, count("fin", 2), {"plans._is_fish": NEVER}),
    rule("a snake has a head", typical(creatures.snake), count("head", 1), {"plans._is_snake": NEVER}),
    rule("a rope has none", shapes.coil, count("head", 0), {"plans.TAPER": HUGE}),
    rule("large blades are wings", with_blades(dog(TAIL), *WINGS), count("wing", 2), {"plans.WING_BLADE": HUGE}),
    rule("fins are no wings", FISH, count("wing", 0), {"plans.WINGSPAN": 0, "plans.SHORTEST_WING": 0}),
    rule("a table has no head", typical(things.table), count("head", 0), {"plans.SLAB": HUGE, "head.SLAB": HUGE}),
    rule("a ghost has arms", figure(), count("arm", 2), {"plans._has_arms": NEVER}),
    rule(
        "a cactus has none",
        dog(
            *both_sides([(0, 0.8, 0, 0.1), (0.5, 0.85, 0, 0.1), (0.55, 1.4, 0, 0.1)]),
            parts=[rod((0, 0, 0), (0, 1.8, 0), 0.25)],
        ),
        count("arm", 0),
        {"profile.CLEAR_NECK": 0},
    ),
    rule(
        "a thorax is torso",
        typical(creatures.bug, 0.1),
        lambda rig: all(b.parent == 0 for b in rig.spine.branches if b.role == "leg") and count("leg", 6)(rig),
        {"torso._is_torso": NEVER},
    ),
    rule("a figure faces as files do", figure(*STILTS), faces(0, 0, 1), {"facing.CUSTOM": -1}),
    rule("toes lead", backward(figure(*STILTS, *FEET)), faces(0, 0, -1), silent("_feet_vote")),
    rule(
        "a tail trails",
        backward(figure(*STILTS, rod((0, 0.9, -0.1), (0, 0.8, -0.9), 0.045))),
        faces(0, 0, -1),
        silent("_tail_vote"),
    ),
    rule(
        "ears are in front",
        turned(
            dog(
                *both_sides(rod((0.08, 0.85, 0.62), (0.15, 1.12, 0.62), 0.04)),
                parts=[rod((0, 0.7, -0.7), (0, 0.7, 0.7), 0.2), *LEGS],
            ),
            "y",
            90,
        ),
        faces(1, 0, 0),
        {"facing.EARS": -1},
    ),
    rule(
        "a head overhangs",
        backward(dog(parts=[rod((0, 0.7, -0.4), (0, 0.7, 1), 0.2), *LEGS])),
        faces(0, 0, -1),
        {"facing.OVERHANG": HUGE},
    ),
    rule("an abdomen trails", backward(typical(creatures.bug)), faces(0, 0, -1), silent("_bulk_vote")),
    rule(
        "the body's front is a head",
        dog(parts=[rod((0, 0.7, -0.4), (0, 0.7, 1), 0.2), *LEGS]),
        role_at((0, 0.7, 1.2), "head"),
        {"head.SHORTEST_HEAD": HUGE},
    ),
    rule(
        "a thin neck is the head's",
        typical(creatures.raptor),
        lambda rig: count("head", 1)(rig) and count("limb", 0)(rig),
        {"head._head_limb": lambda *_: None},
    ),
    rule(
        "an open jaw",
        dog(rod((0, 1.12, 0.9), (0, 1.17, 1.3), 0.08, 0.06), rod((0, 1, 0.9), (0, 0.86, 1.25), 0.05)),
        role_at((0, 0.84, 1.3), "jaw"),
        {"face.JAW_AREA": HUGE},
    ),
    rule("ears stand high", dog(*EARS), count("ear", 2), {"face._is_high": NEVER, "face.STUBBY_EAR": HUGE}),
    rule(
        "whiskers are no limbs",
        dog(*EARS, *both_sides(rod((0.08, 1, 0.95), (0.22, 0.96, 0.98), 0.025))),
        count("limb", 0),
        {"face.HORN_AREA": 0},
    ),
    rule(
        "stubby ears",
        dog(*both_sides(rod((0.09, 1.16, 0.83), (0.17, 1.31, 0.83), 0.07, 0.02))),
        count("ear", 2),
        {"face.STUBBY_EAR": HUGE},
    ),
    rule(
        "toes are no limbs",
        figure(*both_sides(rod((0.1, 0.85, 0), (0.2, 0.05, 0), 0.055)), *TOES),
        lambda rig: len(rig.spine.branches) == 6,
        {"roles.TOE": 0, "roles.PLATE_AREA": 0},
    ),
    rule("spikes are no limbs", dog(TAIL, *SPIKES), count("limb", 0), {"roles.PLATE_AREA": 0}),
    rule("a stool has legs", typical(things.table), count("leg", 4), {"roles.PLUMB": -HUGE}),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)
