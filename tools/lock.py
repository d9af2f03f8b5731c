"""Refresh requirements.lock: `python -m tools.lock [--upgrade | --upgrade-package NAME]`. Needs uv on the PATH.

With no option, the versions that still fit pyproject.toml stay as they are.
"""

import shutil
import subprocess
import sys

from . import ROOT
from .environment import LOCK

EXTRAS = ("dev", "lint")  # not gpu: on Linux, PyPI's torch brings gigabytes of CUDA

if __name__ == "__main__":
    if not (uv := shutil.which("uv")):
        sys.exit("The lock file is made by uv; run `pip install uv` and try again.")
    wanted = ["pyproject.toml", "--universal", "--python-version=3.11", *(f"--extra={name}" for name in EXTRAS)]
    written = ["--quiet", "--no-annotate", "--custom-compile-command=python -m tools.lock", f"--output-file={LOCK}"]
    sys.exit(subprocess.call([uv, "pip", "compile", *wanted, *written, *sys.argv[1:]], cwd=ROOT))
