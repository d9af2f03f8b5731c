"""The zips that are built, and the wheels that each bundles: scipy, as PyPI has it, for each of its Pythons."""

import platform
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import ROOT, BuildError, run_step

DOWNLOADS = ROOT / "build" / "wheels"

# Each fits the numpy that Blender ships with that Python. numpy itself must never be bundled.
SCIPY_FOR_PYTHON = {"3.11": "1.15.3", "3.13": "1.16.3", "3.14": "1.16.3"}
OFFICIAL_PYTHONS = ("3.11", "3.13")


@dataclass(frozen=True)
class Target:
    """One zip: Blender's name for its platform, pip's, the Pythons that it serves, and the end of its file name."""

    platform: str
    pip_platform: str
    pythons: tuple[str, ...] = OFFICIAL_PYTHONS
    suffix: str = ""

    @property
    def name(self) -> str:
        return self.platform.replace("-", "_") + self.suffix


TARGETS = (
    Target("linux-x64", "manylinux2014_x86_64"),
    # A distribution's Blender runs on the system's Python. A third scipy would take the zip above past 100 MB.
    Target("linux-x64", "manylinux2014_x86_64", ("3.13", "3.14"), "-distro"),
    Target("windows-x64", "win_amd64"),
    Target("windows-arm64", "win_arm64"),
    Target("macos-arm64", "macosx_12_0_arm64"),
    Target("macos-x64", "macosx_11_0_x86_64"),
)


def local_targets() -> list[Target]:
    """The zips for the platform that we run on. The first is for the Blender from blender.org."""
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    name = f"{system}-{'x64' if machine in ('x86_64', 'amd64') else machine}"
    if not (targets := [target for target in TARGETS if target.platform == name]):
        raise BuildError(f"There is no build for {name}; use --all-platforms to build for the others.")
    return targets


def scipy_wheel(target: Target, python: str) -> Path:
    """scipy's wheel for a platform and a Python version, downloaded once."""
    # scipy's wheels for Windows on Arm start later.
    version = "1.16.3" if target.platform == "windows-arm64" else SCIPY_FOR_PYTHON[python]
    folder = DOWNLOADS / f"scipy-{version}-{python}-{target.platform}"
    if not any(folder.glob("*.whl")):
        folder.mkdir(parents=True, exist_ok=True)
        # Moved into place whole, because another build may be reading the same folder.
        with tempfile.TemporaryDirectory(dir=DOWNLOADS) as scratch:
            wanted = ("--only-binary=:all:", "--python-version", python, "--platform", target.pip_platform)
            download = ("download", "--no-deps", *wanted, "--dest", scratch, f"scipy=={version}")
            run_step(f"download scipy for {target.platform}", sys.executable, "-m", "pip", *download)
            for wheel in Path(scratch).glob("*.whl"):
                wheel.replace(folder / wheel.name)
    return next(folder.glob("*.whl"))
