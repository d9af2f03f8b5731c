import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import shapes
import trimesh
from folders import ROOT
from known_rigs import cross_rig
from numpy.testing import assert_allclose
from PIL import Image
from textured_can import write_can

from fishbone_core import Settings, load_rig

TUBE = trimesh.Trimesh(*shapes.tube(), process=False)


def test_rig_writes_a_rig_and_a_picture_that_info_describes(run):
    status, output, errors = run("rig tube.obj -o out.fishbone --picture out.png --up -z")
    rig = load_rig("out.fishbone")
    assert (status, errors, rig.settings.up) == (0, "", "-z")
    assert f"1 branch, {len(rig.ribs)} ribs" in output
    assert_allclose(rig.vertices, TUBE.vertices, atol=1e-7)
    with Image.open("out.png") as picture:
        assert picture.size == (1024, 1024)
    assert {path.name for path in Path().iterdir()} == {"cache", "out.fishbone", "out.png", "tube.obj"}
    status, output, _ = run("info out.fishbone")
    assert status == 0
    assert "658 vertices, 1,312 triangles, 1 part" in output


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("", Settings()),
        ("--detail 2 --kind plant --root -Z", Settings(detail=2, kind="plant", root="-z")),
        ("--root -1,0.5,2 --largest-only --device cpu", Settings(root=(-1, 0.5, 2), largest_only=True, device="cpu")),
        ("--paper --up z", Settings.paper(up="z")),
    ],
)
def test_options_become_the_rigs_settings(run, options, settings):
    assert run(f"rig tube.obj -o out.fishbone {options}")[0] == 0
    assert load_rig("out.fishbone").settings == settings


@pytest.mark.parametrize(
    ("options", "status"),
    [("", 0), ("--up Z --detail 2 --device cpu", 0), ("--up y", 1), ("--detail 1", 1), ("--paper", 1)],
)
def test_an_option_that_contradicts_a_saved_rig_is_refused_even_at_its_default(run, options, status):
    Path("none.json").write_text("[]")
    run("rig tube.obj -o a.fishbone --up z --detail 2")
    assert run(f"deform tube.obj none.json -o a.stl --rig a.fishbone {options}")[0] == status


def test_simulate_tells_of_a_lost_texture_and_a_floor_through_the_mesh(run):
    write_can(Path())
    Path("a label.jpg").unlink()
    line = "simulate can.obj -o can.glb --preset droop --frames 2 --floor"
    output = run(f"{line} 1")[1]
    assert "'a label.jpg' is not in the mesh's folder" in output
    assert "lowest point is at 0." in output
    assert "floor" not in run(f"{line} -1")[1]


def test_the_cache_changes_no_byte_and_can_be_skipped(run):
    run("rig tube.obj -o a.fishbone --no-cache")
    assert not Path("cache").exists()
    run("rig tube.obj -o b.fishbone")
    run("rig tube.obj -o c.fishbone")
    assert len({Path(f"{name}.fishbone").read_bytes() for name in "abc"}) == 1


def test_a_terminal_shows_progress(run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "Reading tube.obj" in run("rig tube.obj -o a.fishbone")[2]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("rig absent.obj -o old.fishbone", 1, "absent.obj"),
        ("rig cut.obj -o old.fishbone --picture new.png", 1, "cut off"),
        ("rig cat.fbx -o old.fishbone", 1, "goes through Blender"),
        ("rig tube.obj -o absent/new.fishbone --picture new.png", 1, "folder does not exist"),
        ("rig tube.obj -o old.fishbone --picture absent/new.png", 1, "absent/new.png"),
        ("rig tube.obj -o tube.obj", 1, "ends in .fishbone"),
        ("rig tube.obj -o old.fishbone --up w", 1, "choose one of"),
        ("rig tube.obj -o old.fishbone --root 1,2", 1, "0,1.5,0"),
        ("rig tube.obj -o old.fishbone --root 1,2,nan", 1, "give a number"),
        ("rig tube.obj -o old.fishbone --detail 9", 1, "0.25 to 4"),
        ("rig tube.obj -o old.fishbone --kind fish", 1, "creature"),
        ("rig tube.obj", 2, "--output"),
        ("info old.fishbone", 1, "damaged"),
        ("info tube.obj", 1, "fishbone rig"),
        ("dance", 2, "dance"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(run, line, status, words):
    Path("old.fishbone").write_text("older")
    Path("cut.obj").write_text("v 0 0 0\nv 1")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    got, output, errors = run(line)
    assert (got, output, errors.count("\n")) == (status, "", 1)
    assert words in errors.replace(os.sep, "/")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_names_from_files_stay_text(run):
    replace(cross_rig(), notes=("[bold]\x1b[2J\nnext",)).save("a.fishbone")
    assert r"Note: [bold]\x1b[2J\nnext" in run("info a.fishbone")[1]


def test_the_module_is_the_command():
    command = [sys.executable, "-m", "fishbone_core", "--version"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.startswith("fishbone ")


def test_info_gives_each_branchs_role_and_side(run):
    cross_rig().save("cross.fishbone")
    rows = [line.split()[-2:] for line in run("info cross.fishbone")[1].splitlines()[-4:]]
    assert rows == [["Role", "Side"], ["body", "-"], ["arm", "L"], ["arm", "R"]]
