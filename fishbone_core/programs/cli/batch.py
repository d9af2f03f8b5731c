"""`fishbone batch`."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...checks.errors import FishboneError
from ...model.settings import Settings
from .settings_options import with_settings
from .terminal import counted, progress_bar, say

LONGEST_TIMEOUT = 1_000_000  # seconds
LOG_EVERY = 10  # seconds between lines of progress where there is no terminal


@with_settings
def batch(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Meshes, in folders of any depth.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for rigs and the index.")],
    workers: Annotated[
        int | None, typer.Option(min=1, max=4096, metavar="N", help="By default one for each core.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Give up on a mesh after this long.")] = 600,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Try the meshes that failed again.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    *,
    settings: Settings,
) -> None:
    """Rig every mesh in a folder, and write an index. The same command resumes a run that was stopped."""
    from ..datasets.batch import run_batch
    from ..datasets.index import TABLE
    from ..datasets.jobs import find_jobs
    from ..datasets.workers import local_workers, rig_locally, rig_on_cluster

    if not 0 < timeout <= LONGEST_TIMEOUT:
        raise FishboneError(f"--timeout is {timeout:g}; give seconds above 0 and up to {LONGEST_TIMEOUT:,}.")
    if scheduler and workers:
        raise FishboneError("A cluster has its own workers; leave out either --workers or --scheduler.")
    with progress_bar() as bar:
        bar("Looking for meshes", 0.0)
        jobs = find_jobs(folder, output, settings, timeout)
        rig_all = (
            partial(rig_on_cluster, address=scheduler)
            if scheduler
            else partial(rig_locally, workers=local_workers(workers, settings.device))
        )
        records, new = run_batch(jobs, output, rig_all, retry_failed, _reporter(bar))
    counts = Counter(record["status"] for record in records)
    say(
        f"{counted(len(records), 'mesh', 'meshes')}: {counts['ok']:,} rigged, {counts['failed']:,} failed, "
        f"{counts['skipped']:,} skipped; {len(records) - new - counts['skipped']:,} from earlier runs. "
        f"The index is {output / TABLE}"
    )
    if counts["failed"]:
        failed = counted(counts["failed"], "mesh", "meshes")
        raise FishboneError(f"{failed} failed; the index says why, and --retry-failed tries again.")


def _reporter(bar: Callable[[str, float], None]) -> Callable[[dict[str, Any] | None, int, int], None]:
    start = logged = time.monotonic()

    def report(record: dict[str, Any] | None, done: int, total: int) -> None:
        nonlocal start, logged
        now, text = time.monotonic(), f"{done:,} of {counted(total, 'mesh', 'meshes')}"
        if record is None:
            start = now
        elif done < total:
            text += f", about {timedelta(seconds=round((now - start) / done * (total - done)))} left"
        if record and record["error"]:
            say(f"Failed: {record['mesh']}: {record['error']}", sys.stderr)
        bar(text, done / max(total, 1))
        if total and not sys.stderr.isatty() and (done in (0, total) or now - logged >= LOG_EVERY):
            say(text, sys.stderr)
            logged = now

    return report
