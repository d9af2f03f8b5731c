"""How quickly tips move under the two wind presets, and what each costs: `python -m benchmarks.wind MESH ...`."""

import sys
import time

import numpy as np

import fishbone_core as fishbone
from fishbone_core.dynamics.rod import node_areas
from fishbone_core.dynamics.simulation import Cue, simulated
from fishbone_core.geometry.vectors import Array, move
from fishbone_core.io.meshes import read_mesh

FRAMES, FPS = 240, 24
SLOWEST = 1.25  # the goal: the breeze's CPU time over the swell's


def tip_paths(rig: fishbone.Rig, preset: str) -> tuple[Array, float]:
    """The tips' places (FRAMES, T, 3), and the CPU seconds that simulating them took."""
    points, areas = rig.spine.points, node_areas(rig)
    cue = Cue(np.tile(np.eye(4), (len(points), 1, 1)), fishbone.Dynamics.preset(preset, rig))
    start = time.process_time()
    motions = np.array(list(simulated(rig, areas, lambda _: cue, range(FRAMES), FPS, 1, False)))
    tips = np.setdiff1d(np.arange(len(points)), rig.spine.parents)
    return move(motions[:, tips], points[tips]), time.process_time() - start


def share_above(paths: Array, hertz: float) -> float:
    speeds = np.diff(paths, axis=0) * np.hanning(len(paths) - 1)[:, None, None]
    power = (np.abs(np.fft.rfft(speeds, axis=0)) ** 2).sum(axis=(1, 2))
    return float(power[np.fft.rfftfreq(len(speeds), 1 / FPS) > hertz].sum() / power.sum())


def main() -> None:
    for path in sys.argv[1:] or sys.exit(__doc__):
        mesh = read_mesh(path)
        rig = fishbone.extract(mesh.vertices, mesh.faces)
        (swell, before), (breeze, after) = tip_paths(rig, "wind"), tip_paths(rig, "breeze")
        shares = (f"{share_above(paths, 1.5):.0%}, {share_above(paths, 3):.0%}" for paths in (swell, breeze))
        print(path, *shares, f"{after / before:.2f} times the CPU (goal {SLOWEST})", sep=" | ")


if __name__ == "__main__":
    main()
