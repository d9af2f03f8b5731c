"""`fishbone simulate`, with its GLB played by Blender's own importer."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from gltf_check import validate
from PIL import Image
from scipy.spatial import KDTree
from three_player import clip_lengths, gap, played

import fishbone_core as fishbone
from fishbone_core.io.meshes import read_mesh
from tools.demo_scene import evaluated_vertices

EDITS = [fishbone.Scale([4, 5], 1.6), fishbone.Bend(0, 0.6), fishbone.Grow(0, 1.2)]


def test_the_glb_plays_the_simulation(run):
    fishbone.save_edits(EDITS, "pose.json")
    assert run("simulate tube.obj -o sway.glb --frames 20 --wind 1 --preroll 0 --edits pose.json")[0] == 0
    mesh = read_mesh("tube.obj")
    rig = fishbone.extract(mesh.vertices, mesh.faces)
    poses = list(rig.simulate(fishbone.Dynamics.preset("wind", rig, wind=1), 20, edits=EDITS))
    assert np.abs(poses[12].vertices - poses[0].vertices).max() > 0.5
    bpy.ops.import_scene.gltf(filepath="sway.glb")
    (tube,) = (obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.modifiers)
    for frame in (0, 12, 19):
        bpy.context.scene.frame_set(frame)
        y_up = evaluated_vertices(tube)[:, [0, 2, 1]] * [1, 1, -1]
        assert KDTree(y_up).query(poses[frame].vertices)[0].max() < 1e-4


def test_the_glb_is_valid(run):
    assert run("simulate tube.obj -o loop.glb --frames 6 --preroll 0 --loop")[0] == 0
    validate("loop.glb")


@pytest.mark.parametrize("preset", ["jiggle", "tail", "droop --root -x --floor -1 --solver paper --pin 1"])
def test_a_strip_has_eight_frames_that_differ(run, preset):
    assert (
        run(f"simulate tube.obj -o strip.png --frames 8 --wind {0.3 * ('droop' in preset)} --preset {preset}")[0] == 0
    )
    frames = np.split(np.array(Image.open("strip.png"))[:320], 8, axis=1)
    assert np.count_nonzero(frames[0] != frames[4]) > 500


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o a.obj", ".glb"),
        ("-o a.glb --preset storm", "wind"),
        ("-o a.glb --droop 9", "droop"),
        ("-o a.glb --pin 99", "99"),
    ],
)
def test_a_wrong_option_is_one_line_and_no_file(run, tmp_path, options, cause):
    status, _, errors = run(f"simulate tube.obj {options}")
    assert status == 1 and cause in errors and errors.count("\n") == 1
    assert not list(tmp_path.glob("*a.*"))


def test_three_js_plays_a_loop_from_zero_and_closes_it(run):
    assert run("simulate tube.obj -o loop.glb --frames 12 --fps 29.97 --wind 1 --preroll 0 --loop")[0] == 0
    mesh = read_mesh("tube.obj")
    rig = fishbone.extract(mesh.vertices, mesh.faces)
    poses = rig.simulate(fishbone.Dynamics.preset("wind", rig, wind=1), 12, fps=29.97, loop=True)
    wanted = np.array([pose.vertices for pose in poses])[np.arange(25) % 12]
    assert clip_lengths("loop.glb") == {"Fishbone": pytest.approx(12 / 29.97)}
    (found,) = played("loop.glb", "Fishbone", np.arange(25) / 29.97).values()
    assert np.ptp(wanted, axis=0).max() > 0.01 and gap(found, wanted) < 1e-4


def test_the_breeze_follows_its_seed(run):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        dials = f"--seed {seed} --flutter 2 --gust-speed 3 --trunk 2"
        assert run(f"simulate tube.obj -o {name}.glb --preset breeze --frames 4 --preroll 0 {dials}")[0] == 0
    first, again, other = (Path(f"{name}.glb").read_bytes() for name in "abc")
    assert first == again != other
