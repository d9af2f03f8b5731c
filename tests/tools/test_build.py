"""What build.py says when it cannot go on."""

import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tools import ROOT, BuildError, environment, run_step
from tools.lock import EXTRAS


def test_an_unfit_python_is_told_which_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "THIS_PYTHON", "3.12")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    with pytest.raises(BuildError, match=r"needs Python 3\.11 or 3\.13, and this is 3\.12"):
        environment.python_with(("bpy",))


def test_a_failed_step_shows_its_purpose_and_output():
    with pytest.raises(BuildError, match="Could not pack:\nno room"):
        run_step("pack", sys.executable, "-c", "raise SystemExit('no room')")


def test_the_demo_refuses_a_missing_mesh_in_one_line(tmp_path):
    # -S hides every installed package, as on a fresh machine.
    command = [sys.executable, "-S", ROOT / "build.py", "demo", "absent.obj"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "absent.obj" in done.stderr


@pytest.mark.parametrize("python", environment.PYTHONS)
@pytest.mark.parametrize("system", ["linux", "win32", "darwin"])
def test_the_lock_file_pins_what_the_project_asks_for(python, system):
    def applying(lines):
        machine = {"python_version": python, "python_full_version": f"{python}.0", "sys_platform": system}
        parsed = (Requirement(line) for line in lines if not line.startswith(("#", "fishbone")))
        return [each for each in parsed if not each.marker or each.marker.evaluate(machine)]

    lock = environment.LOCK.read_text(encoding="utf-8")
    pins = {each.name: str(each.specifier).removeprefix("==") for each in applying(lock.splitlines())}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (line for name in (*EXTRAS, "agent") for line in project["optional-dependencies"][name])
    for wanted in applying([*project["dependencies"], *extras]):
        assert wanted.specifier.contains(pins[canonicalize_name(wanted.name)]), "run python -m tools.lock"
    assert "://" not in lock and "torch" not in pins
