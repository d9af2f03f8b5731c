"""Meaning comes from roles, sides and partners, whatever the names, and outlasts corrections."""

from dataclasses import replace

import numpy as np
import pytest
from known_rigs import cross_rig

from fishbone_core import Bend, Dynamics, extract, load_rig
from fishbone_core.extraction.correction import plans
from fishbone_core.extraction.correction.refit import corrected, relabelled
from fishbone_core.model.pairs import branch_partners, rib_partners
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

FRONT_L, FRONT_R, HEAD, EAR_L, EAR_R, HIND_L, HIND_R, TAIL = range(1, 9)


@pytest.fixture(scope="module")
def rig():
    return extract(*creature(0.5))


def correct(rig, *steps):
    plan = plans.plan_of(rig)
    for change, *arguments in steps:
        plan = change(plan, *arguments)
    new = corrected(rig, plan)
    check_rig(new)
    return new


def with_branches(rig, **values):
    branches = tuple(
        replace(branch, **{field: column[index] for field, column in values.items()})
        for index, branch in enumerate(rig.spine.branches)
    )
    return replace(rig, spine=replace(rig.spine, branches=branches))


def meanings(rig):
    return [(branch.role, branch.side, branch.partner, branch.handedness) for branch in rig.spine.branches]


def rib_pairs(rig):
    return {rig.ribs[rib].name: rig.ribs[other].name for rib, other in rib_partners(rig).items()}


def test_paired_ribs_are_mirror_images():
    rig = cross_rig()
    assert branch_partners(rig) == {1: 2, 2: 1} and len(rib_partners(rig)) == 10
    for rib, other in rib_partners(rig).items():
        assert rig.ribs[rib].centre * [-1, 1, 1] == pytest.approx(rig.ribs[other].centre)


def test_misleading_names_change_no_variant_preset_or_pair_even_after_saving(rig, tmp_path):
    names = ["tail", "fin", "paw", "wing", "leg.R", "leg.L", "a.L", "b.L", "body"]
    with_branches(rig, name=names).save(tmp_path / "rig.fishbone")
    renamed = load_rig(tmp_path / "rig.fishbone")
    assert meanings(renamed) == meanings(rig) and rib_partners(renamed) == rib_partners(rig)
    assert set(Dynamics.preset("tail", renamed).branches) == {"tail", "fin", "paw", "wing", "a.L", "b.L"}
    for one, other in zip(rig.variants(2), renamed.variants(2), strict=True):
        assert np.array_equal(one.vertices, other.vertices)


def test_the_tail_preset_holds_fingers_and_frees_fins():
    rig = with_branches(cross_rig(), name=["tail", "finger", "fin"], role=["tail", "finger", "fin"])
    assert set(Dynamics.preset("tail", rig).branches) == {"finger"}


def test_a_renamed_branch_keeps_its_meaning_and_its_ribs_their_partners(rig):
    new = correct(rig, (plans.rename_branch, FRONT_R, "paw"), (plans.rename_branch, TAIL, "brush.R"))
    assert meanings(new) == meanings(rig) and meanings(new)[FRONT_R] == ("leg", "R", FRONT_L, -1)
    assert rib_partners(new) == rib_partners(rig) and rib_pairs(new)["paw_rib_2"] == "front_leg_rib_2.L"


def test_renaming_moves_no_vertex_whatever_the_ribs_are_called():
    rig, bend = cross_rig(), Bend(2, 1.0, direction=0.7)
    new = relabelled(rig, plans.rename_branch(plans.plan_of(rig), 2, "oar"))
    assert [rib.name for rib in new.ribs[-5:]] == [f"oar_rib_{number}" for number in range(1, 6)]
    assert np.array_equal(new.pose(bend).vertices, rig.pose(bend).vertices)


def test_deleting_one_of_a_pair_leaves_the_other_single_and_the_rest_paired(rig):
    new = correct(rig, (plans.delete_branch, FRONT_L))
    assert branch_partners(new) == {3: 4, 4: 3, 5: 6, 6: 5}
    assert meanings(new)[1] == ("leg", "R", -1, -1)


def test_deleting_a_rib_unpairs_only_its_partner_until_it_is_added_again(rig):
    name = "front_leg_rib_2.L"
    new = correct(rig, (plans.delete_rib, name))
    assert rib_pairs(new) == {one: other for one, other in rib_pairs(rig).items() if name not in (one, other)}
    node = next(rib.node for rib in rig.ribs if rib.name == name)
    assert rib_pairs(correct(new, (plans.add_rib, node))) == rib_pairs(rig)


@pytest.mark.parametrize(("place", "added"), [(2, 2), (4, 0)])
def test_added_ribs_pair_up_only_at_the_same_place(rig, place, added):
    left, right = rig.spine.branches[FRONT_L].own_nodes[2], rig.spine.branches[FRONT_R].own_nodes[place]
    new = correct(rig, (plans.add_rib, left), (plans.add_rib, right))
    assert rib_pairs(new).items() >= rib_pairs(rig).items()
    assert len(rib_pairs(new)) == len(rib_pairs(rig)) + added
