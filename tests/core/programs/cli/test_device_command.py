"""`fishbone device`, and its spelling in the first release. Each runs in a process that may import torch."""

import os
import subprocess
import sys

import pytest
from folders import ROOT

pytestmark = pytest.mark.parametrize("command", ["fishbone_core device", "fishbone_core.model.devices"])


def ran(line):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, "-m", *line.split()], env=environment, capture_output=True, text=True)


def test_it_says_in_one_line_what_would_run_the_dense_steps(command):
    result = ran(command)
    assert (result.returncode, result.stdout.count("\n")) == (0, 1)
    assert result.stdout.startswith(("numpy on", "torch "))


def test_an_unknown_device_is_refused_with_the_choices(command):
    result = ran(f"{command} abacus")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "abacus" in result.stderr and "cuda" in result.stderr
