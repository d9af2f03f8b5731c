"""Rigs of shapes whose right answer is known."""

import numpy as np
import pytest
import shapes
from scipy.spatial import KDTree

import fishbone_core as fishbone
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="module")
def tube():
    return fishbone.extract(*shapes.tube())


@pytest.fixture(scope="module")
def animal():
    return fishbone.extract(*creature())


def test_a_tube_has_one_straight_branch_rooted_at_its_base(tube):
    assert len(tube.spine.branches) == 1
    assert np.abs(tube.spine.points[:, [0, 2]]).max() < 0.005
    assert tube.spine.parents.tolist() == list(range(-1, len(tube.spine.points) - 1))
    assert tube.spine.points[0, 1] < 0.25 and tube.spine.points[-1, 1] > 3.75


def test_a_tubes_ribs_are_even_level_circles(tube):
    for rib in tube.ribs:
        assert rib.closed
        assert np.ptp(rib.points[:, 1]) < 0.005
        assert np.hypot(rib.points[:, 0], rib.points[:, 2]) == pytest.approx(0.25, abs=0.007)
        steps = np.linalg.norm(rib.points - np.roll(rib.points, 1, axis=0), axis=1)
        assert steps.max() < 1.05 * steps.min()


def test_a_sheet_has_open_ribs_from_edge_to_edge():
    rig = fishbone.extract(*shapes.flag())
    assert len(rig.spine.branches) == 1
    for rib in rig.ribs:
        assert not rib.closed
        assert sorted(rib.points[[0, -1], 1]) == pytest.approx([0, 1], abs=0.02)


def test_a_quadruped_has_named_limbs_that_leave_the_body(animal):
    names = [branch.name for branch in animal.spine.branches]
    assert names == ["body", "front_leg.L", "front_leg.R", "head", "ear.L", "ear.R", "hind_leg.L", "hind_leg.R", "tail"]
    points = animal.spine.points
    tips = {branch.name: points[branch.nodes[-1]] for branch in animal.spine.branches}
    joints = {branch.name: points[branch.nodes[0]] for branch in animal.spine.branches}
    assert tips["front_leg.L"] == pytest.approx([0.17, 0.06, 0.47], abs=0.07)
    assert joints["front_leg.L"] == pytest.approx([0, 0.83, 0.4], abs=0.12)
    assert joints["hind_leg.R"] == pytest.approx([0, 0.84, -0.5], abs=0.12)
    assert joints["ear.L"][1] > 1.2
    assert len(animal.ribs) < 72


def test_a_rig_keeps_the_promises_of_its_model(animal):
    check_rig(animal)
    for weights in (animal.rib_weights, animal.spine_weights):
        assert weights.shape[0] == len(animal.vertices)
        assert np.asarray(weights.sum(axis=1)) == pytest.approx(1, abs=1e-12)
        assert weights.min() >= 0 and np.diff(weights.indptr).max() <= 4
    assert animal.pose().vertices == pytest.approx(animal.vertices, abs=1e-12)


def test_ribs_lie_on_the_surface(animal):
    surface = KDTree(shapes.subdivided(shapes.subdivided(creature()))[0])
    gaps = surface.query(np.concatenate([rib.points for rib in animal.ribs]))[0]
    assert np.quantile(gaps, 0.97) < 0.008


def test_curling_the_tail_leaves_the_legs_alone(animal):
    moved = np.linalg.norm(animal.pose([fishbone.Bend("tail", 2.0)]).vertices - animal.vertices, axis=1)
    assert moved.max() > 0.5
    x, y, _ = animal.vertices.T
    assert moved[(y < 0.7) & (abs(x) > 0.1)].max() < 1e-9  # between the thighs is the rump


def test_parts_are_the_connected_pieces_and_cover_every_vertex():
    body = shapes.tube()
    rig = fishbone.extract(*shapes.join(body, shapes.box((0.2, 0.2, 0.2), (0.3, 3.0, 0.0))))
    assert sorted(len(part.vertices) for part in rig.parts) == [8, len(body[0])]
    assert len({part.name for part in rig.parts}) == 2


def test_progress_rises_through_the_stages():
    calls = []
    fishbone.extract(*shapes.tube(), progress=lambda stage, done: calls.append(done))
    assert len(calls) >= 4 and calls == sorted(calls) and calls[0] == 0 and calls[-1] < 1


@pytest.mark.parametrize(
    ("vertices", "faces", "cause"),
    [
        (np.eye(3), [], "no faces"),
        (np.eye(3), [[0, 1, 3]], "vertex 3"),
        (np.eye(3), [[1, 2, 3]], "from 0"),
        (np.eye(3), [[0.0, 1.0, 2.0]], "astype"),
        (np.eye(3), [[0, 1, -1]], "vertex -1"),
        (np.eye(3), [[0, 1, 2, 0]], "triangles"),
        (np.eye(3)[:, :2], [[0, 1, 2]], r"\(N, 3\)"),
        (np.zeros((3, 3)), [[0, 1, 2]], "area"),
        (np.full((3, 3), np.nan), [[0, 1, 2]], "area"),
        ([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 2]], "area"),
        ("cat.obj", [[0, 1, 2]], "numbers"),
    ],
)
def test_a_mesh_that_cannot_be_rigged_is_refused_with_the_cause(vertices, faces, cause):
    with pytest.raises(fishbone.FishboneError, match=cause):
        fishbone.extract(vertices, faces)
