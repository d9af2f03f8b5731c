"""The Blender tests run the built zip, installed into a scratch profile.

It is installed before the test modules are imported, so they may import bpy and bl_ext.user_default.fishbone at the
top. Each run has its own folder, so runs can overlap.

The extension holds its own copy of the core, whose classes are not the checkout's. A test that catches the
extension's errors or compares its objects imports them from bl_ext.user_default.fishbone.fishbone_core.
"""

import atexit
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tools import scratch_profile

ZIP = pytest.StashKey[Path]()
STATUS = pytest.StashKey[int]()


def pytest_configure(config):
    atexit.register(leave_at_once, config.stash)  # registered early, so that it runs after the other exit handlers
    installation = ExitStack()
    config.add_cleanup(installation.close)
    config.stash[ZIP] = installation.enter_context(scratch_profile.freshly_installed())


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


def leave_at_once(stash):
    """After some selections of tests, bpy 4.5 hangs in a C++ destructor. test_installation.py covers quitting."""
    if STATUS in stash and sys.modules["bpy"].app.version < (5, 0):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(stash[STATUS])


@pytest.fixture(scope="session")
def extension_zip(pytestconfig):
    return pytestconfig.stash[ZIP]


@pytest.fixture(scope="session")
def addon():
    """The installed package, with its submodules as attributes: `addon.scene.rigging.build`."""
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


@pytest.fixture
def edit_preferences():
    """Blender's, with the options for keys the same on every version. Changes to them end with the test."""
    import bpy

    preferences = bpy.context.preferences.edit
    names = ("keyframe_new_interpolation_type", "use_keyframe_insert_available", "use_auto_keyframe_insert_needed")
    before = {name: getattr(preferences, name) for name in names}
    preferences.use_keyframe_insert_available = False
    yield preferences
    for name, value in before.items():
        setattr(preferences, name, value)


@pytest.fixture
def linear_keys(edit_preferences):
    edit_preferences.keyframe_new_interpolation_type = "LINEAR"


@pytest.fixture
def workers(tmp_path, monkeypatch):
    """The workers that a test starts. Each must be gone after it, with its files."""
    from bl_ext.user_default.fishbone.jobs import rig_job, worker_process

    started, scratch, make = [], tmp_path / "scratch é", worker_process.WorkerProcess

    def recorded(*arguments):
        started.append(make(*arguments))
        return started[-1]

    scratch.mkdir()
    monkeypatch.setattr(worker_process, "WorkerProcess", recorded)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield started
    left_running = rig_job.running()
    rig_job.cancel()
    assert left_running is None
    assert all(worker.process.poll() is not None for worker in started)
    assert list(scratch.iterdir()) == []
