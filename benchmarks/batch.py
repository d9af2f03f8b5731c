"""`fishbone batch` with two workers against one: `python -m benchmarks.batch [MESHES]`."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import trimesh

from .measuring import TIMEOUT, cost_of
from .meshes import dense_creature

SIZES = (5_000, 10_000, 30_000, 75_000)  # vertices
TARGET = 1.7
DATASET = 136_000  # meshes


def main(count: int = 80) -> None:
    files = [trimesh.Trimesh(*dense_creature(size), process=False).export(file_type="glb") for size in SIZES]
    with tempfile.TemporaryDirectory() as folder:
        source, walls = Path(folder, "meshes"), []
        source.mkdir()
        for index in range(count):
            (source / f"{index:05}.glb").write_bytes(files[index % len(files)])
        for workers in (1, 2):
            output = Path(folder, f"rigs-{workers}")
            command = [sys.executable, "-m", "fishbone_core", "batch", source, "-o", output, f"--workers={workers}"]
            cost = cost_of(partial(subprocess.run, command, check=True, capture_output=True, timeout=TIMEOUT))
            walls.append(cost.wall)
            print(
                f"--workers {workers}: {cost.wall:.1f} s wall, {cost.cpu:.1f} s CPU, {count / cost.wall:.2f} meshes a "
                f"second, {cost.wall / count * DATASET / 3600:.1f} hours for {DATASET:,}"
            )
        megabytes = sum(path.stat().st_size for path in output.glob("*.fishbone")) / count / 1e6
    print(f"Two workers are {walls[0] / walls[1]:.2f} times as fast (target {TARGET}). A rig takes {megabytes:.2f} MB.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
