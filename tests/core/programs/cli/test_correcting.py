"""`--forward`, `--tip` and `--passenger`, and the doubts that ask for them."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from known_rigs import cross_rig

from fishbone_core import Settings, Tip, load_rig
from fishbone_core.io.meshes import read_mesh
from fishbone_core.io.meshes.gltf_skin import Take, skinned_glb
from fishbone_core.programs.cli import rig as rig_command
from fishbone_core.programs.datasets.figures import figures_of
from fishbone_core.samples.blobs import blob_mesh

MARKS = "--forward -X --tip -1,0,2 --tip 0,1,0,Leg,l --tip 1,0,0,,R --passenger -3,0,0.5"
DOUBTS = ("It may face the other way; use Flip Front.", "Its root may be wrong.")


def test_the_options_become_settings_that_info_prints_as_they_are_typed(run):
    assert run(f"rig tube.obj -o a.fishbone --kind axis {MARKS}")[0] == 0
    tips = [Tip((-1, 0, 2)), Tip((0, 1, 0), "leg", "L"), Tip((1, 0, 0), side="R")]
    assert load_rig("a.fishbone").settings == Settings(kind="axis", forward="-x", tips=tips, passengers=[(-3, 0, 0.5)])
    printed = re.findall(r"^(?:Tip|Passenger) +(.*)", run("info a.fishbone")[1], re.MULTILINE)
    assert printed == ["-1,0,2", "0,1,0,leg,L", "1,0,0,,R", "-3,0,0.5"]

    Path("none.json").write_text("[]")
    deform = "deform tube.obj none.json -o a.stl --rig a.fishbone"
    assert [run(f"{deform} {options}")[0] for options in ("", MARKS, "--tip 5,5,5", "--forward x")] == [0, 0, 1, 1]


def test_a_tip_copied_from_the_explanation_becomes_a_limb(run):
    body, bump = [(0, 0, -1, 0.3), (0, 0, 1, 0.3)], [(0, 0.3, 0.2, 0.19)]
    trimesh.Trimesh(*blob_mesh([body, bump], 0.035, 0.01), process=False).export("log.obj")
    refused = re.findall(r"refused +at (\S+):", run("rig log.obj --explain")[1])
    top = max(refused, key=lambda tip: float(tip.split(",")[1]))
    assert run(f"rig log.obj -o log.fishbone --tip {top},fin")[0] == 0
    spine = load_rig("log.fishbone").spine
    [fin] = [branch for branch in spine.branches if branch.role == "fin"]
    assert np.linalg.norm(spine.points[fin.nodes[-1]] - np.array(top.split(","), float)) < 0.15


@pytest.mark.parametrize("command", ["rig", "deform", "simulate", "variants", "batch"])
def test_every_command_that_rigs_offers_them(run, command):
    output = run(f"{command} --help")[1]
    assert all(option in output for option in ("--forward", "--tip", "--passenger"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--tip 1,2", "--tip is '1,2'; give a point"),
        ("--tip 1,2,3,leg,L,more", "--tip is"),
        ("--tip 1,2,3,paw", "choose one of head"),
        ("--tip 1,2,3,leg,left", "choose one of L, R"),
        ("--tip nan,0,0", "give a number"),
        ("--passenger hat", "--passenger is 'hat'; give a point"),
        ("--forward y", "along the up axis"),
        ("--forward north", "forward is 'north'"),
    ],
)
def test_a_wrong_one_is_refused_in_a_line(run, options, words):
    status, _, errors = run(f"rig tube.obj -o a.fishbone {options}")
    assert (status, errors.count("\n"), Path("a.fishbone").exists()) == (1, 1, False)
    assert words in errors


def test_rig_and_info_print_doubts_with_the_option_that_helps(run, monkeypatch):
    rigged = rig_command.rigged_mesh

    def doubtful(*arguments):
        source, rig = rigged(*arguments)
        return source, replace(rig, doubts=DOUBTS)

    monkeypatch.setattr(rig_command, "rigged_mesh", doubtful)
    for line in ("rig tube.obj -o a.fishbone", "info a.fishbone"):
        assert run(line)[1].endswith(f"Doubt: {DOUBTS[0]} (Here Flip Front is --forward.)\nDoubt: {DOUBTS[1]}\n")


def test_a_batch_heeds_them_and_lists_doubts(run):
    Path("in").mkdir()
    Path("tube.obj").rename("in/tube.obj")
    assert run("batch in -o out --workers 1 --forward -x")[0] == 0
    rig = load_rig("out/tube.obj.fishbone")
    assert rig.settings.forward == "-x"
    assert json.loads(Path("out/index.jsonl").read_text())["doubts"] == list(rig.doubts)
    assert Path("out/index.csv").read_text().splitlines()[0].endswith(",doubts")
    assert figures_of(replace(cross_rig(), doubts=DOUBTS))["doubts"] == list(DOUBTS)


def test_the_spine_is_taken_from_a_skinned_glb(run):
    assert run("rig tube.obj -o plain.fishbone --bones")[0] == 1
    assert run("rig tube.obj -o found.fishbone")[0] == 0
    found, mesh = load_rig("found.fishbone"), read_mesh("tube.obj")
    rest = np.tile(np.eye(4), (1, len(found.spine.points), 1, 1))
    Path("skinned.glb").write_bytes(skinned_glb(mesh, found, mesh.vertices, [Take("Rest", rest)], 24))
    assert run("rig skinned.glb -o boned.fishbone --bones")[0] == 0
    boned = load_rig("boned.fishbone")
    gaps = np.linalg.norm(found.spine.points[:, None] - boned.spine.points, axis=2).min(axis=1)
    assert boned.settings.spine and gaps.max() < 1e-5
