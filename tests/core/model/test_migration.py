"""What the names of a rig in format 1 are taken to mean."""

from dataclasses import replace

import pytest
from known_rigs import cross_rig

from fishbone_core.model.migration import branches_from_format_1, ribs_from_format_1

RIG = cross_rig()


def migrated(*names):
    named = zip(RIG.spine.branches, names, strict=True)
    branches = branches_from_format_1([replace(branch, name=name) for branch, name in named])
    return [(branch.role, branch.side, branch.partner) for branch in branches]


@pytest.mark.parametrize(
    ("stem", "role"),
    [
        ("hind_leg", "leg"),
        ("my leg", "leg"),
        ("finger_12", "finger"),
        ("fin_2", "fin"),
        ("tail_tip", "tail_tip"),
        ("tailpiece", "tail"),
        ("paw", "limb"),
    ],
)
def test_a_name_gives_the_role_and_its_ending_the_side(stem, role):
    assert migrated("trunk", f"{stem}.R", f"{stem}.L") == [("body", None, -1), (role, "R", 2), (role, "L", 1)]


def test_a_side_without_its_opposite_has_no_partner():
    assert migrated("L", "arm.L", "paw.R") == [("body", None, -1), ("arm", "L", -1), ("limb", "R", -1)]


@pytest.mark.parametrize(("names", "numbers"), [(["a_rib_1.L", "a_rib_12.L"], [1, 12]), (["a_rib_2", "waist"], [0, 0])])
def test_ribs_take_the_numbers_in_their_names_if_all_have_one(names, numbers):
    ribs = ribs_from_format_1([replace(RIG.ribs[0], name=name) for name in names])
    assert [rib.number for rib in ribs] == numbers
