"""A Dask scheduler and two workers, as processes that listen on 127.0.0.1 only."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

from folders import ROOT, SUPPORT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


@contextmanager
def loopback_cluster(folder):
    from distributed import Client

    contact, processes = folder / "scheduler.json", []
    paths = [ROOT, SUPPORT, *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}

    def start(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", contact, *LOOPBACK, *options]
        with (folder / f"{len(processes)}.log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))

    def written_address():
        with suppress(OSError, ValueError):
            return json.loads(contact.read_text())["address"]

    try:
        start("dask_scheduler", "--port", "0")
        for _ in range(2):
            start("dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", folder)
        address = wait_for(written_address)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait(30)
