"""Trains a grasp scorer on seeds alone, on scaled seeds and on Fishbone's variants, and tests each on unseen scans."""

import argparse
import hashlib
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from fishbone_core import FishboneError
from fishbone_core.geometry.vectors import Array
from fishbone_core.io.atomic import replacing

from . import scorer
from .objects import ARMS, Category, Nursery, Scan, read_categories
from .report import tables
from .trials import Trials, training_trials, unseen_trials

SIZES = {
    "variants": (500, "bodies made of each seed in a run"),
    "trials": (5, "grasps tried in each training scene"),
    "scenes": (120, "test scenes of each category alone, and as many in clutter"),
    "candidates": (24, "grasps to choose from in a test scene"),
}
TASK = "camera.py", "objects.py", "table.py", "trials.py"  # the source that decides a trial


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.grasping", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds a folder of meshes for each category, in metres with z up")
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=list(ARMS))
    for name, (default, meaning) in (SIZES | {"runs": (5, "times that each arm is trained anew")}).items():
        parser.add_argument(f"--{name}", type=_count, default=default, help=f"{meaning} (default {default})")
    parser.add_argument("--work", type=Path, default=Path("build/grasping"), help="keeps the trials, to resume from")
    options = parser.parse_args(arguments)
    try:
        print(compare(read_categories(options.folder), options))
    except (FishboneError, OSError) as error:
        parser.exit(1, f"{error}\n")


def compare(categories: list[Category], options: argparse.Namespace) -> str:
    work, nursery = options.work / _digest(categories, options), cache(Nursery)
    work.mkdir(parents=True, exist_ok=True)

    def practise(seed: Scan, arm: str, run: int) -> Trials:
        return training_trials(nursery(seed).bodies(arm, options.variants, run), options.trials, run)

    test = _stacked(
        [
            _kept(
                work / f"test-{each.name}.npz", partial(unseen_trials, each.unseen, options.scenes, options.candidates)
            )
            for each in categories
        ]
    )
    picked: dict[str, list[Array]] = {arm: [] for arm in ARMS if arm in options.arms}
    for run in range(options.runs):
        for arm, outcomes in picked.items():
            tried = _stacked(
                [
                    _kept(work / f"{arm}-{run}-{each.name}.npz", partial(practise, each.seed, arm, run))
                    for each in categories
                ]
            )
            name = f"choices-{arm}-{run}-{hashlib.sha256(Path(scorer.__file__).read_bytes()).hexdigest()[:8]}.npz"
            outcomes.append(_kept(work / name, partial(_chosen, tried, test, run))["held"])
    seeds = ", ".join(f"{each.seed.name} ({each.name}, {len(each.unseen)} unseen)" for each in categories)
    names, results = [each.name for each in categories], {arm: np.array(runs) for arm, runs in picked.items()}
    heading = f"Seeds: {seeds}. Each arm learns from {tried['held'].size} trials in each of {options.runs} runs."
    return f"{heading}\n\n{tables(names, test['held'], test['cluttered'][0], results)}"


def _chosen(tried: Trials, test: Trials, run: int) -> Trials:
    """Whether the grasp that a new scorer likes best in each test scene `held`."""
    network = scorer.trained(tried["crops"], tried["held"].ravel(), run)
    best = scorer.scores(network, test["crops"]).argmax(axis=-1)
    return {"held": np.take_along_axis(test["held"], best[..., None], axis=-1)[..., 0]}


def _kept(path: Path, make: Callable[[], Trials]) -> Trials:
    if not path.exists():
        start, arrays = time.process_time(), make()
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
        print(f"{path.stem}: {time.process_time() - start:.1f} s", file=sys.stderr, flush=True)
    with np.load(path) as stored:
        return dict(stored)


def _stacked(each: list[Trials]) -> Trials:
    return {name: np.array([trials[name] for trials in each]) for name in each[0]}


def _digest(categories: list[Category], options: argparse.Namespace) -> str:
    """Names a work folder, so that other scans, sizes or rules never meet old trials."""
    digest = hashlib.sha256(repr([getattr(options, name) for name in SIZES]).encode())
    for name in TASK:
        digest.update(Path(__file__).with_name(name).read_bytes())
    for category in categories:
        for scan in category.seed, *category.unseen:
            digest.update(category.name.encode() + scan.vertices.tobytes() + scan.faces.tobytes())
    return digest.hexdigest()[:12]


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text}")
    return int(text)


if __name__ == "__main__":
    main()
