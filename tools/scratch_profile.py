"""Run the built zip in the bpy module, away from the user's own Blender settings."""

import importlib
import os
import pkgutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from . import BuildError
from .extension_zip import build_zip

PACKAGE = "bl_ext.user_default.fishbone"


def _install(zip_path: Path, profile: Path) -> None:
    """Start Blender on a profile folder, and install and enable the zip offline.

    bpy must not have been imported yet: it reads the profile's location once.
    """
    if "bpy" in sys.modules:
        raise BuildError("bpy was imported before its scratch profile was chosen; import it later.")
    profile.mkdir(parents=True, exist_ok=True)
    os.environ["BLENDER_USER_RESOURCES"] = str(profile)
    import bpy

    bpy.ops.extensions.package_install_files(filepath=str(zip_path), repo="user_default", enable_on_install=True)
    if PACKAGE not in bpy.context.preferences.addons:
        raise BuildError(f"Blender {bpy.app.version_string} did not enable {zip_path.name}; see its message above.")
    # Blender puts bundled wheels last on the path, where a development scipy would hide them.
    sys.path.insert(0, str(bundled_packages(profile)))


@contextmanager
def freshly_installed() -> Iterator[Path]:
    """Build the zip and run it in a profile that is deleted afterwards. Gives the zip's path."""
    with tempfile.TemporaryDirectory(prefix="fishbone-profile-", ignore_cleanup_errors=True) as scratch:
        zip_path = build_zip(Path(scratch))
        _install(zip_path, Path(scratch, "profile"))
        try:
            yield zip_path
        finally:
            _shut_down()


def bundled_packages(profile: Path) -> Path:
    """The folder into which Blender has unpacked the zip's wheels."""
    return next(profile.glob("extensions/.local/lib/python*/site-packages"))


def import_submodules(addon: ModuleType) -> None:
    """Import all of the add-on, which otherwise loads its modules when it first needs them."""
    for module in pkgutil.walk_packages(addon.__path__, f"{addon.__name__}."):
        importlib.import_module(module.name)


def _shut_down() -> None:
    """Disable the add-on. bpy 4.5 can hang at exit while classes or handlers stay registered."""
    import addon_utils

    addon_utils.disable(PACKAGE)
