"""The command as a process: closed streams, full disks and signals."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from folders import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell and /dev/full")


def start(line, before="", **streams):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = ["sh", "-c", f'{before} exec "$0" -m fishbone_core {line}', sys.executable]
    return subprocess.Popen(command, env=environment, text=True, **streams)


@pytest.mark.parametrize(("redirection", "status", "lines"), [(">&-", 0, 0), (">/dev/full", 1, 1)])
def test_output_that_cannot_be_printed_gives_no_traceback(run, redirection, status, lines):
    process = start(f"rig tube.obj -o a.fishbone {redirection}", stderr=subprocess.PIPE)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.count("\n")) == (status, lines)


def test_a_batch_finishes_after_its_reader_has_gone(run):
    reading, writing = os.pipe()
    os.close(reading)
    process = start("batch . -o rigs --workers 1", stdout=writing, stderr=writing)
    os.close(writing)
    assert process.wait(60) == 0
    assert Path("rigs/tube.obj.fishbone").exists()


@pytest.mark.parametrize(("before", "status"), [("", 129), ("trap '' HUP;", 143)])
def test_closing_the_terminal_leaves_nothing_unless_it_is_ignored(run, before, status):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be under nohup themselves
    process = start("variants tube.obj -n 1000000 --format npy -o new/deep", before)
    signal.signal(signal.SIGHUP, usual)
    try:
        deadline = time.monotonic() + 60
        while not any(Path().glob("new/deep/*/*.rows")) and time.monotonic() < deadline:
            time.sleep(0.05)
        process.send_signal(signal.SIGHUP)
        if before:
            process.terminate()
        assert process.wait(60) == status
    finally:
        process.kill()
    assert not Path("new").exists()


@pytest.mark.parametrize(("chosen", "threads"), [({}, "1"), ({"OPENBLAS_NUM_THREADS": "2"}, "2")])
def test_numpy_is_loaded_with_one_thread_unless_the_user_has_chosen(chosen, threads):
    program = """
import os, sys
sys.addaudithook(lambda event, of: event == "import" and of[0] == "numpy" and print(os.environ["OPENBLAS_NUM_THREADS"]))
from fishbone_core.programs.cli import main
main(["--version"])
"""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")} | chosen
    said = subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=ROOT, text=True)
    assert said.split()[0] == threads
