"""Each rule that divides a surface into a body and limbs, on a shape that needs it."""

import numpy as np
import segment_shapes as made
import shapes
from measures import branch_at
from rules import Rule, check_needed, each_of
from stages import proxy_of

from fishbone_core import Settings
from fishbone_core.extraction.segment.cuts import best_cut
from fishbone_core.extraction.segment.limbs import FLARE_SLOPE
from fishbone_core.extraction.surface.field import surface_of

PLANT = Settings(kind="plant")
NEVER, ALWAYS, HUGE = (lambda *_: False), (lambda *_: True), 1e9


def rule(name, shape, holds, without, settings=None):
    return Rule(name, shape, holds, {f"extraction.segment.{key}": value for key, value in without.items()}, settings)


def branches(count):
    return lambda rig: len(rig.spine.branches) == count


def one_branch(*points):
    return lambda rig: len({branch_at(rig, point) for point in points}) == 1


def limb_at(point):
    return lambda rig: branch_at(rig, point).parent >= 0


def body_at(*points):
    return lambda rig: all(branch_at(rig, point).parent < 0 for point in points)


def straight(*axis):
    def holds(rig):
        nodes = rig.spine.points[list(rig.spine.branches[0].nodes)]
        way = np.array(axis or nodes[-1] - nodes[0], float)
        return np.linalg.norm(np.cross(nodes - nodes[0], way / np.linalg.norm(way)), axis=1).max() < 2e-3

    return holds


def tilted(shape):
    return lambda: (shape()[0] @ np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]), shape()[1])


def on_the_surface(rig):
    return np.linalg.norm(rig.spine.points[:, None] - rig.vertices, axis=2).min(axis=1).max() < 0.15


def half_way(vertices, faces):
    """The cut of a front that travels from one end of a tube to its middle."""
    proxy = proxy_of(vertices, faces).proxy
    surface = surface_of(proxy, proxy.edges)
    travelled = surface.distance_from(int(proxy.points[:, 1].argmax()))
    return best_cut(surface, travelled, travelled >= 0, travelled.max() / 2, None, FLARE_SLOPE)


def two_whole_legs(rig):
    return sorted(branch.name for branch in rig.spine.branches) == ["body", "head", "leg.L", "leg.R"]


