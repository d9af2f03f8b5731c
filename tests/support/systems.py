"""What differs between operating systems, for tests that run on all of them."""

import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

WINDOWS = sys.platform == "win32"


def empty_python(folder):
    """Make a Python that has no packages. Gives its program and its folder for packages."""
    venv.create(folder, symlinks=not WINDOWS)
    packages = sysconfig.get_path("purelib", "venv", {"base": str(folder)})
    return folder / ("Scripts/python.exe" if WINDOWS else "bin/python"), Path(packages)


def lend(source, target):
    """Make a file or folder appear in a second place, without copying it if that can be avoided."""
    if not WINDOWS:
        target.symlink_to(source)
    elif source.is_dir():
        shutil.copytree(source, target, copy_function=_link_or_copy)
    else:
        _link_or_copy(source, target)


def _link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:  # another drive
        shutil.copy(source, target)


def symlink_or_skip(link, target):
    """Windows keeps symbolic links for some accounts, and Wine makes none."""
    try:
        link.symlink_to(target, target_is_directory=target.is_dir())
    except OSError:
        if not WINDOWS:
            raise
    if not link.is_symlink():
        pytest.skip("this account cannot make symbolic links")


def program(path, code):
    """Write a program that runs some Python, and give its path."""
    path.write_text(f"#!{sys.executable}\n{code}\n")
    path.chmod(0o755)
    if WINDOWS:
        path.with_suffix(".bat").write_text(f'@"{sys.executable}" "{path}"\n')
    return path.with_suffix(".bat") if WINDOWS else path
