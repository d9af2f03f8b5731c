"""The Blender tests run the built zip, installed into a scratch profile.

It is installed before the test modules are imported, so they may import bpy, fishbone_core and
bl_ext.user_default.fishbone at the top. Each run has its own folder, so runs can overlap.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from tools import scratch_profile
from tools.extension_zip import build_zip

ZIP = pytest.StashKey[Path]()


def pytest_configure(config):
    folder = Path(tempfile.mkdtemp(prefix="fishbone-tests-"))
    config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    config.stash[ZIP] = build_zip(folder)
    scratch_profile.install(config.stash[ZIP], folder / "profile")
    config.add_cleanup(scratch_profile.shut_down)


@pytest.fixture(scope="session")
def extension_zip(pytestconfig):
    return pytestconfig.stash[ZIP]


@pytest.fixture(scope="session")
def addon():
    """The installed package, with its submodules as attributes: `addon.scene.build`."""
    package = sys.modules[scratch_profile.PACKAGE]
    scratch_profile.import_submodules(package)
    return package


@pytest.fixture(autouse=True)
def empty_scene():
    import bpy

    # read_factory_settings would disable the extension and delete its wheels.
    bpy.ops.wm.read_homefile(use_empty=True)
    yield
    bpy.ops.wm.read_homefile(use_empty=True)
