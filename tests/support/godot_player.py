"""Imports GLB and FBX files into Godot 4, with no window, and poses them. It is FISHBONE_GODOT, or `godot` on PATH."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

# By default Godot drops keys that it finds close enough, and rounds vertices to 16 bits.
EXACT = """[params]
fbx/importer=0
meshes/force_disable_compression=true
_subresources={"nodes": {"PATH:AnimationPlayer": {"optimizer/enabled": false}}}
"""


@dataclass
class Seen:
    """`vertices` are (T, N, 3) by clip and mesh. Godot writes `_` for `.` and `:` in names."""

    lengths: dict[str, float]
    bones: list[str]
    tops_are_plain: bool
    vertices: dict[str | None, dict[str, np.ndarray]]


class GodotProject:
    """A project in an empty folder, with `files` imported as the editor does when they are dropped in."""

    def __init__(self, folder, files, exact=True):
        self.program, self.folder = os.environ.get("FISHBONE_GODOT") or shutil.which("godot"), Path(folder)
        if not self.program:
            pytest.skip("Godot is not installed")
        (self.folder / "project.godot").write_text("config_version=5\n", encoding="utf-8")
        shutil.copy(Path(__file__).with_suffix(".gd"), self.folder / "player.gd")
        for file in files:
            shutil.copy(file, self.folder)
            if exact and file.suffix in (".glb", ".fbx"):
                (self.folder / f"{file.name}.import").write_text(EXACT, encoding="utf-8")
        self.log = self.run("--import")

    def seen(self, name, times_by_clip):
        """The clip None is no clip, and must come first."""
        steps = [{"clip": clip, "time": float(at)} for clip, times in times_by_clip.items() for at in times]
        (self.folder / "request.json").write_text(json.dumps({"file": name, "steps": steps}), encoding="utf-8")
        log = self.run("--script", "player.gd", "--quit-after", str(len(steps) + 10))
        assert "SCRIPT ERROR" not in log, log
        found = json.loads((self.folder / "found.json").read_text(encoding="utf-8"))
        owners = np.array([mesh for mesh, count in found["meshes"] for _ in range(count)])
        places = np.fromfile(self.folder / "places", np.float32).reshape(len(steps), len(owners), 3)
        parts = np.split(places, np.cumsum([len(times) for times in times_by_clip.values()])[:-1])
        vertices = [{mesh: part[:, owners == mesh] for mesh, _ in found["meshes"]} for part in parts]
        by_clip = dict(zip(times_by_clip, vertices, strict=True))
        return Seen(dict(found["clips"]), found["bones"], all(found["tops"]), by_clip)

    def run(self, *arguments):
        own = {f"XDG_{kind}_HOME": str(self.folder / ".home") for kind in ("CONFIG", "DATA", "CACHE")}
        command = [self.program, "--headless", "--path", self.folder, *arguments]
        done = subprocess.run(command, env=os.environ | own, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr
