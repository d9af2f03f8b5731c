"""Files of earlier releases give the shapes that they gave then. They are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from folders import FIXTURES

import fishbone_core as fishbone
from fishbone_core.programs.datasets.index import read_index

FOLDER = FIXTURES / "format-1"
RIB_EDITS = {"Scale", "Translate", "Rotate", "Drag", "Reshape", "MoveRibPoints"}
BRANCH_EDITS = {"Stretch", "Bend", "Twist", "MoveNodes"}


def test_the_first_rig_file_and_edit_list_give_the_same_shape():
    rig, edits = fishbone.load_rig(FOLDER / "sapling.fishbone"), fishbone.load_edits(FOLDER / "edits.json")
    assert {type(edit).__name__ for edit in edits} == RIB_EDITS | BRANCH_EDITS
    with np.load(FOLDER / "edits-vertices.npz") as expected:
        assert rig.pose([]).vertices == pytest.approx(expected["rest"], abs=1e-9)
        assert rig.pose(edits).vertices == pytest.approx(expected["posed"], abs=1e-6)


def test_the_first_rig_file_gains_roles_sides_and_partners_and_keeps_them_when_saved(tmp_path):
    fishbone.load_rig(FOLDER / "variants/variants.fishbone").save(tmp_path / "new.fishbone")
    branches = fishbone.load_rig(tmp_path / "new.fishbone").spine.branches
    assert [branch.role for branch in branches] == ["body", "ear", "ear", "leg", "leg", "leg", "leg", "tail"]
    assert [branch.side for branch in branches] == [None, *"LRLRLR", None]
    assert [branch.partner for branch in branches] == [-1, 2, 1, 4, 3, 6, 5, -1]


def test_the_first_manifest_gives_its_variants_from_its_lines_and_from_its_seed(tmp_path):
    heading, *lines = (FOLDER / "variants/manifest.jsonl").read_text().splitlines()
    rig, stored = fishbone.load_rig(FOLDER / "variants/variants.fishbone"), np.load(FOLDER / "variants/variants.npy")
    drawn = rig.variants(len(stored), seed=json.loads(heading)["seed"])
    rig.save(tmp_path / "new.fishbone")
    again = fishbone.load_rig(tmp_path / "new.fishbone").variants(len(stored), seed=json.loads(heading)["seed"])
    assert np.array([variant.vertices for variant in again]) == pytest.approx(stored, abs=1e-5)
    for line, variant, expected in zip(lines, drawn, stored, strict=True):
        (tmp_path / "pose.json").write_text(line)
        assert rig.pose(fishbone.load_edits(tmp_path / "pose.json")).vertices == pytest.approx(expected, abs=1e-5)
        assert variant.vertices == pytest.approx(expected, abs=1e-5)


def test_the_first_index_is_read_whole_and_its_batch_goes_on_in_the_same_folder(run):
    shutil.copytree(FOLDER / "batch", ".", dirs_exist_ok=True)
    stored, before = map(json.loads, Path("out/index.jsonl").read_text().splitlines()), read_index(Path("out"))
    assert all(before[record["mesh"]].items() >= record.items() for record in stored)
    assert len(fishbone.load_rig("out/post.ply.fishbone").ribs) == before["post.ply"]["ribs"]
    shutil.copy("tube.obj", "in")
    run("batch in -o out --workers 1")
    statuses = {mesh: record["status"] for mesh, record in read_index(Path("out")).items()}
    assert statuses == {"broken.obj": "failed", "post.ply": "ok", "tube.obj": "ok"}


def test_a_rig_and_list_of_version_2_give_the_same_joints_and_shape():
    folder = FIXTURES / "format-2"
    rig, edits = fishbone.load_rig(folder / "creature.fishbone"), fishbone.load_edits(folder / "edits.json")
    assert {type(edit).__name__ for edit in edits} >= {"Grow", "Turn", "Reach"} and rig.settings.tips
    with np.load(folder / "edits-vertices.npz") as expected:
        assert [joint.name for joint in rig.joints] == expected["joints"].tolist()
        assert [joint.node for joint in rig.joints] == expected["nodes"].tolist()
        assert rig.pose(edits).vertices == pytest.approx(expected["posed"], abs=1e-5)
