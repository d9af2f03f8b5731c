"""What each setting does to a rig."""

import numpy as np
import pytest
import shapes

import fishbone_core as fishbone
from fishbone_core import Settings
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

MESH = creature()


def rigged(mesh=MESH, **choices):
    rig = fishbone.extract(*mesh, Settings(**choices))
    check_rig(rig)
    return rig


def root_of(rig):
    (root,) = rig.spine.points[rig.spine.parents < 0]
    return root


def test_detail_sets_how_many_ribs_there_are():
    coarse, usual, fine = (len(rigged(shapes.tube(), detail=detail).ribs) - 1 for detail in (0.5, 1, 2))
    assert coarse == pytest.approx(usual / 2, abs=1) and fine == pytest.approx(usual * 2, abs=1)


def test_a_creature_is_rooted_in_its_torso():
    assert root_of(rigged(kind="creature")) == pytest.approx([0, 0.85, 0], abs=0.3)


def test_a_plant_is_rooted_on_the_ground():
    rig = rigged(shapes.biped(), kind="plant")
    assert root_of(rig)[1] < 0.15 and rig.spine.branches[0].name == "stem"


def test_along_an_axis_there_is_one_straight_branch_from_the_chosen_end():
    rig = rigged(kind="axis", root="z")
    assert len(rig.spine.branches) == 1
    assert all(np.ptp(rib.points[:, 2]) < 1e-6 for rib in rig.ribs)
    assert root_of(rig)[2] == rig.spine.points[:, 2].max()


@pytest.mark.parametrize("place", [(0, 1.5, -1.17), (0.17, 0.06, 0.47), (0, 0.85, -0.4)], ids=["tail", "foot", "hips"])
def test_the_root_goes_where_it_is_put_and_holds_still(place):
    rig = rigged(root=place)
    assert root_of(rig) == pytest.approx(place, abs=0.15)
    root = rig.spine.parents.argmin()
    assert rig.pose([fishbone.Bend(0, 1.0)]).spine.points[root] == pytest.approx(rig.spine.points[root])


def test_an_axis_puts_the_root_at_that_end():
    assert root_of(rigged(shapes.tube(), root="y"))[1] > 3.7


def test_with_the_largest_part_only_the_others_ride_along():
    small = shapes.tube(length=3)
    mesh = shapes.join(shapes.tube(), (small[0] + [2, 0, 0], small[1]))
    assert len(rigged(mesh).spine.branches) == 2
    rig = rigged(mesh, largest_only=True)
    assert len(rig.spine.branches) == 1 and np.abs(rig.spine.points[:, 0]).max() < 0.01
    assert rig.spine_weights.shape[0] == len(mesh[0])


def test_settings_survive_a_file(tmp_path):
    rig = rigged(shapes.tube(), root=np.array([0, 1, 0]), detail=2, kind="creature")
    rig.save(tmp_path / "tube.fishbone")
    assert fishbone.load_rig(tmp_path / "tube.fishbone").settings == rig.settings


@pytest.mark.parametrize(
    "choice", [{"up": "w"}, {"kind": "fish"}, {"detail": 0}, {"detail": np.nan}, {"root": (1, 2)}, {"root": "top"}]
)
def test_a_wrong_setting_is_refused_by_name(choice):
    with pytest.raises(fishbone.FishboneError, match=next(iter(choice))):
        Settings(**choice)
