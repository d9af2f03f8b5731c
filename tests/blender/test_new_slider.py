"""Adds a slider to a copy of the source as CONTRIBUTING.md says, and uses it on the first release's file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from folders import FIXTURES

ROOT = Path(__file__).resolve().parents[2]
ROW = """
    Slider("spin", "branch", "angle", 0.0, "Spin", "turn", "Rolls it all", verb="Spin", click=1.0, mirror="opposite"),
"""
EDIT = """

@dataclass(frozen=True)
class Spin(Targeted):
    branch: Key
    turn: float = 0.0

    def _apply(self, poser, state):
        state.spine.spin[branch_index(poser.rig, self.branch)] += slider_number(self.turn, "spin")


"""
# In each file, a text and what goes before it.
CHANGES = [
    ("fishbone_core/model/sliders.py", '    Slider("twist",', ROW),
    ("fishbone_core/edits/branch_edits.py", "def _fold_into_nodes", EDIT),
    ("fishbone_core/edits/compose.py", "Stretch, Twist", "Spin, "),
    ("fishbone_core/edits/compose.py", "Twist | Bend", "Spin | "),
    ("fishbone_core/edits/node_frames.py", "sliders.tilt + ", "sliders.spin[chains.branch] + "),
    ("scene/nodes/solver_groups.py", 'graph.attribute("roll") + ', 'branch_sliders(graph, "spin")[0] + '),
]
SCRIPT = """
import json, os, sys
import bpy, numpy as np
import extended
from panel_check import draw_tab
extended.register()
assert "scipy" not in sys.modules
from extended import core
from extended.fishbone_core.programs.agent.modes import MODES
from extended.scene.motion.settings import stop_motion
from extended.scene.rig.handles import find_rig
from extended.scene.rig.storage import rest_rig

def vertices():
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([obj.matrix_world @ vertex.co for vertex in mesh.vertices])

bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
obj, ops = bpy.data.objects["Sapling"], bpy.ops.fishbone
rig = find_rig(obj)
stop_motion(rig)
before, handle = vertices(), rig.branches[1]
assert "spin" not in handle
ops.spin(branch=1)
assert handle["spin"] == 1 and np.abs(vertices() - before).max() > 0.05

ops.save_pose(filepath="pose.json")
assert {"edit": "Spin", "branch": "limb", "turn": round(np.degrees(1), 10)} in json.load(open("pose.json"))["edits"]
assert np.abs(rest_rig(rig).pose(core.load_edits("pose.json", up="z")).vertices - vertices()).max() < 1e-4

ops.select(branch=1, handles="SPINE")
drawing = draw_tab("POSE")
assert "fishbone.spin" in drawing.operators and '["spin"]' in [call["property"] for call in drawing.of("prop")]
assert MODES["spin"].schema["properties"]["turn"]["maximum"] == 360

ops.key_pose()
ops.reset()
assert handle["spin"] == 0
bpy.context.scene.frame_set(bpy.context.scene.frame_current)
assert handle["spin"] == 1
os._exit(0)
"""


def test_a_slider_needs_only_a_row_and_its_maths(tmp_path):
    package, ignored = tmp_path / "extended", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "fishbone_blender", package, ignore=ignored)
    shutil.copytree(ROOT / "fishbone_core", package / "fishbone_core", ignore=ignored)
    for name, place, added in CHANGES:
        source = (package / name).read_text(encoding="utf-8")
        assert source.count(place) == 1, (name, place)
        (package / name).write_text(source.replace(place, added + place), encoding="utf-8")
    paths = os.pathsep.join(map(str, (tmp_path, Path(__file__).parent / "support")))
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, FIXTURES / "format-1" / "sapling.blend"],
        cwd=tmp_path,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile"), "PYTHONPATH": paths},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
