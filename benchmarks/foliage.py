"""Extraction of 300,000 loose leaves, on a tree and without one: `python -m benchmarks.foliage`."""

import os
from importlib import import_module

import numpy as np

from fishbone_core import extract
from fishbone_core.geometry.vectors import Array
from tests.support.shapes import join, leafy_tree

from .measuring import Cost, cost_of, in_fresh_process

LEAVES = 300_000
GOAL = "at most 10 s and 1.5 GB"


def leaves_at(places: Array, size: float) -> tuple[Array, Array]:
    corners = places[:, None] + np.random.default_rng(1).normal(0, size, (len(places), 3, 3))
    return corners.reshape(-1, 3), np.arange(3 * len(places)).reshape(-1, 3)


def cloud() -> tuple[Array, Array]:
    return leaves_at(np.random.default_rng(0).uniform(0, 1, (LEAVES, 3)), 0.003)


def tree() -> tuple[Array, Array]:
    wood, random = leafy_tree(leaves=0), np.random.default_rng(0)
    boughs = wood[0][wood[0][:, 1] > np.quantile(wood[0][:, 1], 0.4)]
    return join(wood, leaves_at(random.choice(boughs, LEAVES) + random.normal(0, 0.15, (LEAVES, 3)), 0.02))


SHAPES = {"on a tree": tree, "in a cloud": cloud}


def whole_extraction(name: str) -> Cost:
    mesh = SHAPES[name]()
    import_module("fishbone_core.extraction.pipeline")
    return cost_of(lambda: extract(*mesh))


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, which would count as CPU time
    for shape in SHAPES:
        print(f"{LEAVES:,} leaves {shape:10} {in_fresh_process(whole_extraction, shape)}  (goal: {GOAL})", flush=True)
