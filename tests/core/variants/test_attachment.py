"""Points and frames carried from the mesh at rest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from vessels import cup

import fishbone_core as fishbone
from fishbone_core.variants.attachment import Attachment

CUP = cup()
RANDOM = np.random.default_rng(0)
POINTS, FRAMES = RANDOM.uniform(-2, 3, (200, 3)), Rotation.random(200, random_state=0).as_matrix()


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*CUP, fishbone.Settings(up="z"))


def test_at_rest_nothing_moves(rig):
    points, rotations = rig.attach(POINTS, FRAMES).on(rig.pose())
    assert_allclose(points, POINTS, atol=1e-9)
    assert_allclose(rotations, FRAMES, atol=1e-9)


@pytest.mark.parametrize("mesh", [CUP, (np.eye(3), np.array([[0, 1, 2]]))], ids=["cup", "flat"])
def test_all_follows_a_mesh_that_turns_grows_and_shifts(mesh):
    turn = Rotation.from_rotvec([2.0, -1.5, 1.0]).as_matrix()
    points, rotations = Attachment(*mesh, POINTS, FRAMES).on(1.7 * mesh[0] @ turn.T + 5)
    assert_allclose(points, 1.7 * POINTS @ turn.T + 5, atol=1e-7)
    assert_allclose(rotations, turn @ FRAMES, atol=1e-7)


def test_a_point_on_the_surface_stays_on_it_and_frames_stay_rotations(rig):
    shares = RANDOM.dirichlet(np.ones(3), len(rig.faces))[..., None]
    attached = rig.attach((rig.vertices[rig.faces] * shares).sum(axis=1))
    for variant in rig.variants(3):
        points, rotations = attached.on(variant)
        assert_allclose(points, (variant.vertices[rig.faces] * shares).sum(axis=1), atol=1e-9)
        assert np.abs(rotations @ rotations.swapaxes(1, 2) - np.eye(3)).max() < 1e-9
        assert (np.linalg.det(rotations) > 0).all()


def test_the_middle_of_a_hollow_stays_between_its_walls_and_a_frame_leans_with_the_wall():
    vertices, faces = CUP
    flared = vertices * np.c_[1 + 0.4 * vertices[:, [2, 2]], np.full(len(vertices), 1.2)]
    points, rotations = Attachment(vertices, faces, [(0, 0, 1.2), (1, 0, 1)]).on(flared)
    assert_allclose(points[0], (0, 0, 1.44), atol=0.05)
    assert_allclose(rotations[1, :, 2], np.array([0.4, 0, 1.2]) / np.hypot(0.4, 1.2), atol=0.05)


def test_no_points_give_none(rig):
    assert [each.shape for each in rig.attach(np.zeros((0, 3))).on(rig.vertices)] == [(0, 3), (0, 3, 3)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda rig: rig.attach([1, 2, 3]), "n x 3"),
        (lambda rig: rig.attach([[np.nan, 0, 0]]), "finite"),
        (lambda rig: rig.attach(POINTS, FRAMES[:5]), "200 x 3 x 3"),
        (lambda rig: rig.attach(POINTS, -FRAMES), "not a rotation"),
        (lambda rig: rig.attach(POINTS).on(POINTS), "same rig"),
        (lambda rig: rig.attach(POINTS).on("mug"), "same rig"),
    ],
)
def test_bad_input_is_explained(rig, call, words):
    with pytest.raises(fishbone.FishboneError, match=words):
        call(rig)
