"""Grow scales a branch in all directions, with all that it carries."""

import numpy as np
import pytest
import shapes
from known_rigs import cross_rig
from scipy.spatial.distance import pdist

from fishbone_core import Bend, Dynamics, FishboneError, Grow, Settings, extract, load_edits, save_edits
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="module")
def animal():
    eye = shapes.ball(1)[0] * 0.03 + (0.1, 1.31, 0.93), shapes.ball(1)[1]
    return extract(*shapes.join(creature(0.6), eye))


def test_a_limb_scales_about_its_start_and_nothing_else_moves():
    rig = cross_rig()
    arm, start = rig.parts[1].vertices, rig.spine.points[rig.spine.branches[1].own_nodes[0]]
    wanted = rig.vertices.copy()
    wanted[arm] = start + 1.5 * (wanted[arm] - start)
    assert rig.pose(Grow(1, 1.5)).vertices == pytest.approx(wanted)


def test_growth_multiplies_down_the_tree_and_scales_a_bent_shape():
    rig, bends = cross_rig(), [Bend(1, 1.0), Bend(1, 0.5, anchor=0.5)]
    arm = rig.parts[1].vertices[::7]
    pose = rig.pose([Grow(1, 1.5), Grow(0, 2), *bends])
    assert pdist(pose.vertices[arm]) == pytest.approx(3 * pdist(rig.pose(bends).vertices[arm]))
    assert all(rib.axes.T @ rib.axes == pytest.approx(np.eye(3)) for rib in pose.ribs)


def test_a_head_takes_its_ears_and_eyes_along(animal):
    pose, heights = animal.pose(Grow("head", 1.5)).vertices, animal.vertices[:, 1]
    head = np.flatnonzero((heights > 1.25) & (animal.vertices[:, 2] > 0.7))[::3]
    assert heights[head].max() > 1.6 and head.max() >= len(creature(0.6)[0])
    assert pdist(pose[head]) == pytest.approx(1.5 * pdist(animal.vertices[head]), abs=2e-3)
    assert pose[animal.vertices[:, 2] < 0] == pytest.approx(animal.vertices[animal.vertices[:, 2] < 0])


def test_it_is_saved_and_goes_by_place_on_another_rig(animal, tmp_path):
    edits = [Grow("head", 1.5), Bend("head", 0.5)]
    save_edits(edits, tmp_path / "pose.json", rig=animal)
    finer = extract(animal.vertices, animal.faces, Settings(detail=1.5))
    miss = finer.pose(load_edits(tmp_path / "pose.json")).vertices - animal.pose(edits).vertices
    assert np.linalg.norm(miss, axis=1).mean() < 0.005


def test_a_simulation_keeps_the_size(animal):
    (pose,) = animal.simulate(Dynamics(droop=0.3), 1, edits=[Grow("head", 1.5)], preroll=1)
    muzzle = np.flatnonzero((animal.vertices[:, 2] > 0.9) & (animal.vertices[:, 1] > 1.1))[::3]
    assert pdist(pose.vertices[muzzle]) == pytest.approx(1.5 * pdist(animal.vertices[muzzle]), abs=0.01)


@pytest.mark.parametrize("factor", [0, -1, np.nan])
def test_a_factor_must_be_positive(factor):
    with pytest.raises(FishboneError, match="Grow"):
        cross_rig().pose(Grow(0, factor))
