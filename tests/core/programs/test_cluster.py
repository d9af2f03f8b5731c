import itertools
import operator
import socket
import sys

import pytest

from fishbone_core import FishboneError
from fishbone_core.programs import cluster
from fishbone_core.programs.cluster import run_on_cluster


def test_tasks_are_drawn_lazily_and_survive_a_worker_but_not_the_scheduler(dask_cluster):
    tasks = iter(range(30))
    results = run_on_cluster(dask_cluster.address, lambda n: 60 // n, tasks)
    found = dict([next(results)])
    assert 30 - operator.length_hint(tasks) <= 2 * cluster.TASKS_PER_THREAD
    dask_cluster.workers[0].kill()
    found.update(results)
    assert isinstance(found.pop(0), ZeroDivisionError)
    assert found == {n: 60 // n for n in range(1, 30)}

    endless = run_on_cluster(dask_cluster.address, abs, itertools.count())
    next(endless)
    dask_cluster.scheduler.kill()
    with pytest.raises(FishboneError, match="was lost"):
        list(endless)


def test_an_absent_scheduler_is_explained(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_WITHIN", 0.3)
    with socket.socket() as held, pytest.raises(FishboneError, match="No Dask scheduler answers"):
        held.bind(("127.0.0.1", 0))
        list(run_on_cluster(f"tcp://127.0.0.1:{held.getsockname()[1]}", abs, [1]))


def test_a_missing_extra_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(FishboneError, match=r"pip install '\.\[cluster\]'"):
        list(run_on_cluster("tcp://127.0.0.1:1", abs, [1]))
