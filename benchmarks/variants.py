"""Checked variants a second, and how much of them is mere scaling: `python -m benchmarks.variants [MESH [UP]]`."""

import multiprocessing
import sys
import time
from collections import deque
from itertools import repeat
from pathlib import Path

import numpy as np

from fishbone_core import Rig, Settings, extract
from fishbone_core.io.meshes import read_mesh
from fishbone_core.samples.creature import creature

from .measuring import TIMEOUT, cost_of

COUNTS, GOAL = (200, 2000), 1000  # the goal is for Spot on two cores
WORKERS = 2
COMPARED, AFFINE_GOAL = 200, 0.7  # the goal is for a mug or a can


def draw(rig: Rig, indices: range) -> None:
    deque(rig.variants(indices), maxlen=0)


def rate_of_workers(rig: Rig, each: int) -> float:
    """By the clock, once the processes have started."""
    with multiprocessing.get_context("spawn").Pool(WORKERS) as pool:
        pool.starmap_async(draw, repeat((rig, range(COUNTS[0])), 2 * WORKERS), 1).get(TIMEOUT)
        start, shares = time.perf_counter(), [range(turn * each, (turn + 1) * each) for turn in range(WORKERS)]
        pool.starmap_async(draw, zip(repeat(rig), shares), 1).get(TIMEOUT)
        return WORKERS * each / (time.perf_counter() - start)


def affine_shares(rig: Rig) -> list[float]:
    """What each variant's best affine map explains: of the squared moves from the source, and about their mean."""
    affine = np.linalg.qr(np.c_[rig.vertices, np.ones(len(rig.vertices))])[0]
    moves = np.array([variant.vertices - rig.vertices for variant in rig.variants(COMPARED)])
    return [np.sum((affine.T @ each) ** 2) / np.sum(each**2) for each in (moves, moves - moves.mean(axis=0))]


def main(mesh: str = "", up: str = "y") -> None:
    source = read_mesh(Path(mesh)) if mesh else None
    rig = extract(source.vertices, source.faces, Settings(up=up)) if source else extract(*creature())
    print(f"{Path(mesh).name if source else 'The creature'}: {len(rig.vertices):,} vertices")
    for count in COUNTS:
        cost = cost_of(lambda count=count: draw(rig, range(count)))
        print(f"{count:5} {cost}  {count / cost.wall:,.0f} variants a second, {count / cost.cpu:,.0f} by CPU time")
    print(f"{WORKERS} processes: {rate_of_workers(rig, COUNTS[-1]):,.0f} variants a second; Spot's goal is {GOAL:,}")
    moves, variance = affine_shares(rig)
    print(
        f"Affine: {moves:.0%} of the moves, {variance:.0%} of the variance; a mug's goal is {AFFINE_GOAL:.0%} at most"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
