"""Stage the extension's files, and pack and validate them with Blender's own builder."""

import importlib.metadata
import json
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from . import ROOT, BuildError, run_step
from .wheels import TARGETS, Target, local_targets, scipy_wheel

MANIFEST = ROOT / "blender_manifest.toml"
LARGEST_ZIP_BYTES = 100_000_000  # what the extension platform takes


def build_zip(folder: Path, target: Target | None = None) -> Path:
    """Write `fishbone-VERSION-TARGET.zip` into a folder, by default for blender.org's Blender on this platform."""
    target = target or local_targets()[0]
    version = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))["version"]
    path = folder / f"fishbone-{version}-{target.name}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        source, packed = Path(scratch, "source"), Path(scratch, path.name)
        _stage(source, target)
        builder = (sys.executable, _blenders_builder())
        run_step("pack the extension", *builder, "build", "--source-dir", source, "--output-filepath", packed)
        run_step("validate the extension", *builder, "validate", packed)
        if packed.stat().st_size > LARGEST_ZIP_BYTES:
            raise BuildError(f"{path.name} is too large for the extension platform; split it in tools/wheels.py.")
        packed.replace(path)
    return path


def _stage(source: Path, target: Target) -> None:
    clutter = shutil.ignore_patterns("__pycache__", ".*")
    shutil.copytree(ROOT / "fishbone_blender", source, ignore=clutter)
    # Not a wheel: Blender keeps an installed wheel of the same name and version, and the platform takes only PyPI's.
    shutil.copytree(ROOT / "fishbone_core", source / "fishbone_core", ignore=clutter)
    shutil.rmtree(source / "fishbone_core" / "programs" / "editor")  # Blender is its own editor
    shutil.copy(ROOT / "LICENSE", source)
    (source / "wheels").mkdir()
    wheels = [Path(shutil.copy(scipy_wheel(target, python), source / "wheels")) for python in target.pythons]
    generated = {"platforms": [target.platform], "wheels": [f"./wheels/{wheel.name}" for wheel in wheels]}
    header = "".join(f"{key} = {json.dumps(value)}\n" for key, value in generated.items())
    (source / MANIFEST.name).write_text(header + MANIFEST.read_text(encoding="utf-8"), encoding="utf-8")


def _blenders_builder() -> Path:
    package = Path(str(importlib.metadata.distribution("bpy").locate_file("bpy")))
    return next(package.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))


if __name__ == "__main__":
    try:
        for each in TARGETS if "--all-platforms" in sys.argv else local_targets():
            print(build_zip(ROOT / "dist", each))
    except BuildError as error:
        sys.exit(str(error))
