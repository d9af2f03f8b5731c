"""One run over a dataset: what is left to do, and keeping the index true while it is done."""

import shutil
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ...checks.errors import FishboneError
from .index import Record, growing_index, read_index, record_of, sole_writer
from .jobs import UNFINISHED, Job


def run_batch(
    jobs: Sequence[Job],
    output: Path,
    rig_all: Callable[[Sequence[Job]], Generator[tuple[Job, Record], None, None]],
    retry_failed: bool,
    report: Callable[[Record | None, int, int], None],
) -> tuple[list[Record], int]:
    """Rig what earlier runs left, and give every job's record and the number that were worked on now.

    `report` gets each new record (None at the start), how many are done, and how many this run has to do.
    """
    try:
        (output / UNFINISHED).mkdir(parents=True, exist_ok=True)
        with sole_writer(output):
            records = _settled(jobs, read_index(output), retry_failed)
            left = [job for job in jobs if job.mesh not in records]
            with growing_index(output, records) as add, closing(rig_all(left)) as results:
                report(None, 0, len(left))
                for done, (job, record) in enumerate(results if left else (), 1):
                    add(record)
                    job.receipt.unlink(missing_ok=True)
                    report(record, done, len(left))
            shutil.rmtree(output / UNFINISHED, ignore_errors=True)
    except OSError as error:
        raise FishboneError(f"Can't write to {output}: {error.strerror}; choose a folder you can write to.") from error
    return list(records.values()), len(left)


def _settled(jobs: Sequence[Job], earlier: dict[str, Record], retry_failed: bool) -> dict[str, Record]:
    """The records of the jobs that need no work."""
    records = {}
    for job in jobs:
        record = earlier.get(job.mesh)
        if job.why_skipped:
            records[job.mesh] = record_of(job, "skipped", error=job.why_skipped)
        elif record and record["fingerprint"] == job.fingerprint:
            with suppress(OSError):
                if (job.output / job.rig).is_file() if record["status"] == "ok" else not retry_failed:
                    records[job.mesh] = record
    return records
