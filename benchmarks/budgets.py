"""What the export's budgets cost in error and CPU time: `python -m benchmarks.budgets [MESH ...]`.

A mesh with legs walks, and any other stands in Wind. The goal is 2% for a fern on 32 bones. Without a mesh, a made
tree and a made quadruped are taken, and then the growth with frames and with vertices is measured.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fishbone_core import Rig, extract
from fishbone_core.baking.active_morphs import few_active
from fishbone_core.baking.fewer_bones import fewer_bones
from fishbone_core.baking.fitting import fitted_motions, skin_error
from fishbone_core.baking.joint_skin import joint_skin
from fishbone_core.baking.sampling import size_of
from fishbone_core.io.meshes.reading import read_mesh
from fishbone_core.samples.family import made_shape
from tests.support.node_skins import node_skin, nodes_in_wind, posed_nodes
from tests.support.shapes import leafy_tree

FRAMES, BONES, TOLERANCE = 120, (32, 16), 1e-3  # the last is of the mesh's size
GROWTH = ((500, 1), (5_000, 1), (24, 50_000), (24, 500_000))  # frames, and the fewest vertices


def timed(function: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def measure(name: str, rig: Rig) -> None:
    walks = any(branch.role == "leg" for branch in rig.spine.branches)
    skin, shapes, targets = node_skin(rig, posed_nodes(rig, rig.cycle("walk")) if walks else nodes_in_wind(rig, FRAMES))
    size, still = size_of(shapes[0]), np.linalg.norm(targets - shapes, axis=2).max()
    print(f"{name}: {len(skin.names)} bones, {len(targets)} frames, moves by {still / size:.1%}")
    smaller = [timed(fewer_bones, skin, shapes, targets, count) for count in BONES]
    for small, seconds in [*smaller, *([timed(joint_skin, rig, skin, shapes, targets)] if walks else [])]:
        print(f"  {len(small.names):3} bones  {skin_error(small, shapes, targets) / size:6.2%} {seconds:5.1f} s")
    for most in (None, 8, 2):
        morphs, seconds = timed(few_active, targets - shapes, [len(targets)], TOLERANCE * size, most)
        print(f"  {len(morphs.shapes):3} shapes {morphs.error / size:6.2%} {seconds:5.1f} s, {most or 'all'} active")


def growth(rig: Rig, frames: int, vertices: int) -> None:
    """On copies of the rig's vertices, laid end to end."""
    skin, shapes, targets = node_skin(rig, nodes_in_wind(rig, frames))
    rows = np.arange(max(vertices, len(rig.vertices))) % len(rig.vertices)
    skin, shapes, targets = replace(skin, weights=skin.weights[rows]), shapes[:, rows], targets[:, rows]
    times = {
        "fitted motions": timed(fitted_motions, replace(skin, motions=np.roll(skin.motions, 1, 0)), shapes, targets)[1],
        "16 bones": timed(fewer_bones, skin, shapes, targets, 16)[1],
        "joints": timed(joint_skin, rig, skin, shapes, targets)[1],
        "8 active": timed(few_active, targets - shapes, [frames], TOLERANCE * size_of(shapes[0]), 8)[1],
    }
    print(f"{frames:,} frames, {len(rows):,} vertices:", ", ".join(f"{name} {s:.1f} s" for name, s in times.items()))


if __name__ == "__main__":
    for path in sys.argv[1:]:
        mesh = read_mesh(path)
        measure(Path(path).name, extract(mesh.vertices, mesh.faces))
    if not sys.argv[1:]:
        shape = made_shape("quadruped", "plain", 7)
        measure("tree", extract(*leafy_tree(7, 20)))
        measure("quadruped", quadruped := extract(shape.vertices, shape.faces))
        for case in GROWTH:
            growth(quadruped, *case)
