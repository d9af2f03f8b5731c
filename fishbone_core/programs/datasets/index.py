"""The index of a dataset: JSON lines that grow as meshes finish, and the same as CSV."""

import csv
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...checks.errors import FishboneError
from ...io.atomic import replacing
from .jobs import Job

INDEX_VERSION = 1
LINES, TABLE = "index.jsonl", "index.csv"
COLUMNS = (
    *("version", "mesh", "status", "rig", "seconds", "error"),
    *("vertices", "triangles", "parts", "branches", "ribs", "nodes", "symmetric"),
    *("closed_ribs", "stretched", "collapsed", "folded", "sound", "notes", "fingerprint", "doubts"),
)
Record = dict[str, Any]


def record_of(job: Job, status: str, **fields: Any) -> Record:
    """A line of the index. `status` is "ok", "failed" or "skipped"."""
    known = {"version": INDEX_VERSION, "mesh": job.mesh, "status": status, "fingerprint": job.fingerprint}
    return dict.fromkeys(COLUMNS) | known | fields


@contextmanager
def sole_writer(output: Path) -> Iterator[None]:
    """Keeps a second run out of the folder. The system drops the lock when its holder dies."""
    with (output / ".fishbone-lock").open("ab") as lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise FishboneError(f"Another batch is writing to {output}; wait for it, or give another folder.") from None
        except OSError:
            pass  # some cluster file systems have no locks
        yield


def read_index(output: Path) -> dict[str, Record]:
    """The records of earlier runs by mesh, without a last line that a kill cut off."""
    path = output / LINES
    refusal = "is not an index that this Fishbone wrote; move it away, or give another output folder."
    if not path.exists():
        if (output / TABLE).exists():
            raise FishboneError(f"{output / TABLE} has no {LINES} beside it, so it {refusal}")
        return {}
    records, opening = {}, b'{"version": %d, "mesh": ' % INDEX_VERSION
    for line in path.read_bytes().splitlines():
        if not (line.startswith(opening) or opening.startswith(line.strip(b"\0"))):
            raise FishboneError(f"{path} {refusal}")
        with suppress(ValueError):
            record = json.loads(line)
            records[record["mesh"]] = dict.fromkeys(COLUMNS) | record
    return records


@contextmanager
def growing_index(output: Path, records: dict[str, Record]) -> Iterator[Callable[[Record], None]]:
    """Start the index from `records`, and yield a function that adds to both. Both files end up sorted."""
    _write(output, records)
    try:
        with (output / LINES).open("a", encoding="ascii") as lines:

            def add(record: Record) -> None:
                records[record["mesh"]] = record
                print(json.dumps(record), file=lines, flush=True)

            yield add
    finally:
        _write(output, records)


def _write(output: Path, records: dict[str, Record]) -> None:
    ordered = [records[mesh] for mesh in sorted(records)]
    with replacing(output / LINES) as path, path.open("w", encoding="ascii") as lines:
        lines.writelines(json.dumps(record) + "\n" for record in ordered)
    with (
        replacing(output / TABLE) as path,
        path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as table,
    ):
        csv.writer(table).writerows([COLUMNS, *([_cell(record[name]) for name in COLUMNS] for record in ordered)])


def _cell(value: Any) -> Any:
    value = " ".join(value) if isinstance(value, list) else value
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))  # to a spreadsheet
    return f"'{value}" if is_formula else value
