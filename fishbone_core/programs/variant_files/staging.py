"""The hidden folder in which a run makes its files. A lock in it tells later runs whether that run is alive."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...checks.errors import FishboneError
from ...io.atomic import TEMPORARY_PREFIX

LOCK, RANDOM_BYTES = ".lock", 8


@contextmanager
def staging(folder: Path, last: str) -> Iterator[Path]:
    """Yield a hidden folder, whose files move into `folder` if the block ends without an error.

    The file named `last` is in `folder` only beside all the others.
    """
    created = []
    try:
        created = [parent for parent in (folder.resolve() / last).parents if not parent.exists()]
        _sweep(folder)
        with _claimed(folder.resolve()) as hidden:
            yield hidden
            _move_out(hidden, folder, last)
    except OSError as error:
        raise FishboneError(
            f"Can't write in {folder}: {error.strerror or error}; choose a folder with room that you can write to."
        ) from error
    finally:
        with suppress(OSError):
            for parent in created:
                parent.rmdir()  # only if it is empty


def _move_out(hidden: Path, folder: Path, last: str) -> None:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False) and (hidden / entry.name).exists():
                raise FishboneError(f"Can't write {entry.path}: it is a folder; move it, or give another --output.")
    (folder / last).unlink(missing_ok=True)
    with os.scandir(hidden) as entries:
        for entry in entries:
            if entry.name not in (last, LOCK):
                Path(entry).replace(folder / entry.name)
    (hidden / last).replace(folder / last)


@contextmanager
def _claimed(folder: Path) -> Iterator[Path]:
    while True:  # another run may sweep the new folder away before it is locked
        hidden = folder / f"{TEMPORARY_PREFIX}{secrets.token_hex(RANDOM_BYTES)}"
        hidden.mkdir(parents=True)
        with ExitStack() as stack:
            stack.callback(shutil.rmtree, hidden, ignore_errors=True)
            try:
                _lock(stack.enter_context((hidden / LOCK).open("ab")))
            except (FileNotFoundError, BlockingIOError):
                continue
            except OSError as error:
                if error.filename:  # else the disk has no locks, and then no sweep gets one either
                    raise
            if (hidden / LOCK).exists():
                yield hidden
                return


def _sweep(folder: Path) -> None:
    """Delete the hidden folders of runs that are dead."""
    for hidden in folder.glob(TEMPORARY_PREFIX + "[0-9a-f]" * 2 * RANDOM_BYTES):
        if hidden.is_dir() and not hidden.is_symlink():
            with suppress(OSError):
                with (hidden / LOCK).open("ab") as file:
                    _lock(file)
                    shutil.rmtree(hidden, ignore_errors=True)
                shutil.rmtree(hidden)  # Windows deletes no open file


def _lock(file: BinaryIO) -> None:
    """Lock a file until it is closed or the process ends. Raises BlockingIOError if it is locked already."""
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError(errno.EAGAIN, "locked") from None
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
