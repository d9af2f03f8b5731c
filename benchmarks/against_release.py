"""Extraction's CPU time beside that of another commit, in one run: `python -m benchmarks.against_release COMMIT`."""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np

from fishbone_core.samples.family import made_shape
from tools import ROOT

from .meshes import dense_creature

ROUNDS = 3
TIMED = """
import sys, time, numpy as np, fishbone_core, fishbone_core.extraction.pipeline
mesh = dict(np.load(sys.argv[1]))
start = time.process_time()
fishbone_core.extract(mesh["vertices"], mesh["faces"])
print(time.process_time() - start)
"""


def figure_of_parts() -> tuple[np.ndarray, np.ndarray]:
    shape = made_shape("quadruped", "parts", 1)
    return shape.vertices, shape.faces


MESHES = {
    "127k vertices": partial(dense_creature, 127_000),
    "1M vertices": partial(dense_creature, 1_000_000),
    "figure of parts": figure_of_parts,
}


def seconds(checkout: Path, mesh: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output([sys.executable, "-c", TIMED, mesh], cwd=checkout, env=environment))


def main(commit: str, folder: Path) -> None:
    archive, mesh = folder / "release.zip", folder / "mesh.npz"
    subprocess.run(["git", "archive", "-o", archive, commit, "fishbone_core"], cwd=ROOT, check=True)
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
    for name, make in MESHES.items():
        vertices, faces = make()
        np.savez(mesh, vertices=vertices, faces=faces)
        # The two take turns, and each counts its best, so that a busy moment favours neither.
        then, now = np.min([[seconds(folder, mesh), seconds(ROOT, mesh)] for _ in range(ROUNDS)], axis=0)
        print(f"{name:16} {commit} {then:5.2f} s, now {now:5.2f} s: {now / then:.2f} times", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="a commit or a tag")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().commit, Path(scratch))
