"""One Blender with the built zip serves all window tests. Each test starts by opening a file, with its interface."""

import os
import re
import shutil
import traceback
from contextlib import contextmanager, nullcontext

import pytest

from tools import ROOT

FAILURES = ROOT / "build" / "window-failures"


@pytest.fixture(scope="session")
def blender_program():
    from desktop import PROGRAMS

    if not (named := os.environ.get("FISHBONE_BLENDER")):
        pytest.skip("no Blender with a window: set FISHBONE_BLENDER to its program")
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        pytest.skip(f"no virtual screen: install {', '.join(missing)}")
    program = shutil.which(named)
    assert program, f"FISHBONE_BLENDER is {named}, which is not a program"
    return os.path.abspath(program)  # noqa: PTH100, since a snap's program is a link that must keep its name


@pytest.fixture(scope="session")
def shared_window(blender_program, tmp_path_factory):
    """Its folder holds bare.blend and rigged.blend: the sample creature, with the Fishbone tab open."""
    from desktop import Desktop
    from driver import Window
    from steps import set_up

    folder = tmp_path_factory.mktemp("window")
    with Desktop(blender_program, folder) as desktop:
        window = Window(desktop)
        with _watched(window, "start"):
            set_up(window)
            window.python("save(path)", path=folder / "bare.blend")
            window.python("with in_viewport(): bpy.ops.fishbone.rig()")
            window.python("save(path)", path=folder / "rigged.blend")
        yield window


@contextmanager
def _watched(window, name):
    """Fails on a traceback in Blender's log, and keeps the evidence of any failure."""
    try:
        yield
        window.check_log()
    except BaseException as error:
        FAILURES.mkdir(parents=True, exist_ok=True)
        stem = re.sub(r"\W+", "-", name).strip("-")
        window.save_screen(FAILURES / f"{stem}.png")
        (FAILURES / f"{stem}.log").write_bytes(window.desktop.log.read_bytes() + traceback.format_exc().encode())
        error.add_note(f"The screen and Blender's log are in {FAILURES / stem}.png and .log")
        raise


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    window = pyfuncitem.funcargs.get("shared_window")
    with _watched(window, pyfuncitem.name) if window else nullcontext():
        return (yield)


def _opened(window, name, cache):
    window.desktop.revive()
    window.read_log()
    window.open(window.desktop.folder / name)
    window.python("import os; os.environ['FISHBONE_CACHE'] = cache", cache=cache)
    return window


@pytest.fixture
def bare_window(shared_window, tmp_path):
    """The creature is selected, and has no rig yet, not even in the cache."""
    return _opened(shared_window, "bare.blend", tmp_path / "cache")


@pytest.fixture
def window(shared_window, tmp_path):
    """The creature is rigged and selected."""
    return _opened(shared_window, "rigged.blend", tmp_path / "cache")
