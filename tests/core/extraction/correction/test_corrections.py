"""Correcting a rig's rest spine."""

import numpy as np
import pytest
import shapes
from measures import edge_stretch, moved_by

import fishbone_core as fishbone
from fishbone_core.extraction.correction import plans as corrections
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*creature())


@pytest.fixture(scope="module")
def tube():
    return fishbone.extract(*shapes.tube())


def correct(rig, change, *arguments):
    new = corrected(rig, change(corrections.plan_of(rig), *arguments))
    check_rig(new)
    return new


def branch_named(rig, name):
    return [branch.name for branch in rig.spine.branches].index(name)


def test_renaming_changes_names_alone(rig):
    new = correct(rig, corrections.rename_branch, branch_named(rig, "tail"), "brush")
    assert [rib.name for rib in new.ribs] == [rib.name.replace("tail", "brush") for rib in rig.ribs]
    assert np.array([rib.points for rib in new.ribs]) == pytest.approx(np.array([rib.points for rib in rig.ribs]))
    before, after = (
        one.pose([fishbone.Bend(0, 0.8), fishbone.Bend(name, 1), fishbone.Scale("front_leg.L", 1.5)]).vertices
        for one, name in ((rig, "tail"), (new, "brush"))
    )
    assert np.abs(after - before).max() < 0.03


def test_a_deleted_limb_follows_its_parent_rigidly(rig):
    new = correct(rig, corrections.delete_branch, branch_named(rig, "tail"))
    assert not any("tail" in rib.name for rib in new.ribs)
    tail = np.flatnonzero((rig.vertices[:, 2] < -0.95) & (rig.vertices[:, 1] > 1))
    posed = new.pose([fishbone.Bend(0, 1.0)]).vertices
    spans = [np.linalg.norm(points[tail] - points[tail[0]], axis=1) for points in (rig.vertices, posed)]
    assert spans[1] == pytest.approx(spans[0], abs=0.005)
    assert edge_stretch(new, [fishbone.Bend(0, 1.0)]) < 1.5


def test_a_moved_node_takes_its_rib_and_weights_along(tube):
    points = tube.spine.points.copy()
    points[5, 1] += 0.15
    new = correct(tube, corrections.move_nodes, points)
    assert new.ribs[5].centre == pytest.approx(points[5], abs=0.005)
    heights = [np.average(one.vertices[:, 1], weights=one.spine_weights[:, 5].toarray()[:, 0]) for one in (tube, new)]
    assert heights[1] - heights[0] == pytest.approx(0.05, abs=0.02)  # the centroid of a hat moves a third as far


def test_a_rib_is_added_between_two_and_can_be_deleted_again(tube):
    new = correct(tube, corrections.add_rib, 3)
    added = new.ribs[4]
    assert len(new.ribs) == len(tube.ribs) + 1 and added.name not in {rib.name for rib in tube.ribs}
    assert added.centre == pytest.approx((tube.ribs[3].centre + tube.ribs[4].centre) / 2, abs=0.005)
    assert new.vertices[moved_by(new, [fishbone.Scale(added.name, 2)]).argmax(), 1] == pytest.approx(
        added.centre[1], abs=0.1
    )
    again = correct(new, corrections.delete_rib, added.name)
    assert [rib.name for rib in again.ribs] == [rib.name for rib in tube.ribs]


def test_a_new_root_holds_still(tube):
    top = len(tube.spine.points) - 1
    new = correct(tube, corrections.set_root, top)
    assert new.spine.parents[top] == -1
    assert new.pose([fishbone.Bend(0, 1.0)]).spine.points[top] == pytest.approx(tube.spine.points[top])


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (corrections.delete_branch, [0], "root"),
        (corrections.rename_branch, [0, "tail"], "another"),
        (corrections.rename_branch, [0, "a\nb"], "printable"),
        (corrections.set_root, [30], "limb"),
        (corrections.add_rib, [9999], "no node"),
    ],
)
def test_an_impossible_correction_is_refused(rig, change, arguments, cause):
    with pytest.raises(fishbone.FishboneError, match=cause):
        change(corrections.plan_of(rig), *arguments)
