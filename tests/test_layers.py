"""Imports point down the layers only."""

import ast
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LAYERS = [
    ["fishbone_core.checks", "fishbone_core.lazy"],
    ["fishbone_core.geometry"],
    ["fishbone_core.model", "fishbone_core.samples"],
    ["fishbone_core.extraction.__init__", "fishbone_core.extraction.trace", "fishbone_core.extraction.rigging"],
    ["fishbone_core.extraction.surface"],
    ["fishbone_core.extraction.passengers"],
    ["fishbone_core.extraction.segment"],
    ["fishbone_core.extraction.fit"],
    ["fishbone_core.extraction.anatomy"],
    ["fishbone_core.extraction.skeleton"],
    ["fishbone_core.extraction.weights"],
    ["fishbone_core.extraction.given", "fishbone_core.extraction.paper"],
    ["fishbone_core.extraction.explanation", "fishbone_core.extraction.findings"],
    ["fishbone_core.extraction.pipeline"],
    ["fishbone_core.extraction.correction"],
    ["fishbone_core.edits"],
    ["fishbone_core.dynamics", "fishbone_core.variants", "fishbone_core.animation", "fishbone_core.baking"],
    ["fishbone_core.io"],
    ["fishbone_core.rig", "fishbone_core.dataset", "fishbone_core.__init__"],
    ["fishbone_core.programs", "fishbone_core.__main__"],
    ["fishbone_core.host"],
    ["fishbone_blender.core"],
    ["fishbone_blender.scene.__init__", "fishbone_blender.scene.data"],
    ["fishbone_blender.scene.nodes"],
    ["fishbone_blender.scene.rig"],
    ["fishbone_blender.scene.posing", "fishbone_blender.scene.motion"],
    ["fishbone_blender.scene.rigging"],
    ["fishbone_blender.scene.output"],
    ["fishbone_blender.jobs"],
    ["fishbone_blender.ui"],
    ["fishbone_blender.__init__"],
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names}
PACKAGES = {"fishbone_core", "fishbone_blender"}
BLENDER_MODULES = {"addon_utils", "blf", "bmesh", "bpy", "bpy_extras", "gpu", "gpu_extras", "idprop", "mathutils"}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def imports_of(module, source):
    """Every module that the source imports, anywhere in it, by absolute name."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            base = base.replace("fishbone_blender.fishbone_core", "fishbone_core")  # the build puts it there
            for alias in node.names:
                inner = f"{base}.{alias.name}"
                yield inner if {inner, f"{inner}.__init__"} & SOURCES.keys() else base


def height(module):
    """Raises KeyError for a folder or file that has no place in LAYERS."""
    depth = 3 if module.startswith(("fishbone_blender.scene", "fishbone_core.extraction")) else 2
    return HEIGHTS[".".join([*module.split("."), "__init__"][:depth])]


def upward_imports(module, source):
    ours = (name for name in imports_of(module, source) if name.split(".")[0] in PACKAGES)
    return [name for name in ours if height(name) > height(module)]


def libraries_of(prefix):
    names = (name for module in SOURCES if module.startswith(prefix) for name in imports_of(module, SOURCES[module]))
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names - PACKAGES


def test_imports_point_down():
    assert {module: found for module in SOURCES if (found := upward_imports(module, SOURCES[module]))} == {}


@pytest.mark.parametrize(
    "line", ["from ..edits.pose import Pose", "from .. import Rig", "def later():\n    import fishbone_blender.ui"]
)
def test_an_upward_import_is_noticed(line):
    assert upward_imports("fishbone_core.model.rig", line)


def test_the_extension_reaches_the_core_through_one_module():
    reached = {
        (module, name)
        for module in SOURCES
        if module.startswith("fishbone_blender")
        for name in imports_of(module, SOURCES[module])
        if "fishbone_core" in name
    }
    assert {module for module, _ in reached} == {"fishbone_blender.core"}
    assert {name.rpartition("fishbone_core")[2] for _, name in reached} == {".host"}


def test_the_core_knows_nothing_of_blender():
    assert not libraries_of("fishbone_core") & BLENDER_MODULES


def test_the_core_imports_no_library_that_only_the_tests_install():
    assert not libraries_of("fishbone_core") & {"hypothesis", "mujoco", "pytest", "trimesh"}


def test_the_extension_needs_only_what_blender_has_or_the_zip_bundles():
    assert libraries_of("fishbone_blender") - BLENDER_MODULES <= {"numpy", "scipy"}


def test_the_extension_imports_itself_relatively():
    # Installed, it is called bl_ext.REPOSITORY.fishbone.
    assert [module for module, source in SOURCES.items() if "fishbone_blender" in source] == []


def test_the_worker_loads_only_numpy_and_scipy():
    script = "import sys, fishbone_core.programs.worker, fishbone_core.extraction.pipeline; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    loaded = set(done.stdout.split())
    assert {"numpy", "scipy"} <= loaded, done.stderr
    assert not loaded & {"trimesh", "typer", "rich", "PIL", "torch", "bpy"}


def test_every_handler_and_timer_goes_through_the_guard():
    direct = [module for module, source in SOURCES.items() if re.search(r"app\.(handlers|timers)\b", source)]
    assert direct == ["fishbone_blender.jobs.guard"]
