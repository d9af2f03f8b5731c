"""Find or make a Python that has Blender as a module. Runs on any Python from 3.8 on."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from . import ROOT, BuildError, run_step

# Each bpy wheel runs on one Python only: 4.5 on 3.11 and 5.3 on 3.13.
PYTHONS = ("3.13", "3.11")
THIS_PYTHON = "{}.{}".format(*sys.version_info)
LOCK = ROOT / "requirements.lock"


def python_with(modules: tuple[str, ...]) -> str:
    """This Python if it can import the modules, or else that of the project's own environment."""
    if THIS_PYTHON in PYTHONS and all(importlib.util.find_spec(name) for name in modules):
        return sys.executable
    for version in sorted(PYTHONS, key=lambda version: version != THIS_PYTHON):
        if base := find_python(version):
            return _environment(base, version)
    raise BuildError(
        f"Blender's Python module needs Python 3.11 or 3.13, and this is {THIS_PYTHON}; "
        "install one of them from python.org and run the command again."
    )


def find_python(version: str) -> str | None:
    """The path of a Python such as "3.13": this one, or one from PATH, Windows' launcher or pyenv."""
    if version == THIS_PYTHON:
        return sys.executable
    report = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in _candidates(version):
        # A name on PATH may be a pyenv shim that refuses to run, so ask each candidate.
        answer = subprocess.run([*command, "-c", report], capture_output=True, text=True, timeout=60).stdout
        found, _, path = answer.strip().partition(" ")
        if found == version:
            return path
    return None


def _candidates(version: str) -> Iterator[list[str]]:
    if program := shutil.which(f"python{version}"):
        yield [program]
    if launcher := shutil.which("py"):
        yield [launcher, f"-{version}"]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True):
        yield [str(path)]


def _environment(base: str, version: str) -> str:
    folder = ROOT / f".venv-{version}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed-from.txt"
    recipe = (ROOT / "pyproject.toml").read_bytes() + LOCK.read_bytes()
    wanted = f"{ROOT} {hashlib.sha256(recipe).hexdigest()}"
    if not (python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted):
        print(f"Installing Blender as a Python module into {folder.name} (about 1 GB, once)...", flush=True)
        run_step("make a virtual environment", base, "-m", "venv", folder)
        install = ("install", "--constraint", LOCK, "--editable", f"{ROOT}[dev]")
        run_step("install bpy and the test tools", python, "-m", "pip", *install, timeout=3600)
        stamp.write_text(wanted, encoding="utf-8")
    return str(python)
