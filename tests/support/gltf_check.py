"""Khronos's glTF validator. To install it: `npm install --prefix build/gltf gltf-validator`."""

import json
import shutil
import subprocess

import pytest
from folders import ROOT

VALIDATOR = ROOT / "build" / "gltf" / "node_modules" / "gltf-validator"
SCRIPT = """
const [validator, file] = process.argv.slice(1);
require(validator).validateBytes(new Uint8Array(require("fs").readFileSync(file)), {maxIssues: 100})
  .then(report => console.log(JSON.stringify(report)));
"""
ERROR = 0  # the validator's highest severity


def validate(path):
    """Assert that a GLB has no errors, and return the validator's report. Skips the test if it is not installed."""
    if not (shutil.which("node") and VALIDATOR.is_dir()):
        pytest.skip("gltf-validator is not installed")
    done = subprocess.run(["node", "-e", SCRIPT, VALIDATOR, path], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    errors = [message for message in report["issues"]["messages"] if message["severity"] == ERROR]
    assert not errors, errors
    return report
