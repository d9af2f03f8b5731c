"""Writing a file whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from ..checks.errors import FishboneError
from ..checks.options import check_path

TEMPORARY_PREFIX = ".fishbone-part-"
_REMEDIES = {
    errno.ENAMETOOLONG: "give a shorter name",
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "free some space, or choose another disk"),
}


def same_file(first: Path, second: Path) -> bool:
    """Also where the disk takes Cat.obj for cat.obj."""
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to `path` if the block ends without an error.

    An unwritable place is refused on entry, before any work is spent on the content.
    """
    check_path(path)
    target = Path(os.path.realpath(path))  # a link stays a link
    temporary = target.parent / f"{TEMPORARY_PREFIX}{secrets.token_hex(8)}{target.suffix}"
    try:
        if os.fspath(path).endswith(("/", os.sep)) or (target.exists() and not target.is_file()):
            raise FishboneError(f"Can't write {path}: it is a folder or a device; give the name of a file.")
        temporary.touch(exist_ok=False)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror or error
        remedy = _REMEDIES.get(error.errno or 0, "choose a folder that you can write to")
        raise FishboneError(f"Can't write {path}: {cause}; {remedy}.") from error
    except FishboneError as error:
        error.args = (str(error).replace(str(temporary), str(path)),)  # the user never named the temporary file
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
