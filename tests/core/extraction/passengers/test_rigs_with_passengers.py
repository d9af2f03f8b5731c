"""Whole rigs of things with a plinth, a cape or leaves."""

import numpy as np
import pytest
import shapes
from measures import edge_stretch, moved_by
from standing_shapes import FIGURE, caped, cards, cloud_of_cards, figure, lamp, slab, tree

from fishbone_core import Bend, Dynamics, Settings, Tip, extract
from fishbone_core.extraction.correction.plans import plan_of
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.samples.blobs import blob_mesh


def roles(rig):
    return sorted(branch.role for branch in rig.spine.branches)


BIPED = ["arm", "arm", "body", "head", "leg", "leg"]


def test_a_separate_plinth_stays_still_while_a_leg_leaves_it():
    rig = extract(*shapes.join(slab(1, 0.8, 0.2), figure()))
    assert roles(rig) == sorted([*BIPED, "floor"]) and "Plinths that stay still: 1" in rig.notes
    moved = moved_by(rig, [Bend("leg.L", 1.0)])
    assert moved[:8].max() == 0 and moved[8:].max() > 0.2


def test_a_fused_plinth_goes_with_a_foot_and_is_still_away_from_it():
    planks = [[(x, -0.05, -1.2, 0.07), (x, -0.05, 1.2, 0.07)] for x in np.linspace(-0.6, 0.6, 17)]
    rig = extract(*blob_mesh([*FIGURE, *planks], 0.045, 0.02))
    assert roles(rig) == sorted([*BIPED, "floor"]) and len(rig.parts) == 1
    edits = [Bend("leg.L", 0.3)]
    moved, (x, y, z) = moved_by(rig, edits), rig.vertices.T
    assert moved[(y < 0.1) & (np.abs(z) > 0.8)].max() == 0 and moved[(np.abs(y - 0.15) < 0.05) & (x > 0)].min() > 0.05
    assert edge_stretch(rig, edits) < 2


@pytest.fixture(scope="module")
def cape():
    return extract(*caped())


def test_a_cape_hangs_from_the_body_on_a_branch_that_moves_only_it(cape):
    drape, first = cape.spine.branches[-1], len(figure()[0])
    assert roles(cape) == sorted([*BIPED, "drape"]) and (drape.role, drape.parent) == ("drape", 0)
    moved, heights = moved_by(cape, [Bend("drape", 1.0)]), cape.vertices[first:, 1]
    assert moved[:first].max() < 1e-12
    assert moved[first:][heights > 1.54].max() < 0.01 and moved[first:][heights < 0.46].min() > 0.2
    assert edge_stretch(cape, [Bend("drape", 1.0), Bend(0, 1.0)]) < 2


def test_the_tail_preset_leaves_only_the_cape_soft(cape):
    assert {branch.name for branch in cape.spine.branches} - set(Dynamics.preset("tail", cape).branches) == {"drape"}


@pytest.mark.parametrize("settings", [Settings(), Settings(root="-y"), Settings(tips=[Tip(cards(200)[0][0])])])
def test_leaves_keep_their_shape_on_a_tree_that_is_rooted_at_its_foot(settings):
    rig = extract(*shapes.join(cards(200), tree()), settings)
    assert rig.spine.branches[0].role == "stem" and rig.spine.points[rig.spine.parents < 0, 1].max() < 0.2
    rest, posed = (points[:600].reshape(-1, 3, 3) for points in (rig.vertices, rig.pose([Bend(0, 0.6)]).vertices))
    sides = [np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2) for corners in (rest, posed)]
    assert sides[1] == pytest.approx(sides[0], rel=0.1) and np.median(np.linalg.norm(posed - rest, axis=2)) > 0.2


def test_a_cloud_of_leaves_bends_as_a_whole():
    rig = extract(*cloud_of_cards(), Settings(root="-y", kind="axis"))
    moved, heights = moved_by(rig, [Bend(0, 0.5)]), rig.vertices[:, 1]
    assert len(rig.parts) == 21_000 and moved[heights > 2.8].mean() > 3 * moved[heights < 1.7].mean()


def test_a_goblet_keeps_its_straight_axis():
    foot, bowl = (
        [(0.01, 0), (0.5, 0), (0.5, 0.05), (0.06, 0.08)],
        [(0.06, 1), (0.5, 1.3), (0.55, 2), (0.5, 2), (0.45, 1.35), (0.01, 1.1)],
    )
    rig = extract(*shapes.lathe(np.array(foot + bowl)))
    heights = rig.spine.points[:, 1]
    assert (np.diff(heights) > 0).all() and heights[-1] > 1.6 and rig.spine.parents[0] < 0


def test_a_lamp_is_rooted_in_its_base():
    spine = extract(*lamp()).spine
    assert spine.points[spine.parents < 0, 1] < 0.1


@pytest.mark.parametrize("shape", [caped, lambda: shapes.join(slab(1, 0.8, 0.2), figure())], ids=["cape", "plinth"])
def test_passengers_ride_as_before_after_edit_rest(shape):
    rig = extract(*shape())
    new, edits = (
        corrected(rig, plan_of(rig)),
        [Bend(index, 0.5) for index in range(len(BIPED) + ("drape" in roles(rig)))],
    )
    assert roles(new) == roles(rig)
    assert new.pose(edits).vertices == pytest.approx(rig.pose(edits).vertices, abs=0.05)
