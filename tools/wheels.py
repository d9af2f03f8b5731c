"""The wheels that the extension bundles: the core, and scipy for each of Blender's Pythons."""

import platform
import sys
import tempfile
from pathlib import Path

from . import ROOT, BuildError, run_step

DOWNLOADS = ROOT / "build" / "wheels"

# Each fits the numpy that Blender ships with that Python. numpy itself must never be bundled.
SCIPY_FOR_PYTHON = {"3.11": "1.15.3", "3.13": "1.16.3"}

# Blender's name for a platform, and pip's.
PLATFORM_TAGS = {
    "linux-x64": "manylinux2014_x86_64",
    "windows-x64": "win_amd64",
    "macos-arm64": "macosx_12_0_arm64",
    "macos-x64": "macosx_11_0_x86_64",
}


def this_platform() -> str:
    """Blender's name for the platform that we run on."""
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    name = f"{system}-{'x64' if machine in ('x86_64', 'amd64') else machine}"
    if name not in PLATFORM_TAGS:
        raise BuildError(f"There is no build for {name}; use --all-platforms for {', '.join(PLATFORM_TAGS)}.")
    return name


def core_wheel(folder: Path) -> Path:
    """Build the core's wheel into a folder."""
    build = ("wheel", "--no-deps", "--no-build-isolation", "--no-index", "--wheel-dir", folder, ROOT)
    run_step("build the core's wheel", sys.executable, "-m", "pip", *build)
    return next(folder.glob("fishbone_core-*.whl"))


def scipy_wheel(blender_platform: str, python: str) -> Path:
    """scipy's wheel for a platform and a Python version, downloaded once."""
    version = SCIPY_FOR_PYTHON[python]
    folder = DOWNLOADS / f"scipy-{version}-{python}-{blender_platform}"
    if not any(folder.glob("*.whl")):
        folder.mkdir(parents=True, exist_ok=True)
        # Moved into place whole, because another build may be reading the same folder.
        with tempfile.TemporaryDirectory(dir=DOWNLOADS) as scratch:
            target = ("--only-binary=:all:", "--python-version", python, "--platform", PLATFORM_TAGS[blender_platform])
            download = ("download", "--no-deps", *target, "--dest", scratch, f"scipy=={version}")
            run_step(f"download scipy for {blender_platform}", sys.executable, "-m", "pip", *download)
            for wheel in Path(scratch).glob("*.whl"):
                wheel.replace(folder / wheel.name)
    return next(folder.glob("*.whl"))
