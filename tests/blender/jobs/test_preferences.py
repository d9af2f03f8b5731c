"""Rigging in the user's own Python, and what happens when that fails."""

import importlib.util
import sys

import bpy
import pytest
from bl_ext.user_default.fishbone.jobs import rig_job
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.ui.preferences import EXTENSION, FishbonePreferences
from job_runs import ModalRun
from panel_check import draw_panel
from shapes import tube
from systems import empty_python, program

from tools.demo_scene import add_mesh

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture
def preferences():
    chosen = bpy.context.preferences.addons[EXTENSION].preferences
    yield chosen
    chosen.python, chosen.device = "", "AUTO"


def checked_text():
    bpy.ops.fishbone.check_python()
    return draw_panel(FishbonePreferences).text


def test_there_is_nothing_to_check_at_first(preferences):
    assert draw_panel(FishbonePreferences).operators == ["fishbone.check_python"]
    assert not bpy.ops.fishbone.check_python.poll()


@pytest.mark.skipif(not importlib.util.find_spec("torch"), reason="torch is not installed")
def test_a_python_with_torch_rigs_and_torch_stays_out_of_blender(preferences, workers):
    preferences.python, preferences.device = sys.executable, "CPU"
    assert "on the processor (cpu)" in checked_text()
    pole = add_mesh("Pole", *tube())
    bpy.ops.fishbone.rig()
    [worker] = workers
    assert worker.process.args[1].endswith("launcher.py")
    assert (find_rig(pole).settings.device, find_rig(pole).notes) == ("cpu", ())
    bpy.ops.fishbone.rerig(method="PAPER")
    assert not [name for name in sys.modules if name.split(".")[0] == "torch"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: path, "it was not found"),
        (lambda path: program(path, "raise SystemExit('cannot start')"), "cannot start"),
        (lambda path: program(path, ""), "exit code 0"),
        (lambda path: empty_python(path)[0], "it has no numpy"),
    ],
    ids=["missing", "broken", "no Python", "bare"],
)
def test_a_python_that_fails_is_replaced_by_blenders_own(preferences, tmp_path, make, cause):
    preferences.python, preferences.device = str(make(tmp_path / "python")), "CUDA"
    assert cause in checked_text()
    pole = add_mesh("Pole", *tube())
    run = ModalRun()
    assert run.tick() == {"FINISHED"}
    [notice] = find_rig(pole).notes
    assert cause in notice
    assert "numpy" in notice
    assert ("WARNING", notice) in run.reports


@pytest.mark.parametrize(("present", "absent"), [(["numpy"], "scipy"), (["numpy", "scipy"], "torch")])
def test_the_bundled_scipy_is_not_lent_and_torch_is_needed(preferences, tmp_path, present, absent):
    python, packages = empty_python(tmp_path / "python")
    preferences.python = str(python)
    for name in present:
        (packages / f"{name}.py").touch()
    assert f"it has no {absent}" in checked_text()


def test_a_python_that_never_answers_is_given_up(preferences, tmp_path, monkeypatch):
    preferences.python = str(program(tmp_path / "python", "import sys; sys.stdin.read()"))
    monkeypatch.setattr(rig_job, "START_SECONDS", 0.1)
    pole = add_mesh("Pole", *tube())
    bpy.ops.fishbone.rig()
    assert "does not answer" in find_rig(pole).notes[0]
