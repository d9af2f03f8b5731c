"""Tries grasps in scenes, for training and for the test."""

from collections.abc import Sequence

import numpy as np

from fishbone_core.geometry.vectors import Array
from fishbone_core.programs.variant_files.body import Body

from .camera import HeightMap
from .objects import Scan
from .table import Table

CLUTTER = 3  # objects in a cluttered scene
CLUTTERED_SHARE = 0.6  # of the training bodies
TESTING, TRAINING = range(2)  # keep the two random streams apart

Trials = dict[str, Array]  # for S scenes of G grasps: `crops` (S, G, CROP, CROP), `held` (S, G) and `cluttered` (S,)


def training_trials(bodies: Sequence[Body], grasps: int, run: int) -> Trials:
    """Each body is in one scene. One run draws the same attitudes for every arm."""
    heaped = CLUTTER * int(CLUTTERED_SHARE * len(bodies) / CLUTTER)
    scenes = [bodies[start : start + CLUTTER] for start in range(0, heaped, CLUTTER)]
    return _tried([*scenes, *([body] for body in bodies[heaped:])], grasps, (TRAINING, run))


def unseen_trials(scans: Sequence[Scan], scenes: int, grasps: int) -> Trials:
    """So many scenes of one scan, in turn, and as many of a random few."""
    bodies, random = [scan.body() for scan in scans], np.random.default_rng(0)
    alone = [[bodies[index % len(bodies)]] for index in range(scenes)]
    heaps = [random.choice(len(bodies), CLUTTER, replace=len(bodies) < CLUTTER) for _ in range(scenes)]
    return _tried([*alone, *([bodies[index] for index in heap] for heap in heaps)], grasps, (TESTING, 0))


def _tried(scenes: Sequence[Sequence[Body]], count: int, stream: tuple[int, int]) -> Trials:
    crops, held = [], []
    for index, bodies in enumerate(scenes):
        random = np.random.default_rng([*stream, index])
        table = Table(bodies, random)
        picture = HeightMap(table.triangles(), random)
        grasps = picture.grasps(count, random)
        crops.append(picture.crops(grasps))
        held.append([table.lifts(grasp) for grasp in grasps])
    return {"crops": np.array(crops), "held": np.array(held), "cluttered": np.array([len(each) > 1 for each in scenes])}
