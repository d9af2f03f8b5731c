"""The grasping experiment, on objects whose grasps are known from geometry and friction."""

import numpy as np
import pytest
import trimesh

pytest.importorskip("mujoco")

from experiments.grasping.camera import CROP, HeightMap
from experiments.grasping.objects import Nursery, Scan, read_categories
from experiments.grasping.report import margin, tables
from experiments.grasping.table import FRICTION, Table
from fishbone_core import FishboneError


def scan_of(mesh):
    return Scan("made", np.array(mesh.vertices), np.array(mesh.faces))


def turned(*outline):
    return trimesh.creation.revolve(np.array(outline), sections=24)


def standing(mesh):
    return Table([scan_of(mesh).body()], np.random.default_rng(0), upright=1)


def tin(radius=0.03, height=0.08):
    return turned((0, 0), *((radius, z) for z in np.linspace(0, height, 9)), (0, height))


def test_jaws_lift_a_tin_unless_they_miss_it_or_land_on_it():
    table = standing(tin())
    assert table.lifts(np.array([0, 0, 0.05, 1]))
    assert not table.lifts(np.array([0, 0.06, 0.05, 0]))
    assert not table.lifts(np.array([0.04, 0, 0.05, 0]))
    assert not table.lifts(np.array([0, 0, 0.01, 0]))  # the palm comes down on its lid


@pytest.mark.parametrize(("slope", "holds"), [(0.2 * FRICTION, True), (1.2 * FRICTION, False)])
def test_a_cone_slips_out_if_it_is_too_blunt(slope, holds):
    cone = turned((0, 0), (0.04, 0), (0.04 - 0.05 * slope, 0.05), (0, 0.05))
    assert standing(cone).lifts(np.array([0, 0, 0.02, 0])) == holds


def test_a_bowl_wider_than_the_jaws_is_lifted_by_its_wall():
    inside = [(0.056, z) for z in np.linspace(0.06, 0.004, 5)]
    bowl = turned((0, 0), *((0.06, z) for z in np.linspace(0, 0.06, 5)), *inside, (0, 0.004)).subdivide()
    table = standing(bowl)
    assert table.lifts(np.array([0.058, 0, 0.025, 0]))
    assert not table.lifts(np.array([0, 0, 0.025, 0]))


def test_a_crop_turns_with_its_grasp():
    bar = trimesh.creation.box(bounds=[(-0.1, -0.01, 0), (0.1, 0.01, 0.04)])
    grasps = np.array([[0, 0, 0.01, 0], [0, 0, 0.01, np.pi / 2]])
    along, across = HeightMap(np.array(bar.triangles), np.random.default_rng(0)).crops(grasps)
    assert along[:, CROP // 2] == pytest.approx(0.03, abs=0.004)
    assert across[CROP // 2] == pytest.approx(0.03, abs=0.004)
    assert across[:10] == pytest.approx(-0.01, abs=0.004)


def test_scaled_copies_have_the_sizes_of_the_variants_and_the_shape_of_the_seed():
    seed = scan_of(tin())
    nursery = Nursery(seed)
    for copy, variant in zip(nursery.bodies("scaling", 3, 0), nursery.bodies("fishbone", 3, 0), strict=True):
        sides = np.ptp(variant.vertices, axis=0)
        assert copy.vertices == pytest.approx(seed.vertices * sides / np.ptp(seed.vertices, axis=0))
        assert np.ptp(np.concatenate([piece.vertices for piece in copy.pieces]), axis=0) == pytest.approx(sides, 0.03)
        assert np.ptp(copy.vertices - variant.vertices, axis=0).max() > 0.002


def test_a_gain_is_marked_only_if_it_outlasts_both_runs_and_scenes():
    assert margin(np.arange(5.0)[:, None]) == pytest.approx(2.776 * np.sqrt(0.5), 1e-3)
    held, cluttered = np.tile([True, False], (1, 40, 1)), np.arange(40) >= 20
    better = np.tile((np.arange(40) == 0) | cluttered, (5, 1, 1))  # in one scene alone, and in all of the clutter
    alone, heaped = tables(["tin"], held, cluttered, {"seeds": better * False, "fishbone": better}).split("\n\n")
    assert "| Random | 50.0 |" in alone and "| Best possible | 100.0 |" in alone
    assert "| Fishbone | 5.0 ± 0.0 |" in alone and "| +5.0 ± 10.5 |" in alone
    assert "| **+100.0 ± 0.0** |" in heaped


def test_a_bad_folder_is_explained(tmp_path):
    with pytest.raises(FishboneError, match="no categories"):
        read_categories(tmp_path)
    (tmp_path / "tins").mkdir()
    tin().export(tmp_path / "tins/a.ply")
    with pytest.raises(FishboneError, match="needs two meshes"):
        read_categories(tmp_path)
    tin(30, 80).export(tmp_path / "tins/b.ply")
    with pytest.raises(FishboneError, match="in metres"):
        read_categories(tmp_path)


def test_the_command_compares_the_arms_and_resumes(tmp_path, capsys):
    pytest.importorskip("torch")
    from experiments.grasping.__main__ import main

    (folder := tmp_path / "objects/tins").mkdir(parents=True)
    for name, radius in ("thin", 0.02), ("middle", 0.03), ("stout", 0.04):
        tin(radius).export(folder / f"{name}.ply")
    sizes = ["--variants=5", "--trials=4", "--scenes=2", "--candidates=6", "--runs=2"]
    arguments = [str(folder.parent), f"--work={tmp_path / 'work'}", *sizes]
    main(arguments)
    first = capsys.readouterr()
    assert "middle (tins, 2 unseen). Each arm learns from 12 trials" in first.out
    assert first.out.count("| Fishbone over per-axis scaling |") == 2
    main(arguments)
    assert capsys.readouterr() == (first.out, "")


def test_the_scorer_learns_a_plain_rule():
    pytest.importorskip("torch")
    from experiments.grasping.scorer import scores, trained

    random = np.random.default_rng(0)
    crops, held = random.normal(0, 0.01, (192, CROP, CROP)), random.random(192) < 0.5
    crops[held, 12:20, 12:20] += 0.03
    assert np.mean((scores(trained(crops[:128], held[:128], 0), crops[128:]) > 0) == held[128:]) > 0.9
