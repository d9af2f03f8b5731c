"""The core and the command line install and run away from the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import trimesh
from shapes import tube

import fishbone_core as fishbone
from tools import ROOT, run_step


def source_of(kind, folder):
    if kind == "wheel":
        build = ("wheel", "--no-deps", "--no-build-isolation", "--no-index", "--wheel-dir", folder, ROOT)
        run_step("build the core's wheel", sys.executable, "-m", "pip", *build)
        return next(folder.glob("*.whl"))
    if kind == "git" and not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs git and a git checkout")
    return f"git+{ROOT.as_uri()}" if kind == "git" else ROOT


@pytest.mark.parametrize("kind", ["folder", "wheel", "git"])
def test_the_installed_command_rigs_a_mesh(kind, tmp_path):
    def run(*command):
        environment = {**os.environ, "PYTHONPATH": str(site), "FISHBONE_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=180)
        assert done.returncode == 0, done.stderr
        return done.stdout

    site = tmp_path / "site"
    offline = ("--no-index", "--no-deps", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source_of(kind, tmp_path))
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "fishbone_core"}
    where = run(sys.executable, "-c", "import importlib.util as u; print(u.find_spec('fishbone_core').origin)")
    assert where.startswith(str(site))

    vertices, faces = tube()
    trimesh.Trimesh(vertices, faces, process=False).export(tmp_path / "tube.ply")
    run(site / "bin" / "fishbone", "rig", "tube.ply", "-o", "tube.fishbone")
    assert fishbone.load_rig(tmp_path / "tube.fishbone").spine_weights.shape[0] == len(vertices)


def test_the_core_and_the_extension_have_one_version():
    project, manifest = (
        tomllib.loads((ROOT / name).read_text(encoding="utf-8")) for name in ("pyproject.toml", "blender_manifest.toml")
    )
    assert project["project"]["version"] == manifest["version"]
