"""Variants of mugs and tins differ in shape, and stay mugs and tins."""

from dataclasses import replace

import numpy as np
import pytest
import vessels
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core import Variation
from fishbone_core.variants.walls import Walls

UPRIGHT = fishbone.Settings(up="z")
CUP_VERTICES = len(vessels.cup()[0])


@pytest.fixture(scope="module")
def rigs():
    vertices, faces = vessels.can()
    meshes = {"mug": vessels.mug(), "can": (vertices, faces), "tin": vessels.can(0.8)}
    meshes["lying"] = Rotation.from_rotvec([1.2, 0.4, 0]).apply(vertices), faces
    meshes["across"] = vertices * (1.8, 0.7, 0.6), faces  # wider than tall, so its ribs stand upright
    return {name: fishbone.extract(*mesh, UPRIGHT) for name, mesh in meshes.items()}


def shapes_of(rig, count=40, **settings):
    return np.array([variant.vertices for variant in rig.variants(count, variation=Variation(**settings))])


@pytest.mark.parametrize("name", ["mug", "can", "tin", "lying", "across"])
def test_one_affine_map_explains_little(rigs, name):
    rest = rigs[name].vertices
    affine, moves = np.linalg.qr(np.c_[rest, np.ones(len(rest))])[0], shapes_of(rigs[name]) - rest
    for each in (moves, moves - moves.mean(axis=0)):
        assert np.sum((affine.T @ each) ** 2) < 0.6 * np.sum(each**2)
    assert np.sqrt(np.mean(moves**2)) > 0.03


@pytest.mark.parametrize("name", ["mug", "can", "tin", "across"])
def test_it_stands_flat_where_it_stood(rigs, name):
    heights, rest = shapes_of(rigs[name])[..., 2], rigs[name].vertices[:, 2]
    assert np.abs(heights[:, rest == 0]).max() < 0.003 * rest.max() and heights.min() > -0.003 * rest.max()
    assert np.ptp(heights.max(axis=1)) > 0.08 * rest.max()


def test_a_can_gets_tapers_both_ways_bellies_and_waists(rigs):
    rest, radii = rigs["can"].vertices, np.linalg.norm(shapes_of(rigs["can"])[..., :2], axis=2)
    on_wall = np.linalg.norm(rest[:, :2], axis=1) > 0.99
    low, middle, high = (radii[:, on_wall & (np.abs(rest[:, 2] - at) < 0.1)].mean(axis=1) for at in (0, 1.5, 3))
    for difference in (high - low, middle - (high + low) / 2):
        assert difference.min() < -0.15 and difference.max() > 0.15
    assert radii[:, on_wall].min() > 0.65 and radii[:, on_wall].max() < 1.5


def test_a_mug_stays_open_and_keeps_its_wall(rigs):
    rest, radii = rigs["mug"].vertices[:CUP_VERTICES], np.linalg.norm(shapes_of(rigs["mug"])[..., :2], axis=2)
    for height in (0, 1, 2):
        outer, inner = (
            np.flatnonzero(np.isclose(np.hypot(*rest[:, :2].T), radius) & (np.abs(rest[:, 2] - height) < 0.11))[-32:]
            for radius in (1, 0.9)
        )
        assert radii[:, inner].min() > 0.55 and (radii[:, outer] - radii[:, inner]).min() > 0.03


def test_a_wall_that_is_pushed_through_is_noticed():
    vertices, faces = vessels.cup()
    walls, is_inner = Walls(vertices, faces), np.isclose(np.hypot(*vertices[:, :2].T), 0.9)
    assert walls.kept(2 * vertices) == pytest.approx(2)
    assert not walls.are_whole(vertices * np.where(is_inner[:, None], (1.15, 1.15, 1), 1))


def test_a_handle_changes_alone(rigs):
    rest, shapes = rigs["mug"].vertices, shapes_of(rigs["mug"], scale=(1, 1), bend=0, reshape=0)
    assert np.ptp(shapes[:, :, 0].max(axis=1)) > 0.15
    assert np.abs(shapes - rest)[:, rest[:, 0] < 0.5, :2].max() < 0.01


def test_its_edits_give_it_also_from_a_file(rigs, tmp_path):
    for variant in rigs["mug"].variants(3):
        fishbone.save_edits(variant.edits, tmp_path / "pose.json", up="z")
        for edits in (variant.edits, fishbone.load_edits(tmp_path / "pose.json", up="z")):
            assert rigs["mug"].pose(edits).vertices == pytest.approx(variant.vertices, abs=1e-5)


def test_what_is_locked_or_not_varied_stays(rigs):
    rig = rigs["mug"]
    assert np.abs(shapes_of(rig, 5, locked=(rig.parts[1].name,)) - rig.vertices)[:, rig.parts[1].vertices].max() < 1e-12
    for settings in ({"locked": ("body",)}, {"strength": 0}):
        assert np.abs(shapes_of(rig, 2, **settings) - rig.vertices).max() < 1e-12


def test_one_seed_stretches_each_object_differently_whatever_its_unit(rigs):
    can, tin = (shapes_of(rigs[name])[..., 2].max(axis=1) for name in ("can", "tin"))
    assert abs(np.corrcoef(can, tin)[0, 1]) < 0.5
    small = fishbone.extract(rigs["can"].vertices / 64, rigs["can"].faces, UPRIGHT)
    assert 64 * shapes_of(small, 3) == pytest.approx(shapes_of(rigs["can"], 3), abs=1e-3)


def test_a_rig_of_the_first_release_draws_only_what_that_release_drew(rigs):
    (variant,) = replace(rigs["can"], forward=None).variants(1)
    assert {type(edit).__name__ for edit in variant.edits} <= {"Scale", "Reshape", "Stretch", "Bend", "Twist"}


def test_a_wheel_keeps_its_two_sides_alike(rigs):
    tin = replace(rigs["tin"], mirror=np.array([0, 0, 1, 0.4]))
    image = KDTree(tin.vertices).query(tin.vertices * (1, 1, -1) + (0, 0, 0.8))[1]
    shapes = shapes_of(tin, 10)
    assert np.abs(shapes[:, image] * (1, 1, -1) + (0, 0, 0.8) - shapes).max() < 0.03
    assert np.abs(shapes - tin.vertices).max() > 0.08
