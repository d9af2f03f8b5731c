"""The zip, and the extension's life in a fresh Blender that has no scipy or core of its own."""

import os
import subprocess
import sys
import textwrap
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
import psutil
import pytest
from folders import BLENDER_SUPPORT
from PIL import Image
from shapes import tube
from systems import empty_python, lend

from fishbone_core.samples.creature import creature
from tools import ROOT
from tools.demo_scene import add_mesh, evaluated_vertices

# bpy, and the packages that come with Blender.
IN_BLENDER = ("bpy", "numpy", "attr", "cattr", "certifi", "charset", "idna", "requests", "typing_ext", "urllib3", "zst")
PREAMBLE = """
import importlib.util, os, sys, tempfile
from pathlib import Path
import bpy, addon_utils
sys.path.append(sys.argv[2])
PACKAGE = "bl_ext.user_default.fishbone"
bpy.ops.wm.read_homefile(use_empty=True)
def install(path=sys.argv[1]):
    bpy.ops.extensions.package_install_files(filepath=path, repo="user_default", enable_on_install=True)
def start_job():
    bpy.ops.mesh.primitive_monkey_add()
    return sys.modules[PACKAGE].ui.rig_operators.start_job([bpy.context.object])
def start_export():
    ui = sys.modules[PACKAGE].ui
    sys.modules[PACKAGE].jobs.stepped_job.SLICE_SECONDS = 0
    given = dict(filepath="sway.glb", animation="CLIPS", clips=(), motion="BONES_AND_MORPHS", skeleton="AUTO")
    given.update(ticks=(), max_bones=0, max_morphs=8, tolerance=0.04)
    run = importlib.import_module("job_runs").ModalRun(ui.export_tools.FISHBONE_OT_export, **given)
    before = file_state()
    while file_state() == before:
        assert run.send("TIMER") == {"RUNNING_MODAL"}
    assert list(Path().glob(".fishbone-part-*"))
    return run
def file_state():
    shown = [modifier.show_viewport for modifier in bpy.context.object.modifiers]
    return bpy.data.objects.keys(), bpy.data.meshes.keys(), bpy.context.scene.frame_current, shown
def disable_without_a_trace():
    timers = [sys.modules[PACKAGE].jobs.guard._watch, *sys.modules[PACKAGE].jobs.guard._timers.values()]
    bpy.ops.preferences.addon_disable(module=PACKAGE)
    assert not dir(bpy.ops.fishbone) and not any(map(bpy.app.timers.is_registered, timers))
    assert not [*Path().glob("fishbone-job-*"), *Path().glob(".fishbone-part-*")]
    handlers = [handler for listed in bpy.app.handlers if isinstance(listed, list) for handler in listed]
    assert not [handler for handler in handlers if PACKAGE in handler.__module__]
    types = [getattr(bpy.types, name) for name in dir(bpy.types)]
    names = [name for each in types if hasattr(each, "bl_rna") for name in each.bl_rna.properties.keys()]
    assert not [name for name in names + dir(bpy.types) if "fishbone" in name.lower()]
"""


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """A Python with bpy and numpy, and none of the packages that Blender lacks."""
    python, packages = empty_python(tmp_path_factory.mktemp("bare"))
    for package in Path(np.__file__).parent.parent.iterdir():
        if package.name.startswith(IN_BLENDER):
            lend(package, packages / package.name)
    return python


@pytest.fixture
def fresh_blender(bare_python, extension_zip, tmp_path):
    """Runs a script in a new process. All runs of one test share a profile, at first empty."""

    def run(script, exit_code=0):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment.update(BLENDER_USER_RESOURCES=str(tmp_path / "profile é"), TMPDIR=str(tmp_path))
        environment.update(FISHBONE_CACHE=str(tmp_path / "cache"))
        command = [bare_python, "-u", "-c", PREAMBLE + textwrap.dedent(script), extension_zip, BLENDER_SUPPORT]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, errors="replace", timeout=180
        )
        assert done.returncode == exit_code, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout

    (tmp_path / "profile é").mkdir()
    return run


def test_the_zip_bundles_the_core_and_scipy_for_both_pythons_and_no_numpy(extension_zip):
    with zipfile.ZipFile(extension_zip) as archive:
        wheels = [Path(name).name.split("-") for name in archive.namelist() if name.endswith(".whl")]
        assert {"LICENSE", "fishbone_core/host.py"} <= set(archive.namelist())
    assert sorted((wheel[0], wheel[2]) for wheel in wheels) == [
        ("scipy", "cp311"),
        ("scipy", "cp313"),
    ]
    assert extension_zip.stat().st_size < 100e6


def test_these_tests_run_the_bundled_core(addon, extension_zip):
    profile = extension_zip.parent / "profile"
    assert Path(addon.__file__).is_relative_to(profile)
    assert Path(sys.modules[addon.core.Rig.__module__].__file__).is_relative_to(Path(addon.__file__).parent)


