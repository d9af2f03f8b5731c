"""Corrections in `Settings`: marked tips and a chosen front."""

import numpy as np
import pytest
import shapes
from measures import branch_at, moved_by
from segment_shapes import blobs, both_sides, rod

from fishbone_core import Bend, Settings, Tip, extract, load_rig
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

BODY = [rod((0, 0.7, -0.45), (0, 0.7, 0.45), 0.2), rod((0, 0.8, 0.55), (0, 1.05, 0.9), 0.1, 0.14)]
HIND_LEGS = both_sides(rod((0.13, 0.62, -0.4), (0.16, 0.06, -0.4), 0.065))


def rigged(mesh, **choices):
    rig = extract(*mesh, Settings(**choices))
    check_rig(rig)
    return rig


def test_two_tips_split_fused_legs():
    mesh = blobs(*BODY, *HIND_LEGS, *both_sides(rod((0.05, 0.62, 0.4), (0.055, 0.06, 0.4), 0.07)), spacing=0.03)
    feet = [(0.1, 0.02, 0.4), (-0.1, 0.02, 0.4)]
    assert len({branch_at(plain, foot).name for plain in [rigged(mesh)] for foot in feet}) == 1
    rig = rigged(mesh, tips=[Tip(foot) for foot in feet])
    assert [branch_at(rig, foot).name for foot in feet] == ["front_leg.L", "front_leg.R"]


def test_a_tip_makes_a_limb_of_a_bump_which_then_bends_alone():
    mesh, top = blobs(rod((0, 0, -1), (0, 0, 1), 0.3), [(0, 0.25, 0.2, 0.2)]), (0, 0.45, 0.2)
    assert branch_at(rigged(mesh), top).parent < 0
    rig = rigged(mesh, tips=[Tip(top, role="fin")])
    assert branch_at(rig, top).role == "fin"
    moved = moved_by(rig, [Bend("fin", 1.0)])
    assert moved.max() > 0.02 and moved[np.abs(rig.vertices[:, 2] - 0.2) > 0.7].max() < 1e-3


def test_a_role_and_a_side_name_the_limb_that_is_there():
    rig, plain = rigged(creature(), tips=[Tip((0, 1.5, -1.17), role="arm", side="R")]), rigged(creature())
    assert branch_at(rig, (0, 1.5, -1.17)).name == "arm.R"
    assert len(rig.spine.branches) == len(plain.spine.branches)


def test_a_marked_head_makes_a_creature_of_a_lump():
    mesh = blobs(rod((0, 0, -0.5), (0, 0, 0.5), 0.3), [(0, 0.1, -0.8, 0.25)])
    assert [branch.role for branch in rigged(mesh).spine.branches] == ["body"]
    rig = rigged(mesh, tips=[Tip((0, 0.3, -0.9), role="head")])
    assert branch_at(rig, (0, 0.1, -1.05)).role == "head" and rig.forward[2] < -0.9


def test_a_chosen_front_swaps_the_sides_and_the_ends():
    rig = rigged(creature(), forward="-z")
    assert rig.forward == pytest.approx([0, 0, -1], abs=0.01)
    assert branch_at(rig, (0.17, 0.06, 0.47)).name == "hind_leg.R"


@pytest.mark.parametrize("at", [(0, 2, 0), (1e9, 0, 0), (0, 0, 0)])
@pytest.mark.parametrize("role", [None, "head", "leg"])
def test_any_tip_gives_a_sound_rig_that_is_stored_with_it(at, role, tmp_path):
    rig = rigged(shapes.tube(), tips=[Tip(at, role), Tip(at, role), Tip((0.25, 2.05, 0))])
    rig.save(tmp_path / "tube.fishbone")
    assert load_rig(tmp_path / "tube.fishbone").settings == rig.settings
