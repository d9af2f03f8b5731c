"""`variants --physics`: its speed, and its objects in MuJoCo.

python -m benchmarks.variant_files speed [MESH]
python -m benchmarks.variant_files rest MESH...    100 variants in all, of meshes in metres with z up
python -m benchmarks.variant_files mug MESH [OPTION...]
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import trimesh

from fishbone_core.samples.creature import creature

from .measuring import cost_of
from .physical_trials import catches_ball, fits_finger, rests, surface_of

TIMED, GOAL, TRIED = 1000, 50, 100
STARTS = {"on a plane": ("plane", 0.0), "dropped 2 cm": ("plane", 0.02), "on a box": ("box", 0.0)}


def models(mesh: str, folder: Path, count: int, *options: str) -> list[Path]:
    command = ["variants", mesh, "-o", str(folder), "-n", str(count), "--physics", *options]
    subprocess.run([sys.executable, "-m", "fishbone_core", *command], check=True, stdout=subprocess.DEVNULL)
    return sorted(folder.glob("variant_*.xml"))


def speed(folder: Path, mesh: str = "") -> None:
    if not mesh:
        trimesh.Trimesh(*creature(), process=False).export(mesh := str(folder / "creature.obj"))
    print(f"The first run, which fills the cache: {cost_of(lambda: models(mesh, folder / 'first', 1))}")
    cost = cost_of(lambda: models(mesh, folder / "timed", TIMED, "--workers", "2"))
    print(f"{TIMED} variants, the whole command: {cost}")
    print(
        f"{TIMED / cost.wall:.0f} a second, {2 * TIMED / cost.cpu:.0f} by CPU time on two cores; Spot's goal is {GOAL}"
    )


def rest(folder: Path, *meshes: str) -> None:
    totals = dict.fromkeys(STARTS, 0)
    for index, mesh in enumerate(meshes):
        count = len(range(index, TRIED, len(meshes)))
        files = models(mesh, folder / str(index), count, "--up", "z", "--seed", str(index))
        found = {name: sum(rests(file, *start) for file in files) for name, start in STARTS.items()}
        totals = {name: totals[name] + found[name] for name in STARTS}
        print(f"{Path(mesh).name}: of {count}, {found}", flush=True)
    print(f"At rest, of {TRIED}: {totals}; the goal is 95")


def mug(folder: Path, mesh: str, *options: str) -> None:
    balls = fingers = 0
    for file in models(mesh, folder, TRIED, *options):
        surface = surface_of(file)
        balls, fingers = balls + catches_ball(file, surface), fingers + fits_finger(file, surface)
    print(f"Of {TRIED} mugs, a ball drops into {balls}, and a finger fits the handle of {fingers}")


if __name__ == "__main__":
    trials = {"speed": speed, "rest": rest, "mug": mug}
    trial, *arguments = sys.argv[1:] or ["speed"]
    if trial not in trials:
        sys.exit(__doc__)
    with TemporaryDirectory() as scratch:
        trials[trial](Path(scratch), *arguments)