def test_a_clean_blender_installs_rigs_restarts_disables_reinstalls_and_quits(fresh_blender, tmp_path):
    fresh_blender("""
        import numpy
        own_numpy = numpy.__file__
        assert not importlib.util.find_spec("scipy") and not importlib.util.find_spec("fishbone_core")
        install()
        assert "scipy" not in sys.modules, "enabling must be quick"
        bpy.ops.mesh.primitive_monkey_add()
        bpy.ops.export_scene.gltf(filepath="monkey.glb")
        assert bpy.ops.fishbone.rig() == {"FINISHED"}
        assert {obj.get("fishbone_role") for obj in bpy.data.objects} >= {"rib", "spine"}
        assert sys.modules["scipy"].__file__.startswith(os.environ["BLENDER_USER_RESOURCES"])
        assert importlib.util.find_spec("numpy").origin == own_numpy
        assert bpy.ops.import_scene.gltf(filepath="monkey.glb") == {"FINISHED"}
        assert bpy.context.object.type == "MESH" and len(bpy.context.object.data.polygons) == 968
        assert not addon_utils._extensions_warnings_get()
        bpy.ops.wm.save_userpref()
        addon_utils.disable(PACKAGE)
        if bpy.app.version < (5, 0):  # after this use of glTF, bpy 4.5 hangs in a C++ destructor; the next run quits
            os._exit(0)
    """)
    fresh_blender("""
        bpy.ops.wm.read_userpref()
        worker = start_job()._worker.process
        disable_without_a_trace()
        assert worker.poll() is not None
        bpy.ops.preferences.addon_enable(module=PACKAGE)
        assert bpy.ops.fishbone.rig() == bpy.ops.fishbone.preset(name="WIND") == {"FINISHED"}
        bpy.context.scene.frame_end = 6
        before, export = file_state(), start_export()
        assert file_state() != before
        assert sys.modules[PACKAGE].jobs.guard.is_due(sys.modules[PACKAGE].ui.motion_handlers.catch_up)
        disable_without_a_trace()
        assert file_state() == before
        bpy.ops.preferences.addon_enable(module=PACKAGE)
        assert bpy.context.object.fishbone_motion.wind > 0
        export = start_export()
        install()
        assert file_state() == before
        assert bpy.ops.fishbone.remove() == bpy.ops.fishbone.rig() == {"FINISHED"}
        bpy.ops.fishbone.preset(name="WIND")
        export = start_export()
    """)
    assert not [*tmp_path.glob(".fishbone-part-*"), *tmp_path.glob("sway.*")]


def test_a_new_build_of_the_same_version_runs_its_own_core_without_a_restart(fresh_blender, extension_zip, tmp_path):
    marks = {
        "fishbone_core/model/rig.py": "BUILD = 2",
        "fishbone_core/extraction/pipeline.py": "import pathlib; pathlib.Path('extracted-by-build-2').touch()",
    }
    with zipfile.ZipFile(extension_zip) as old, zipfile.ZipFile(tmp_path / "new.zip", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + marks.get(name, "").encode())
    fresh_blender("""
        def build_in_blender():
            return getattr(sys.modules[sys.modules[PACKAGE + ".core"].RigData.__module__], "BUILD", 1)
        install()
        bpy.ops.mesh.primitive_monkey_add()
        bpy.ops.fishbone.rig()
        assert build_in_blender() == 1
        install(os.path.abspath("new.zip"))
        assert bpy.ops.fishbone.remove() == bpy.ops.fishbone.rig() == {"FINISHED"}
        assert build_in_blender() == 2
        assert Path("extracted-by-build-2").exists()
        assert len(list(Path("cache").glob("*.fishbone"))) == 2, "the old build's rig was taken from the cache"
        addon_utils.disable(PACKAGE)
    """)


def test_the_wheels_of_other_extensions_hide_neither_the_standard_library_nor_the_core(fresh_blender):
    fresh_blender("""
        install()
        wheels = Path(importlib.util.find_spec("scipy").origin).parent.parent
        for name in ("pathlib", "dataclasses", "typing", "fishbone_core"):
            (wheels / f"{name}.py").write_text("raise ImportError('a wheel for Python 2')")
        importlib.invalidate_caches()
        bpy.ops.mesh.primitive_monkey_add()
        assert bpy.ops.fishbone.rig() == {"FINISHED"}
        addon_utils.disable(PACKAGE)
    """)


def test_a_script_in_blender_can_use_the_core():
    from bl_ext.user_default.fishbone import fishbone_core as fishbone

    rig = fishbone.extract(*tube())
    assert np.ptp(rig.pose([fishbone.Bend(0, 1.0)]).vertices - rig.vertices) > 0.1


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(("ending", "exit_code"), [("", 0), ("os._exit(9)", 9)], ids=["quit", "crash"])
def test_the_worker_and_its_files_go_when_blender_does(fresh_blender, tmp_path, ending, exit_code):
    script = f"install(); print(start_job()._worker.process.pid); assert list(Path().glob('fishbone-job-*')); {ending}"
    [pid] = (line for line in fresh_blender(script, exit_code).splitlines() if line.isdigit())
    deadline = time.monotonic() + 60
    while is_running(pid):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert not list(tmp_path.glob("fishbone-job-*"))


def test_the_demo_writes_a_walking_rig_and_its_picture(tmp_path):
    command = [sys.executable, ROOT / "build.py", "demo", "-o", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout + done.stderr
    with Image.open(tmp_path / "creature.png") as picture:
        rest, *others = np.hsplit(np.asarray(picture.convert("RGB"), int), 3)
    assert all((np.abs(rest - other).max(axis=2) > 30).mean() > 0.01 for other in others)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "creature.blend"))
    moved = evaluated_vertices(bpy.data.objects["Creature"]) - evaluated_vertices(add_mesh("Rest", *creature()))
    assert np.abs(moved).max() > 0.1
