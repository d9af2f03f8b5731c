"""Stage the extension's files, and pack and validate them with Blender's own builder."""

import importlib.metadata
import json
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from . import ROOT, BuildError, run_step
from .wheels import PLATFORM_TAGS, SCIPY_FOR_PYTHON, core_wheel, scipy_wheel, this_platform

MANIFEST = ROOT / "blender_manifest.toml"


def build_zip(folder: Path, platform: str | None = None) -> Path:
    """Write `fishbone-VERSION-PLATFORM.zip` into a folder, by default for this platform."""
    platform = platform or this_platform()
    version = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))["version"]
    target = folder / f"fishbone-{version}-{platform.replace('-', '_')}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        source, packed = Path(scratch, "source"), Path(scratch, target.name)
        _stage(source, platform)
        builder = (sys.executable, _blenders_builder())
        run_step("pack the extension", *builder, "build", "--source-dir", source, "--output-filepath", packed)
        run_step("validate the extension", *builder, "validate", packed)
        packed.replace(target)
    return target


def _stage(source: Path, platform: str) -> None:
    shutil.copytree(ROOT / "fishbone_blender", source, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    shutil.copy(ROOT / "LICENSE", source)
    wheels = core_wheel(source / "wheels").parent
    for python in SCIPY_FOR_PYTHON:
        shutil.copy(scipy_wheel(platform, python), wheels)
    generated = {"platforms": [platform], "wheels": sorted(f"./wheels/{wheel.name}" for wheel in wheels.iterdir())}
    header = "".join(f"{key} = {json.dumps(value)}\n" for key, value in generated.items())
    (source / MANIFEST.name).write_text(header + MANIFEST.read_text(encoding="utf-8"), encoding="utf-8")


def _blenders_builder() -> Path:
    package = Path(str(importlib.metadata.distribution("bpy").locate_file("bpy")))
    return next(package.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))


if __name__ == "__main__":
    try:
        for name in PLATFORM_TAGS if "--all-platforms" in sys.argv else [this_platform()]:
            print(build_zip(ROOT / "dist", name))
    except BuildError as error:
        sys.exit(str(error))
