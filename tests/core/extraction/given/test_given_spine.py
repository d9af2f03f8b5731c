"""Rigging again with the spine that corrections left in the settings."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from measures import edge_stretch, moved_by
from standing_shapes import caped

import fishbone_core as fishbone
from fishbone_core.extraction.correction import plans
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.model.pairs import rib_partners
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature
from fishbone_core.samples.family import made_shape

TAIL_TIP = (0, 1.53, -1.17)
BENDS = [fishbone.Bend("body", 0.8), fishbone.Bend("paw.L", 1.0), fishbone.Bend("head", 0.7)]


def names(rig):
    return [branch.name for branch in rig.spine.branches]


@pytest.fixture(scope="module")
def rig():
    """With its tail deleted, though a tip marks it, and one of each other correction."""
    found = fishbone.extract(*creature(), fishbone.Settings(tips=[fishbone.Tip(TAIL_TIP)]))
    points = found.spine.points.copy()
    points[2, 1] += 0.04
    plan = plans.delete_branch(plans.move_nodes(plans.plan_of(found), points), names(found).index("tail"))
    plan = plans.rename_branch(plan, names(found).index("front_leg.L"), "paw.L")
    return corrected(found, plans.set_root(plans.add_rib(plans.delete_rib(plan, "body_rib_2"), 3), 0))


def again(rig, mesh=None, **changes):
    new = fishbone.extract(*(mesh or (rig.vertices, rig.faces)), replace(rig.settings, **changes))
    check_rig(new)
    return new


def test_every_correction_survives_saving_and_rigging_again(rig, tmp_path):
    rig.save(tmp_path / "rig.fishbone")
    settings = fishbone.load_rig(tmp_path / "rig.fishbone").settings
    assert hash(settings) == hash(rig.settings) and settings == rig.settings
    assert len(json.dumps(asdict(settings))) < 150_000
    new = again(rig)
    assert names(new) == names(rig) and "tail" not in names(new) and new.spine.parents[0] == -1 and not new.notes
    assert [(rib.name, rib.node) for rib in new.ribs] == [(rib.name, rib.node) for rib in rig.ribs]
    assert new.spine.points == pytest.approx(rig.spine.points)
    assert new.pose(BENDS).vertices == pytest.approx(rig.pose(BENDS).vertices, abs=1e-3)
    assert "tail" in names(again(rig, spine=None))


def test_the_spine_fits_a_remeshed_copy(rig):
    new = again(rig, creature(0.7))
    assert new.spine.points == pytest.approx(rig.spine.points) and len(new.ribs) == len(rig.ribs)
    assert edge_stretch(new, BENDS) < 1.2 * edge_stretch(rig, BENDS)


def test_detail_adds_nodes_or_thins_ribs_and_keeps_every_given_point(rig):
    finer, coarser = again(rig, detail=2), again(rig, detail=0.5)
    assert np.linalg.norm(finer.spine.points - rig.spine.points[:, None], axis=2).min(axis=1).max() < 1e-9
    assert {rib.name for rib in finer.ribs} > {rib.name for rib in rig.ribs} > {rib.name for rib in coarser.ribs}
    assert len(finer.ribs) > 1.6 * len(rig.ribs) and len(coarser.ribs) < 0.65 * len(rig.ribs)
    assert len(rib_partners(finer)) > 1.5 * len(rib_partners(rig))
    assert coarser.spine.points == pytest.approx(rig.spine.points)


def test_a_new_tip_grows_a_limb_from_the_given_spine(rig):
    new = again(rig, tips=[fishbone.Tip(TAIL_TIP, "tail")])
    assert names(new) == [*names(rig), "tail"]
    assert new.spine.points[: len(rig.spine.points)] == pytest.approx(rig.spine.points)
    moved = moved_by(new, [fishbone.Bend("tail", 1.0)])
    assert np.linalg.norm(new.vertices[moved.argmax()] - TAIL_TIP) < 0.1 < moved.max()
    assert moved[new.vertices[:, 2] > -0.4].max() < 0.01


def test_another_front_swaps_the_sides_and_another_root_is_heeded(rig):
    last = rig.spine.branches[0].nodes[-1]
    new = again(rig, forward="-z", root=tuple(rig.spine.points[last]))
    turned = dict(zip(names(rig), new.spine.branches, strict=True))
    assert (turned["paw.L"].name, turned["paw.L"].side, turned["head"].role) == ("paw.R", "R", "tail")
    assert turned["hind_leg.R"].name == "front_leg.L" and new.mirror[0] == pytest.approx(-1)
    assert new.spine.points == pytest.approx(rig.spine.points) and new.spine.parents[last] == -1


def test_a_tip_on_a_given_limb_sets_its_role_and_renames_only_what_the_user_has_not(rig):
    tips = [fishbone.Tip((0.19, 1.7, 0.71), "fin"), fishbone.Tip((0.17, 0.05, 0.52), "arm")]
    new = again(rig, tips=[*rig.settings.tips, *tips])
    assert names(new) == [name.replace("ear.L", "fin.L") for name in names(rig)]
    assert new.spine.branches[names(new).index("paw.L")].role == "arm"


@pytest.mark.parametrize("role", ["drape", "floor"])
def test_what_only_rides_keeps_its_branch_and_ribs(role):
    based = made_shape("biped", "based", 0)
    found = fishbone.extract(*(caped() if role == "drape" else (based.vertices, based.faces)))
    own = next(branch for branch in found.spine.branches if branch.role == role)
    new = again(corrected(found, plans.plan_of(found)))
    assert names(new) == names(found) and [rib.name for rib in new.ribs] == [rib.name for rib in found.ribs]
    before, after = (one.spine_weights[:, list(own.own_nodes)].toarray() for one in (found, new))
    assert after == pytest.approx(before, abs=0.01)


def test_choices_that_need_a_found_spine_are_not_ignored_in_silence(rig):
    new = again(rig, method="paper")
    assert names(new) == names(rig) and "kind and method change nothing" in new.notes[-1]


@pytest.mark.parametrize(
    "damage", [{"branches": []}, {"skin": "abc"}, {"forward": [0, 0, 0]}, {"branches": [{"name": "a", "points": [1]}]}]
)
def test_a_damaged_spine_is_refused(rig, damage):
    with pytest.raises(fishbone.FishboneError, match="spine is damaged"):
        fishbone.Settings(spine=asdict(rig.settings.spine) | damage)