RULES = [
    rule("a cone is cut at its base", made.spindle, limb_at((0.3, 0.75, 0)), {"cuts.EARLIEST_CUT": 0}),
    Rule(
        "a limb flares",
        shapes.tube,
        lambda cut: cut.refusal,
        {"extraction.segment.cuts._flares": ALWAYS},
        stage=half_way,
    ),
    rule("a knee is no fork", lambda: made.walker(0.22, 0.4), two_whole_legs, {"trunk.SHIN": HUGE}),
    rule(
        "both legs get their thighs", made.walker, two_whole_legs, {"division.whole_limbs": lambda _, limbs, __: limbs}
    ),
    rule(
        "a pot grows from its bottom",
        made.open_pot,
        lambda rig: rig.spine.points[rig.spine.parents.argmin(), 1] < 0.2,
        {"division.TALLEST_POT": 0},
    ),
    rule("a lamp is not turned on a lathe", made.lamp, on_the_surface, {"division.ON_THE_AXIS": HUGE}),
    rule("a flare lasts", made.sword, branches(3), {"cuts.LASTING_FLARE": -HUGE}, Settings(kind="creature")),
    rule("a shallow lobe is no limb", made.lobed_leaf, branches(3), {"cuts.MIN_PROTRUSION": 0}),
    rule("a sheet has two sides", made.lobed_leaf, branches(3), {"cuts._sides": lambda *_: 1}),
    rule("a bristle is no limb", made.bristly_ball, branches(1), {"cuts.MIN_LENGTH": 0}),
    rule("a handle is no limb", made.kettlebell, branches(1), {"cuts._is_handle": NEVER}),
    rule("a bore is no limb", made.bored_ball, branches(1), {"cuts._is_cavity": NEVER}),
    rule(
        "an arm passes its thumb",
        made.arm_with_a_thumb,
        one_branch((0.6, 0.15, 0), (1.65, 0, 0)),
        {"limbs.DOMINANT": HUGE},
    ),
    rule(
        "a whip passes its spike",
        made.whip_with_a_spike,
        one_branch((0.8, 0.08, 0), (2.7, 0, 0)),
        {"limbs.MUCH_LONGER": HUGE},
    ),
    rule("a stem passes a knot", made.knotted_stem, branches(1), {"limbs.BUMP": 0}, PLANT),
    rule("a slender end is a tail", made.tadpole, limb_at((0, 0, -1.6)), {"division.cut_tail": NEVER}),
    rule("a steady taper is no tail", made.carrot, branches(1), {"limbs.TAPER": HUGE}),
    rule("two struts are no handle", made.strutted_pole, limb_at((0.19, 0.9, 0)), {"cuts.OPENING": 0}),
    rule("a short end is no tail", made.bottle_on_its_side, branches(1), {"limbs.TAIL_PROTRUSION": 0}),
    rule(
        "a tail ends at the torso",
        made.tadpole,
        limb_at((0, 0, -1.6)),
        {"limbs.TORSO_GIRTH": 0.9999, "limbs.TORSO_QUANTILE": 1},
    ),
    rule("a strap is no limb", made.strapped_log, branches(1), {"trunk._standing_out": lambda _, limbs: limbs}),
    rule("a hub is no stem", made.tuft, branches(4), {"trunk.HUB": HUGE}, PLANT),
    rule("a stem goes straight on", made.sapling, body_at((0, 2.75, 0)), {"trunk.STRAIGHT_ON": 2}),
    rule("a sharp bend is no fork", shapes.hairpin, branches(1), {"trunk.BEND_SHARE": 0}),
    rule("like limbs stay limbs", made.tuft, branches(5), {"trunk.ALIKE": 0}, Settings(kind="creature")),
    rule("thick limbs are the body", made.ant, body_at((0, 0, -1.2)), {"trunk.THICK": HUGE}),
    rule("a thin limb is not", made.whip_with_a_spike, branches(4), {"trunk.THICK": 0}),
    rule("a wide sheet is the body", made.flat_cross, body_at((0, 0, -1.6), (0, 0, 1.6)), {"trunk.WIDTH_SHARE": 0}),
    rule("a hollow shape has an axis", tilted(made.squat_jar), straight(-0.8, 0.6, 0), {"body_axis.NESTED": 0}),
    rule("a ball has no ends", shapes.ball, straight(0, 1, 0), {"body_axis.DISTINCT_MODE": 0}),
    rule("a terrain has no ends", made.dunes, straight(), {"body_axis.SQUARE_SHEET": HUGE}),
    rule(
        "a cup runs along its walls",
        tilted(made.squat_jar),
        straight(-0.8, 0.6, 0),
        {"body_axis.WALLS_RUN_ONE_WAY": 0, "body_axis.ROUND": 0},
    ),
    rule("a wheel runs along its axle", tilted(made.wheel), straight(-0.8, 0.6, 0), {"body_axis.ROUND": 0}),
    rule(
        "a cube stands",
        made.rounded_block,
        straight(0, 1, 0),
        {"body_axis.TALL": HUGE, "body_axis.TALL_IF_HOLLOW": HUGE},
    ),
    rule(
        "a tile is cut along an edge",
        made.square_tile,
        lambda rig: straight(1, 0, 0)(rig) or straight(0, 0, 1)(rig),
        {"body_axis.SQUARE": HUGE},
    ),
    rule("a thorn is no limb", made.long_pole_with_a_thorn, branches(1), {"division.SHORTEST_LIMB": 0}),
    rule("a horseshoe crosses its mirror", made.horseshoe, on_the_surface, {"division.LENGTHWISE": -HUGE}),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)
