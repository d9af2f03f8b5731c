import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import shapes
import trimesh
from folders import ROOT
from loopback_cluster import wait_for

from fishbone_core import load_rig
from fishbone_core.programs.datasets import workers

# Runs at the start of each new Python. It logs who opens a mesh, and makes some names hang or crash their reader.
TRAPS = """
import os, sys, time

def trap(event, arguments):
    name = os.path.basename(str(arguments[0])) if event == "open" else ""
    if name.endswith(".obj"):
        with open({folder!r} + "/opened", "a") as log:
            print(name, os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS"), file=log)
        while "hang" in name and not os.path.exists({folder!r} + "/go"):
            time.sleep(0.02)
        if "crash" in name:
            os._exit(9)

sys.addaudithook(trap)
"""


@pytest.fixture
def opened(tmp_path, monkeypatch):
    (tmp_path / "traps").mkdir()
    (tmp_path / "traps/sitecustomize.py").write_text(TRAPS.format(folder=str(tmp_path)))
    (tmp_path / "opened").touch()
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path / 'traps'}{os.pathsep}{ROOT}")
    return lambda: [line.split() for line in (tmp_path / "opened").read_text().splitlines()]


def tubes(*names):
    for name in names:
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("tube.obj", Path("in", name))


def index(folder="out"):
    records = [json.loads(line) for line in Path(folder, "index.jsonl").read_text().splitlines()]
    assert len({record["mesh"] for record in records}) == len(records)
    return {record["mesh"]: record for record in records}


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_tree_is_rigged_and_indexed_and_only_changes_are_redone(run, opened):
    tubes("a/x.obj", "b/x.obj", "=1+1.obj", "._x.obj", "scene.FBX")
    trimesh.Trimesh(*shapes.starfish(), process=False).export("in/a/x.ply")
    line = "batch in -o in/out --workers 1"
    status, said, progress = run(line)
    assert (status, "4 rigged, 0 failed, 1 skipped" in said, "4 of 4" in progress) == (0, True, True)
    records = index("in/out")
    assert records.pop("scene.FBX")["status"] == "skipped"
    for record in records.values():
        rig = load_rig(Path("in/out", record["rig"]))
        assert (record["vertices"], record["ribs"]) == (len(rig.vertices), len(rig.ribs))
        assert record["seconds"] > 0
    tube = records["a/x.obj"]
    assert (tube["branches"], tube["closed_ribs"], tube["folded"], tube["sound"]) == (1, 1, 0, True)
    assert records["a/x.ply"]["branches"] > 1
    with Path("in/out/index.csv").open(newline="") as table:
        assert next(csv.DictReader(table))["mesh"] == "'=1+1.obj"
    assert len({pid for _, pid, _ in opened()}) == 1 and opened()[0][2] == "1"
    assert has_ended(opened()[0][1])

    assert run(line)[0] == 0 and len(opened()) == 3
    Path("in/a/x.obj").write_text("broken")
    Path("in/out/b/x.obj.fishbone").unlink()
    Path("in/a/x.ply").unlink()
    assert run(line)[0] == 1 and len(opened()) == 5
    assert not Path("in/out/a/x.obj.fishbone").exists() and "a/x.ply" not in index("in/out")
    run(f"{line} --detail 2")
    assert index("in/out")["b/x.obj"]["ribs"] > tube["ribs"]


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_bad_mesh_costs_only_itself(run, opened, request, on_dask):
    tubes("a.obj", "crash.obj", "hang.obj", "y.obj", "z.obj")
    Path("in/broken.glb").write_bytes(b"glTF...")
    where = f"--scheduler {request.getfixturevalue('dask_cluster').address}" if on_dask else "--workers 2"
    line = f"batch in -o out --timeout 3 {where}"
    status, _, errors = run(line)
    assert status == 1 and "Failed: crash.obj" in errors
    failures = {mesh: record["error"] for mesh, record in index().items() if record["status"] != "ok"}
    assert failures.keys() == {"broken.glb", "crash.obj", "hang.obj"} and len(index()) == 6
    assert "status 9" in failures["crash.obj"] and "longer than 3 s" in failures["hang.obj"]
    assert all(has_ended(pid) for name, pid, _ in opened() if name == "hang.obj")

    assert run(line)[0] == 1 and len(opened()) == 5
    Path("go").touch()
    run(f"{line} --retry-failed")
    assert index()["hang.obj"]["status"] == "ok" and len(opened()) == 7


def start(line):
    return subprocess.Popen([sys.executable, "-m", "fishbone_core", *line.split()], stderr=subprocess.DEVNULL)


def test_a_killed_run_leaves_no_process_and_resumes(run, opened):
    tubes("a.obj", "b.obj", "hang.obj", "z.obj")
    line = "batch in -o out --workers 1"
    process = start(line)
    try:
        wait_for(lambda: len(opened()) == 3 and Path("out/index.jsonl").read_text().count("\n") == 2)
        assert "Another batch" in run(line)[2]
    finally:
        process.kill()
        process.wait(30)
    wait_for(lambda: has_ended(opened()[0][1]), 10)
    # As if the kill had come while the second record was being written.
    second, lines = index()["b.obj"], Path("out/index.jsonl")
    Path(f"out/.fishbone-unfinished/{second['fingerprint']}.json").write_text(json.dumps(second))
    lines.write_text(lines.read_text()[:-40])
    Path("go").touch()
    assert run(line)[0] == 0
    assert [name for name, *_ in opened()[3:]] == ["hang.obj", "z.obj"]
    assert index()["b.obj"] == second and len(index()) == 4
    assert not Path("out/.fishbone-unfinished").exists()


def test_a_dask_worker_killed_midway_costs_no_mesh(run, opened, dask_cluster):
    tubes("a.obj", "b.obj", "hang.obj", *(f"z{number}.obj" for number in range(7)))
    process = start(f"batch in -o out --scheduler {dask_cluster.address}")
    try:
        (rigger,) = wait_for(lambda: [int(pid) for name, pid, _ in opened() if name == "hang.obj"])
        (victim,) = (worker for worker in dask_cluster.workers if worker.pid == psutil.Process(rigger).ppid())
        victim.kill()
        wait_for(lambda: has_ended(rigger), 10)
        Path("go").touch()
        assert process.wait(90) == 0
    finally:
        process.kill()
    assert [record["status"] for record in index().values()] == ["ok"] * 10


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tube.obj -o out", "not a folder"),
        ("empty -o out", "no meshes"),
        (". -o tube.obj", "Can't write"),
        (". -o out --timeout nan", "--timeout"),
        (". -o theirs", "not an index"),
    ],
)
def test_bad_input_is_one_line(run, line, cause):
    Path("empty").mkdir()
    Path("theirs").mkdir()
    Path("theirs/index.jsonl").write_text('{"version": 2, "mesh": "a.obj"}\n')
    status, _, errors = run(f"batch {line}")
    assert status == 1 and cause in errors and errors.count("\n") == 1


def test_workers_share_out_the_gpus(monkeypatch):
    monkeypatch.setattr(workers, "_gpus", lambda: ["2", "5"])
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)
    for count, expected in [(None, ["2", "5", "2", "5"]), (3, ["2", "5", "2"])]:
        assert [one._variables["CUDA_VISIBLE_DEVICES"] for one in workers.local_workers(count, "auto")] == expected
